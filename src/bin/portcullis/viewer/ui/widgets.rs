//! The panel's controls, each with its tooltip.

use egui::{Slider, SliderClamping, Ui};

/// Returns whether it was clicked.
pub fn button(ui: &mut Ui, label: &str, tip: &str) -> bool {
    ui.button(label).on_hover_text(tip).clicked()
}

pub fn switch(ui: &mut Ui, value: &mut bool, label: &str, tip: &str) {
    ui.checkbox(value, label).on_hover_text(tip);
}

/// A switch that is off and greyed if there is a `hindrance`, which is then its tooltip.
pub fn switch_unless(ui: &mut Ui, hindrance: Option<&str>, value: &mut bool, label: &str, tip: &str) {
    match hindrance {
        None => switch(ui, value, label, tip),
        Some(reason) => {
            drop(ui.add_enabled(false, egui::Checkbox::new(&mut false, label)).on_disabled_hover_text(reason))
        }
    }
}

/// One of several values, each with its label and tip.
pub fn choice<T: PartialEq + Copy>(ui: &mut Ui, title: &str, value: &mut T, options: &[(T, &str, &str)]) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.label(title);
        for (option, label, tip) in options {
            ui.selectable_value(value, *option, *label).on_hover_text(*tip);
        }
    });
}

/// Returns whether it was changed. A value from the command line stays as it is, even outside the slider's range.
pub fn slider(ui: &mut Ui, slider: Slider<'_>, label: &str, tip: &str) -> bool {
    ui.add(slider.text(label).clamping(SliderClamping::Edits)).on_hover_text(tip).changed()
}
