//! Says what the colours in the picture mean, and what verifying found.

use egui::{Color32, RichText, Ui};

use super::theme::{self, Key};
use crate::render::overlay::ShowCulled;
use crate::terminal::grouped;
use crate::viewer::controls::Controls;
use crate::viewer::state::ViewerState;

pub fn show(stack: &mut Ui, controls: &Controls, state: &ViewerState) {
    let mut keys =
        Vec::from_iter(theme::REASONS.each().into_iter().copied().filter(|_| controls.culled != ShowCulled::Hidden));
    keys.extend(controls.highlight_occluders.then_some(Key { label: "Occluder", color: theme::OCCLUDER }));
    keys.extend(controls.frozen.then_some(Key { label: "Frozen camera", color: theme::FRUSTUM }));
    if keys.is_empty() && !controls.tint_lods && !controls.verify {
        return;
    }
    theme::card(stack, |ui| {
        for Key { label, color } in keys {
            ui.horizontal(|ui| theme::swatch(ui, color, label));
        }
        if controls.tint_lods {
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing.x = 2.0;
                ui.label("Level of detail ").on_hover_text("0 is the finest.");
                for lod in 0..portcullis::Lods::MAX_LEVELS {
                    ui.label(
                        RichText::new(format!("\u{a0}{lod}\u{a0}"))
                            .color(Color32::BLACK)
                            .background_color(theme::lod_color(lod)),
                    );
                }
            });
        }
        if let Some(count) = state.drawn.differing {
            let color = if count == 0 { theme::VISIBLE } else { Color32::MAGENTA };
            ui.horizontal(|ui| theme::swatch(ui, color, &format!("Pixels that differ: {}", grouped(count as usize))));
        }
    });
}
