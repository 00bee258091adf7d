//! The lesson's caption, and leaving it.

use egui::{Align2, Event, Id, Rect, RichText, Sense, Ui};

use super::theme;
use crate::stage::Stage;
use crate::viewer::lesson::{Lesson, STEPS};

const WIDTH: f32 = 560.0;

/// Whether a key, a button, a finger or the wheel has been used. That does nothing else.
pub fn take_any_input(ui: &Ui) -> bool {
    let is_input = |event: &Event| {
        matches!(
            event,
            Event::Key { pressed: true, repeat: false, .. }
                | Event::PointerButton { pressed: true, .. }
                | Event::Touch { phase: egui::TouchPhase::Start, .. }
                | Event::MouseWheel { .. }
        )
    };
    ui.input_mut(|input| {
        let has_input = input.events.iter().any(is_input);
        input.events.retain(|event| !is_input(event));
        has_input
    })
}

pub fn show(ui: &Ui, picture: Rect, lesson: &Lesson, stage: &Stage) {
    // A pane over everything takes the press that ends the lesson, so that its release clicks nothing.
    let screen = ui.ctx().content_rect();
    let pane = egui::Area::new(Id::unique("lesson's pane")).order(egui::Order::Foreground).fixed_pos(screen.min);
    pane.fade_in(false).show(ui.ctx(), |ui| ui.allocate_rect(screen, Sense::click_and_drag()));

    let (step, share) = lesson.place();
    theme::corner(ui, "lesson", picture.shrink(theme::MARGIN), Align2::CENTER_BOTTOM, |ui| {
        theme::frame().inner_margin(12.0).corner_radius(8.0).show(ui, |ui| {
            theme::compact(ui);
            ui.set_width(WIDTH.min(picture.width() - 7.0 * theme::MARGIN).max(100.0));
            ui.spacing_mut().item_spacing.y = 7.0;
            ui.label(RichText::new(lesson.sentence(stage)).size(17.0));
            let done = (step as f32 + share) / STEPS.len() as f32;
            ui.add(egui::ProgressBar::new(done).desired_height(4.0).fill(theme::ACCENT));
            ui.weak(format!("Step {} of {}. Any key, click or touch leaves.", step + 1, STEPS.len()));
        });
    });
}
