//! The panel, the cards around the picture, and all input.

mod depth;
mod fonts;
mod help;
mod inspect;
mod layout;
mod legend;
mod lesson;
mod map;
mod messages;
mod navigation;
mod objects;
mod open;
mod outlines;
mod panel;
mod report;
mod sections;
mod statistics;
#[cfg(test)]
mod tests;
mod theme;
mod timing;
mod widgets;

use egui::{Rect, Sense, Ui};

use super::controls::Controls;
use super::lesson::Lesson;
use super::state::ViewerState;
use crate::level::roles::Role;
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
    Export,
    ChooseOccluders(OccluderRule),
    SetRole { object: u32, role: Role },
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
    panel: panel::Panel,
    lesson: Option<Lesson>,
    report: report::ReportWindow,
    map: Option<map::Map>,
    objects: objects::ObjectList,
    inspector: inspect::Inspector,
    /// Whether the current style is the one for touch.
    styled_for_touch: Option<bool>,
}

impl Default for Interface {
    fn default() -> Self {
        Self {
            actions: Vec::new(),
            messages: Default::default(),
            fonts: Default::default(),
            open_dialog: Default::default(),
            picture_rect: Rect::ZERO,
            depth_rect: None,
            panel: Default::default(),
            lesson: None,
            report: Default::default(),
            map: None,
            objects: Default::default(),
            inspector: Default::default(),
            styled_for_touch: None,
        }
    }
}

impl Interface {
    pub fn scene_changed(&mut self, warnings: Vec<Warnings>) {
        self.stage_changed();
        self.objects = Default::default();
        self.messages.replace_warnings(warnings);
    }

    /// Forgets what it found out about the level's last staging.
    pub fn stage_changed(&mut self) {
        self.map = None;
        self.inspector = Default::default();
        self.report = Default::default();
    }

    /// The controls as the user has set them, which a lesson only borrows.
    pub fn users_controls<'a>(&'a self, controls: &'a Controls) -> &'a Controls {
        self.lesson.as_ref().map_or(controls, |lesson| &lesson.users_controls)
    }

    pub fn end_lesson(&mut self, controls: &mut Controls, state: Option<&mut ViewerState>) {
        if let Some((lesson, state)) = self.lesson.take().zip(state) {
            lesson.end(controls, state);
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &mut Controls,
        mut state: Option<&mut ViewerState>,
        loading: Option<Step>,
    ) {
        if self.styled_for_touch.replace(controls.touch) != Some(controls.touch) {
            theme::apply(ui, controls);
        }
        if let Some((playing, state)) = self.lesson.as_mut().zip(state.as_deref_mut()) {
            let seconds = ui.input(|input| input.unstable_dt.min(0.5)).into();
            if lesson::take_any_input(ui) || !playing.advance(seconds, controls, state) {
                self.end_lesson(controls, Some(state));
            }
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
        let form = self.panel.form(ui, controls);
        let mut wishes = self.panel.show(ui, form, controls, state, &mut self.actions);
        timing::show(ui, controls, state);
        self.picture_rect = ui.available_rect_before_wrap();
        let picture = ui.interact(self.picture_rect, ui.scope_id().with("picture"), Sense::CLICK | Sense::DRAG);
        let had_list = controls.objects;
        if self.lesson.is_none() {
            navigation::scene_keys(ui, controls, state, &mut self.actions);
            navigation::steer(ui, &picture, controls, state, &mut self.messages);
        }
        if picture.clicked() {
            state.selected = inspect::under_pointer(&picture, controls, state).map(|picked| picked.instance);
        }
        let mut room = picture.rect;
        if form != panel::Form::Column {
            let bar = self.panel.show_bar(ui, picture.rect, controls, state, &mut wishes);
            room.min.y = bar.bottom();
        }
        if let Some(sheet) = self.panel.sheet_rect.filter(|_| form == panel::Form::Sheet) {
            room.max.y = room.max.y.min(sheet.top());
        } else if controls.touch && self.lesson.is_none() {
            room.max.y -= navigation::pad(ui, picture.rect, state);
        }

        let has_statistics = form == panel::Form::Column;
        let layout = Layout::new(picture.rect, room, has_statistics || controls.map, controls.depth);
        let painter = ui.painter().with_clip_rect(picture.rect);
        outlines::frozen_frustum(&painter, state);
        self.depth_rect = layout.depth;
        layout.depth.inspect(|area| depth::show(&painter, &picture, controls, state, *area));
        self.inspector.update(state, picture.rect, layout.covered(ui));
        self.inspector.mark(&painter, state, layout.inset);

        layout.left.show(ui, |stack| {
            self.messages.show_error(stack);
            self.messages.show_warnings(stack);
            legend::show(stack, controls, state);
            // The list comes before the selection's card, so that a click on a row does not move the rows.
            if controls.objects {
                theme::card(stack, |ui| controls.objects = self.objects.show(ui, state, !had_list));
            }
            self.inspector.show(stack, state, &mut self.actions);
        });
        layout.right.show(ui, |stack| {
            if has_statistics {
                theme::card(stack, |ui| statistics::show(ui, controls, state));
            }
            if controls.map {
                let map = self.map.get_or_insert_with(|| map::Map::new(stack, &state.stage));
                theme::card(stack, |ui| map.show(ui, state));
            }
        });

        if wishes.report {
            self.report.start(state);
        }
        if let Err(error) = self.report.show(ui, state, self.lesson.is_none()) {
            self.messages.error(&error);
        }
        if let Some(request) = state.culled.request.filter(|_| wishes.lesson) {
            self.lesson = Some(Lesson::start(controls, state, request.size));
        }
        self.lesson.iter().for_each(|playing| lesson::show(ui, picture.rect, playing, &state.stage));
    }
}
