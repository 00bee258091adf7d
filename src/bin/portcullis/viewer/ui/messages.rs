//! A load's progress, brief notices, and warnings and errors that stay until they are dismissed.

use std::time::Duration;

use anyhow::Result;
use egui::collapsing_header::CollapsingState;
use egui::{Align2, Rect, Ui};
use web_time::Instant;

use super::theme;
use crate::progress::{Step, Warnings};
use crate::terminal::{grouped, printable};

const NOTICE_TIME: Duration = Duration::from_secs(4);
/// Of one kind of warning.
const MAX_DETAILS: usize = 200;

struct Notice {
    text: String,
    since: Instant,
}

#[derive(Default)]
pub struct Messages {
    notice: Option<Notice>,
    error: Option<String>,
    /// About the viewer, and about the scene.
    lasting: Vec<Warnings>,
    warnings: Vec<Warnings>,
}

impl Messages {
    pub fn outcome(&mut self, outcome: Result<String>) {
        match outcome {
            Ok(text) => self.notice = Some(Notice { text: printable(&text), since: Instant::now() }),
            Err(error) => self.error(&error),
        }
    }

    pub fn error(&mut self, error: &anyhow::Error) {
        self.error = Some(printable(&format!("Error: {error:#}")));
    }

    /// It outlasts a change of scene.
    pub fn warn(&mut self, kind: &'static str, message: &str) {
        match self.lasting.iter_mut().find(|warnings| warnings.kind == kind) {
            Some(warnings) => warnings.messages.push(message.into()),
            None => self.lasting.push(Warnings { kind, messages: vec![message.into()] }),
        }
    }

    pub fn replace_warnings(&mut self, warnings: Vec<Warnings>) {
        (self.warnings, self.error) = (warnings, None);
    }

    /// A line for each kind, which opens for the details.
    pub fn show_warnings(&mut self, stack: &mut Ui) {
        if self.lasting.is_empty() && self.warnings.is_empty() {
            return;
        }
        theme::card(stack, |ui| {
            for Warnings { kind, messages } in self.lasting.iter().chain(&self.warnings) {
                let title = match messages.len() {
                    1 => format!("Warning: {kind}"),
                    count => format!("Warning: {} {kind}", grouped(count)),
                };
                // A plain collapsing header would not wrap.
                let label = egui::Label::new(egui::RichText::new(title).weak()).wrap().sense(egui::Sense::click());
                let mut clicked = false;
                let mut header = CollapsingState::load_with_default_open(ui.ctx(), ui.make_persistent_id(kind), false)
                    .show_header(ui, |ui| clicked = ui.add(label).clicked());
                if clicked {
                    header.toggle();
                }
                header.body_unindented(|ui| {
                    egui::ScrollArea::vertical().max_height(140.0).show(ui, |ui| {
                        messages.iter().take(MAX_DETAILS).for_each(|message| drop(ui.label(printable(message))));
                    });
                });
            }
            if ui.small_button("Clear").on_hover_text("Dismiss the warnings.").clicked() {
                (self.lasting, self.warnings) = Default::default();
            }
        });
    }

    pub fn show(&mut self, ui: &Ui, free: Rect, loading: Option<Step>) {
        self.notice.take_if(|notice| notice.since.elapsed() > NOTICE_TIME);
        if let Some(Notice { text, .. }) = &self.notice {
            let painter = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, egui::Id::unique("notice")));
            theme::caption(&painter, free.lerp_inside(egui::vec2(0.5, 0.68)), Align2::CENTER_CENTER, text.clone());
        }
        if let Some(Step { name: step, fraction }) = loading {
            centred(ui, "loading", free, |ui| {
                ui.horizontal(|ui| {
                    ui.spinner();
                    ui.label(if step.is_empty() { "Loading" } else { step });
                });
                ui.add(egui::ProgressBar::new(fraction).desired_width(260.0).desired_height(6.0));
            });
        }
    }

    pub fn show_error(&mut self, stack: &mut Ui) {
        let Some(error) = self.error.clone() else { return };
        theme::card(stack, |ui| {
            egui::ScrollArea::vertical().max_height(160.0).show(ui, |ui| ui.colored_label(theme::ALARM, error));
            self.error.take_if(|_| ui.button("Dismiss").clicked());
        });
    }
}

fn centred(ui: &Ui, name: &str, within: Rect, contents: impl FnOnce(&mut Ui)) {
    theme::corner(ui, name, within, Align2::CENTER_CENTER, |ui| {
        drop(theme::frame().corner_radius(6.0).show(ui, contents))
    });
}
