//! The report on whether culling pays, in a window of its own.

use std::time::Duration;

use anyhow::Result;
use egui::{Align2, Grid, RichText, Ui};

use super::theme;
use crate::stage::report::{EFFORTS, Report, Survey};
use crate::terminal::{grouped, printable};
use crate::viewer::state::ViewerState;

const WIDTH: f32 = 400.0;
/// How much of each frame goes to making it.
const TIME_SLICE: Duration = Duration::from_millis(40);

#[derive(Default)]
pub enum ReportWindow {
    #[default]
    Closed,
    Making(Box<Survey>),
    Made(Box<Report>),
}

impl ReportWindow {
    pub fn start(&mut self, state: &ViewerState) {
        if let Some(request) = state.culled.request {
            let threads = state.culling.camera.threads.clone();
            let survey =
                Survey::new(&state.stage.level, &state.flight.viewpoints, !state.has_own_views, request, threads);
            *self = Self::Making(survey.into());
        }
    }

    /// It closes if it fails.
    pub fn show(&mut self, ui: &Ui, state: &mut ViewerState, is_shown: bool) -> Result<()> {
        if let Self::Making(survey) = self {
            match survey.advance(&mut state.stage, TIME_SLICE) {
                Ok(None) => {}
                Ok(Some(report)) => *self = Self::Made(report.into()),
                Err(error) => {
                    *self = Self::Closed;
                    return Err(error);
                }
            }
        }
        let mut is_open = !matches!(self, Self::Closed);
        let screen = ui.ctx().content_rect().shrink(3.0 * theme::MARGIN);
        let window = egui::Window::new("Does culling pay?").resizable(false).order(egui::Order::Foreground);
        if is_shown {
            window.open(&mut is_open).pivot(Align2::CENTER_TOP).default_pos(screen.center_top()).show(ui.ctx(), |ui| {
                theme::compact(ui);
                ui.set_width(WIDTH.min(screen.width()));
                let room = (screen.height() - 40.0).max(60.0);
                egui::ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, |ui| match self {
                    Self::Closed => {}
                    Self::Making(survey) => {
                        drop(ui.add(egui::ProgressBar::new(survey.share_done()).text("Culling each view")))
                    }
                    Self::Made(report) => contents(ui, report, state),
                });
            });
        }
        if !is_open {
            *self = Self::Closed;
        }
        Ok(())
    }
}

fn contents(ui: &mut Ui, report: &Report, state: &mut ViewerState) {
    let color = if report.conclusion.pays { theme::VISIBLE } else { theme::ACCENT };
    ui.colored_label(color, &report.conclusion.verdict);
    report.conclusion.advice.iter().for_each(|advice| drop(ui.label(format!("• {}", printable(advice)))));

    table(ui, &format!("Over {}", report.scope()), &["objects", "triangles", "draw calls"], |ui| {
        for (label, load) in report.loads() {
            ui.label(label);
            cells(ui, load.cells());
        }
    });
    table(ui, "The cull, ms", &["mean", "worst"], |ui| {
        for (effort, time) in EFFORTS.iter().zip(report.times) {
            ui.label(effort.to_string());
            cells(ui, [time.mean, time.worst].map(|ms| format!("{ms:.3}")));
        }
    });
    table(ui, "Worst views", &["objects", "triangles", "draw calls"], |ui| {
        for view in &report.worst_views {
            if ui.button(format!("Go to view {}", view.number)).clicked() {
                state.flight.go_to(view.viewpoint);
            }
            cells(ui, view.occlusion.cells());
        }
    });
    table(ui, "Heaviest kept objects", &["triangles", "in views"], |ui| {
        for object in &report.heaviest {
            let name = egui::Button::new(printable(&object.name)).truncate();
            if ui.add(name).on_hover_text("Select it. R then goes there.").clicked() {
                state.selected = Some(object.instance);
            }
            cells(ui, [grouped(object.triangles.round() as usize), object.views.to_string()]);
        }
    });
}

fn table(ui: &mut Ui, title: &str, columns: &[&str], rows: impl FnOnce(&mut Ui)) {
    ui.add_space(6.0);
    Grid::new(title).max_col_width(160.0).spacing([12.0, 2.0]).show(ui, |ui| {
        ui.label(RichText::new(title).color(theme::ACCENT));
        columns.iter().for_each(|column| drop(ui.weak(*column)));
        ui.end_row();
        rows(ui);
    });
}

/// Ends a row.
fn cells(ui: &mut Ui, cells: impl IntoIterator<Item = String>) {
    cells.into_iter().for_each(|cell| drop(ui.label(cell)));
    ui.end_row();
}
