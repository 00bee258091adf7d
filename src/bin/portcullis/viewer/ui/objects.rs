//! The list of objects, with each one's triangles and verdict. Only the rows in sight are laid out.

use std::cmp::Reverse;

use egui::{Align2, FontId, Sense, Ui, vec2};

use super::theme::{self, Key};
use crate::stage::{Stage, masks};
use crate::terminal::{grouped, printable};
use crate::viewer::state::ViewerState;

const ROW_HEIGHT: f32 = 16.0;
const ROWS_IN_SIGHT: f32 = 12.0;
/// How many of the kept objects with the most triangles are listed.
const HEAVIEST: usize = 200;
/// The widths of the triangles and the verdict.
const COLUMNS: [f32; 2] = [52.0, 56.0];

#[derive(Default)]
pub struct ObjectList {
    query: String,
    heaviest: bool,
    /// For the query: whether each of the level's objects matches, and the instances of those, in the level's order.
    matching: Vec<bool>,
    rows: Vec<u32>,
}

fn verdict(ViewerState { stage, culled, .. }: &ViewerState, instance: usize) -> Key {
    if !stage.role(instance).is_drawn() {
        return Key { label: "not drawn", color: egui::Color32::GRAY };
    }
    let labels = ["outside", "too small", "occluded"];
    let reason = culled.reasons.each().into_iter().position(|mask| masks::get(mask, instance));
    reason.map_or(Key { label: "kept", color: theme::VISIBLE }, |reason| Key {
        label: labels[reason],
        ..*theme::REASONS.each()[reason]
    })
}

impl ObjectList {
    fn search(&mut self, stage: &Stage) {
        let (query, mut name) = (self.query.trim().to_lowercase(), String::new());
        let matches = |original: &str| {
            name.clear();
            name.extend(original.chars().flat_map(char::to_lowercase));
            name.contains(&query)
        };
        self.matching = stage.level.objects.iter().map(|object| object.name.as_str()).map(matches).collect();
        self.rows = vec![u32::MAX; stage.instances.len()];
        for (number, instance) in stage.instances.iter().enumerate() {
            if self.matching[stage.piece(number).object as usize] {
                self.rows[instance.copy as usize * stage.level.pieces.len() + instance.piece as usize] = number as u32;
            }
        }
        self.rows.retain(|instance| *instance != u32::MAX);
    }

    fn heaviest_kept(&self, ViewerState { stage, culled, .. }: &ViewerState) -> Vec<u32> {
        let kept =
            masks::indices(&culled.visible).filter(|instance| self.matching[stage.piece(*instance).object as usize]);
        let mut keyed =
            Vec::from_iter(kept.map(|instance| (Reverse(stage.mesh(instance).triangle_count()), instance as u32)));
        if keyed.len() > HEAVIEST {
            keyed.select_nth_unstable(HEAVIEST);
            keyed.truncate(HEAVIEST);
        }
        keyed.sort_unstable();
        keyed.into_iter().map(|(_, instance)| instance).collect()
    }

    /// Returns whether it is to stay open. If it `is_new`, the search field takes the keyboard.
    pub fn show(&mut self, ui: &mut Ui, state: &mut ViewerState, is_new: bool) -> bool {
        let field =
            ui.add(egui::TextEdit::singleline(&mut self.query).hint_text("Search").desired_width(f32::INFINITY));
        if is_new {
            field.request_focus();
        }
        let mut stays_open = true;
        if field.changed() || self.matching.is_empty() {
            self.search(&state.stage);
        }
        ui.horizontal_wrapped(|ui| {
            ui.selectable_value(&mut self.heaviest, false, format!("All {}", grouped(self.rows.len())));
            ui.selectable_value(&mut self.heaviest, true, "Heaviest kept")
                .on_hover_text("The kept objects with the most triangles.");
            stays_open = !ui.button("Close").on_hover_text("Close the list (Esc, then L).").clicked();
        });
        let heaviest = self.heaviest.then(|| self.heaviest_kept(state));
        let rows = heaviest.as_ref().unwrap_or(&self.rows);
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ROW_HEIGHT * ROWS_IN_SIGHT;
        let area = egui::ScrollArea::vertical().id_salt(self.heaviest).max_height(height).min_scrolled_height(height);
        area.show_rows(ui, ROW_HEIGHT, rows.len(), |ui, range| {
            rows[range].iter().for_each(|instance| row(ui, state, *instance as usize))
        });
        stays_open
    }
}

fn row(ui: &mut Ui, state: &mut ViewerState, instance: usize) {
    let (name, is_selected) = (printable(&state.stage.label(instance)), state.selected == Some(instance));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &name));
    if is_selected || response.hovered() {
        ui.painter().rect_filled(rect, 2.0, theme::SELECTION.gamma_multiply(if is_selected { 0.4 } else { 0.15 }));
    }
    let (font, Key { label, color }) = (FontId::proportional(12.0), verdict(state, instance));
    let (end, triangles) =
        (rect.right_center() - vec2(COLUMNS[1], 0.0), grouped(state.stage.mesh(instance).triangle_count()));
    let names = ui.painter().with_clip_rect(rect.with_max_x(end.x - COLUMNS[0]));
    names.text(rect.left_center(), Align2::LEFT_CENTER, &name, font.clone(), theme::TEXT);
    ui.painter().text(end - vec2(5.0, 0.0), Align2::RIGHT_CENTER, triangles, font.clone(), theme::TEXT);
    ui.painter().text(end, Align2::LEFT_CENTER, label, font, color);
    if response.on_hover_text(name).clicked() {
        state.selected = Some(instance);
    }
}
