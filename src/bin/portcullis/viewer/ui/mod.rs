//! The panel, the cards around the picture, and all input.

mod depth;
mod fonts;
mod help;
mod inspect;
mod map;
mod messages;
mod navigation;
mod open;
mod panel;
mod statistics;
#[cfg(test)]
mod tests;
mod theme;
mod timing;

use egui::{Align2, Rect, Sense, Ui};

use super::controls::Controls;
use super::state::ViewerState;
use crate::progress::Step;
use crate::stage::occluders::OccluderRule;
pub use navigation::use_places_of_keys;

/// What the interface asks of the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Screenshot,
    SaveView,
    FullScreen,
    Open,
    Reset,
    ChooseOccluders(OccluderRule),
    Quit,
}

#[derive(Default)]
pub struct Interface {
    pub actions: Vec<Action>,
    pub messages: messages::Messages,
    pub fonts: fonts::Fallback,
    pub open_dialog: open::OpenDialog,
    /// Where the depth buffer is to be drawn, in points.
    pub depth_rect: Option<Rect>,
    map: Option<map::Map>,
    /// Whether the current style is the one for touch.
    styled_for_touch: Option<bool>,
}

impl Interface {
    pub fn scene_changed(&mut self, warnings: Vec<String>) {
        self.map = None;
        self.messages.replace_warnings(warnings);
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &mut Controls,
        state: Option<&mut ViewerState>,
        loading: Option<Step>,
    ) {
        if self.styled_for_touch.replace(controls.touch) != Some(controls.touch) {
            theme::apply(ui, controls);
        }
        let screen = ui.ctx().content_rect();
        navigation::window_keys(ui, controls, &mut self.actions);
        let mut free = screen;
        match state {
            Some(state) => free = self.show_scene(ui, controls, state, screen),
            None => drop(ui.painter().rect_filled(screen, 0.0, theme::BACKGROUND)),
        }
        self.messages.show(ui, free, loading);
        self.open_dialog.show(ui);
        self.fonts.cover(ui.ctx(), self.open_dialog.names());
        help::show(ui, &mut controls.help);
    }

    /// Returns the part of the screen that the panels leave free.
    fn show_scene(&mut self, ui: &mut Ui, controls: &mut Controls, state: &mut ViewerState, screen: Rect) -> Rect {
        let painter = ui.painter().with_clip_rect(screen);
        inspect::frozen_frustum(&painter, state, screen);
        if controls.panel {
            panel::show(ui, controls, state, &mut self.actions);
        }
        timing::show(ui, controls, state);
        let free = ui.available_rect_before_wrap();
        let picture = ui.interact(free, ui.scope_id().with("picture"), Sense::CLICK | Sense::DRAG);
        navigation::scene_keys(ui, controls, state, &mut self.actions);
        navigation::steer(ui, &picture, controls, state, &mut self.messages);
        if picture.clicked() {
            inspect::select(&picture, controls, state, screen);
        }

        self.depth_rect = depth::show(&painter.with_clip_rect(free), &picture, controls, state, screen);
        inspect::show(ui, &painter.with_clip_rect(free), state, screen, free);
        statistics::legend(ui, controls, state, free);
        if controls.panel {
            theme::card(ui, "statistics", free, Align2::RIGHT_TOP, |ui| statistics::show(ui, controls, state));
        } else {
            theme::corner(ui, "show panel", free, Align2::LEFT_TOP, |ui| {
                controls.panel = ui.button("Panel").on_hover_text("Show the panel and the statistics (H).").clicked();
            });
        }
        if controls.map {
            // The statistics and the map do not fit one above the other in a low window.
            let crowded = controls.panel && free.height() < statistics::HEIGHT + map::HEIGHT;
            let room = if crowded { free.with_max_x(free.right() - statistics::WIDTH - 24.0) } else { free };
            let map = self.map.get_or_insert_with(|| map::Map::new(ui, &state.stage));
            theme::card(ui, "map", room, Align2::RIGHT_BOTTOM, |ui| map.show(ui, state));
        }
        free
    }
}
