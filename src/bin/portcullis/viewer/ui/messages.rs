//! A load's progress, brief notices, and problems that stay until they are dismissed.

use std::time::{Duration, Instant};

use anyhow::Result;
use egui::{Align2, Rect, Ui};

use super::theme;
use crate::progress::Step;
use crate::terminal::printable;

const NOTICE_TIME: Duration = Duration::from_secs(4);
const WIDTH: f32 = 420.0;

struct Notice {
    text: String,
    since: Instant,
}

#[derive(Default)]
pub struct Messages {
    notice: Option<Notice>,
    problems: Vec<String>,
}

impl Messages {
    pub fn outcome(&mut self, outcome: Result<String>) {
        match outcome {
            Ok(text) => self.notice = Some(Notice { text: printable(&text), since: Instant::now() }),
            Err(error) => self.error(&error),
        }
    }

    pub fn error(&mut self, error: &anyhow::Error) {
        self.problems = vec![printable(&format!("Error: {error:#}"))];
    }

    pub fn replace_warnings(&mut self, warnings: Vec<String>) {
        self.problems = warnings.iter().map(|warning| printable(&format!("Warning: {warning}"))).collect();
    }

    pub fn show(&mut self, ui: &Ui, free: Rect, loading: Option<Step>) {
        self.notice.take_if(|notice| notice.since.elapsed() > NOTICE_TIME);
        if let Some(Notice { text, .. }) = &self.notice {
            let painter = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, egui::Id::unique("notice")));
            theme::caption(&painter, free.lerp_inside(egui::vec2(0.5, 0.68)), Align2::CENTER_CENTER, text.clone());
        }
        if let Some(Step { name: step, fraction }) = loading {
            theme::card(ui, "loading", free, Align2::CENTER_CENTER, |ui| {
                ui.horizontal(|ui| {
                    ui.spinner();
                    ui.label(if step.is_empty() { "Loading" } else { step });
                });
                ui.add(egui::ProgressBar::new(fraction).desired_width(260.0).desired_height(6.0));
            });
        } else if !self.problems.is_empty() {
            theme::corner(ui, "problems", free, Align2::CENTER_CENTER, |ui| {
                theme::frame().corner_radius(6.0).show(ui, |ui| {
                    ui.set_width(WIDTH.min(free.width()));
                    egui::ScrollArea::vertical().max_height(160.0).show(ui, |ui| {
                        self.problems.iter().for_each(|problem| drop(ui.colored_label(theme::ALARM, problem)));
                    });
                    if ui.button("Dismiss").clicked() {
                        self.problems.clear();
                    }
                });
            });
        }
    }
}
