//! The panel, the cards around the picture, and all input.

mod depth;
mod fonts;
mod help;
mod inspect;
mod layout;
mod legend;
mod map;
mod messages;
mod navigation;
mod objects;
mod open;
mod outlines;
mod panel;
mod statistics;
#[cfg(test)]
mod tests;
mod theme;
mod timing;

use egui::{Rect, Sense, Ui};

use super::controls::Controls;
use super::state::ViewerState;
use crate::progress::{Step, Warnings};
use crate::stage::occluders::OccluderRule;
use layout::Layout;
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

pub struct Interface {
    pub actions: Vec<Action>,
    pub messages: messages::Messages,
    pub fonts: fonts::Fallback,
    pub open_dialog: open::OpenDialog,
    /// Where the scene and the depth buffer are to be drawn, in points.
    pub picture_rect: Rect,
    pub depth_rect: Option<Rect>,
    map: Option<map::Map>,
    objects: objects::ObjectList,
    inspector: inspect::Inspector,
    /// Whether the current style is the one for touch.
    styled_for_touch: Option<bool>,
}

impl Default for Interface {
    fn default() -> Self {
        let (actions, messages, fonts, open_dialog, objects, inspector) = Default::default();
        let (picture_rect, depth_rect, map, styled_for_touch) = (Rect::ZERO, None, None, None);
        Self {
            actions,
            messages,
            fonts,
            open_dialog,
            picture_rect,
            depth_rect,
            map,
            objects,
            inspector,
            styled_for_touch,
        }
    }
}

impl Interface {
    pub fn scene_changed(&mut self, warnings: Vec<Warnings>) {
        (self.map, self.objects, self.inspector) = Default::default();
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
        self.picture_rect = screen;
        match state {
            Some(state) => self.show_scene(ui, controls, state),
            None => drop(ui.painter().rect_filled(screen, 0.0, theme::BACKGROUND)),
        }
        self.messages.show(ui, self.picture_rect, loading);
        self.open_dialog.show(ui);
        self.fonts.cover(ui.ctx(), self.open_dialog.names());
        help::show(ui, &mut controls.help);
    }

    fn show_scene(&mut self, ui: &mut Ui, controls: &mut Controls, state: &mut ViewerState) {
        if controls.panel {
            panel::show(ui, controls, state, &mut self.actions);
        }
        timing::show(ui, controls, state);
        self.picture_rect = ui.available_rect_before_wrap();
        let picture = ui.interact(self.picture_rect, ui.scope_id().with("picture"), Sense::CLICK | Sense::DRAG);
        navigation::scene_keys(ui, controls, state, &mut self.actions);
        navigation::steer(ui, &picture, controls, state, &mut self.messages);
        if picture.clicked() {
            state.selected = inspect::under_pointer(&picture, controls, state).map(|picked| picked.instance);
        }

        let (layout, painter) = (Layout::new(picture.rect, controls), ui.painter().with_clip_rect(picture.rect));
        outlines::frozen_frustum(&painter, state);
        self.depth_rect = layout.depth;
        layout.depth.inspect(|area| depth::show(&painter, &picture, controls, state, *area));
        self.inspector.update(state);
        self.inspector.mark(&painter, state);

        layout.left.show(ui, |stack| {
            if !controls.panel {
                controls.panel =
                    stack.button("Panel").on_hover_text("Show the panel and the statistics (H).").clicked();
            }
            self.messages.show_warnings(stack);
            legend::show(stack, controls, state);
            self.inspector.show(stack, state);
            if controls.objects {
                theme::card(stack, |ui| self.objects.show(ui, state));
            }
        });
        layout.right.show(ui, |stack| {
            if controls.panel {
                theme::card(stack, |ui| statistics::show(ui, controls, state));
            }
            if controls.map {
                let map = self.map.get_or_insert_with(|| map::Map::new(stack, &state.stage));
                theme::card(stack, |ui| map.show(ui, state));
            }
        });
    }
}
