//! The panel: a column beside the picture, or on a phone a sheet over it. While it is away, a bar keeps the counts.

use egui::{Align, Align2, Color32, Layout, Rect, RichText, Slider, Ui, vec2};

use super::widgets::{button, choice, slider, switch, switch_unless};
use super::{Action, sections, statistics, theme};
use crate::platform;
use crate::viewer::controls::{Controls, DepthDisplay};
use crate::viewer::state::ViewerState;

/// The column's width, and that for touch. It is a sheet instead if it would take over this share of the window.
const WIDTH: f32 = 290.0;
const TOUCH_WIDTH: f32 = 400.0;
const MAX_SHARE: f32 = 0.46;
/// The sheet's share of the window's height.
const SHEET_SHARE: f32 = 0.55;
const LESSON_TIP: &str =
    "Play a lesson of half a minute on this level. Any input leaves it, and your settings come back.";

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Column,
    Sheet,
    Away,
}

/// What the user has asked for of the rest of the interface.
#[derive(Default)]
pub struct Wishes {
    pub lesson: bool,
    pub report: bool,
}

#[derive(Default)]
pub struct Panel {
    /// Whether the window was too narrow for the column, in the last frame.
    is_narrow: bool,
    pub sheet_rect: Option<Rect>,
}

fn column_width(controls: &Controls) -> f32 {
    if controls.touch { TOUCH_WIDTH } else { WIDTH }
}

impl Panel {
    /// The form for this frame. A window that becomes narrow gives all its room to the picture, and one that becomes wide
    /// has the column again.
    pub fn form(&mut self, ui: &Ui, controls: &mut Controls) -> Form {
        let is_narrow = column_width(controls) > ui.ctx().content_rect().width() * MAX_SHARE;
        if std::mem::replace(&mut self.is_narrow, is_narrow) != is_narrow {
            controls.panel = !is_narrow;
        }
        match (controls.panel, is_narrow) {
            (false, _) => Form::Away,
            (true, false) => Form::Column,
            (true, true) => Form::Sheet,
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        form: Form,
        controls: &mut Controls,
        state: &mut ViewerState,
        actions: &mut Vec<Action>,
    ) -> Wishes {
        let mut wishes = Wishes::default();
        let width = column_width(controls);
        let mut contents = |ui: &mut Ui| {
            title(ui, controls);
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                wishes = starters(ui, actions);
                essentials(ui, controls);
                ui.add_space(4.0);
                sections::show(ui, controls, state, actions);
                if form == Form::Sheet {
                    theme::card(ui, |ui| statistics::show(ui, controls, state));
                }
            });
        };
        let screen = ui.ctx().content_rect();
        let sheet = screen.with_min_y(screen.bottom() - screen.height() * SHEET_SHARE);
        self.sheet_rect = (form == Form::Sheet).then_some(sheet);
        match form {
            Form::Away => {}
            Form::Column => {
                egui::Panel::left("panel").resizable(false).exact_size(width).frame(theme::frame()).show(ui, contents);
            }
            Form::Sheet => {
                let area = egui::Area::new(egui::Id::unique("sheet")).fixed_pos(sheet.min).constrain(false);
                area.fade_in(false).show(ui.ctx(), |ui| {
                    theme::frame().show(ui, |ui| {
                        let size = (sheet.size() - theme::frame().total_margin().sum()).max(vec2(1.0, 1.0));
                        ui.set_width(size.x);
                        ui.set_height(size.y);
                        ui.spacing_mut().slider_width = (size.x - 240.0).clamp(60.0, 300.0);
                        contents(ui);
                    });
                });
                controls.panel &= !(wishes.lesson || wishes.report);
            }
        }
        wishes
    }

    /// One line of counts along the picture's top, with the ways to the panel and the lesson. Returns its place.
    pub fn show_bar(
        &self,
        ui: &Ui,
        picture: Rect,
        controls: &mut Controls,
        state: &ViewerState,
        wishes: &mut Wishes,
    ) -> Rect {
        theme::corner(ui, "bar", picture, Align2::LEFT_TOP, |ui| {
            theme::frame().inner_margin(4.0).corner_radius(6.0).show(ui, |ui| {
                ui.set_max_width(picture.width() - 3.0 * theme::MARGIN);
                ui.style_mut().text_styles = egui::Style::default().text_styles;
                ui.spacing_mut().button_padding.x = 6.0;
                ui.spacing_mut().item_spacing.x = 5.0;
                ui.horizontal(|ui| {
                    controls.panel ^= button(ui, "Panel", "Show the panel and the statistics (H).");
                    if self.is_narrow {
                        wishes.lesson |= ui.add(prominent("Show me")).on_hover_text(LESSON_TIP).clicked();
                        controls.panel &= !wishes.lesson;
                    }
                    ui.add(egui::Label::new(statistics::line(state)).truncate());
                });
            });
        })
    }
}

fn prominent(label: &str) -> egui::Button<'static> {
    egui::Button::new(RichText::new(label).color(Color32::BLACK)).fill(theme::ACCENT)
}

fn title(ui: &mut Ui, controls: &mut Controls) {
    ui.horizontal(|ui| {
        ui.label(RichText::new("Portcullis").heading().strong());
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            controls.panel &= !button(ui, "Hide", "Hide the panel, and keep one line of counts (H).");
            let tip = format!("List the keys and gestures{}.", if platform::HAS_SHORTCUTS { " (F1)" } else { "" });
            controls.help ^= button(ui, "Help", &tip);
        });
    });
}

fn starters(ui: &mut Ui, actions: &mut Vec<Action>) -> Wishes {
    let mut wishes = Wishes::default();
    let size = vec2(ui.available_width(), ui.spacing().interact_size.y.max(32.0));
    wishes.lesson = ui.add_sized(size, prominent("Show me how it works")).on_hover_text(LESSON_TIP).clicked();
    ui.horizontal(|ui| {
        if button(ui, "Open", "Choose a level, or a .cameras file of views.") {
            actions.push(Action::Open);
        }
        wishes.report = button(ui, "Does culling pay?", "Report what it spares on this level, and what would help.");
    });
    ui.add_space(4.0);
    wishes
}

fn essentials(ui: &mut Ui, controls: &mut Controls) {
    let settings = &mut controls.settings;
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut settings.occlusion, "Occlusion culling", "Skip objects that the occluders hide (O).");
        switch(ui, &mut settings.frustum, "Frustum culling", "Skip objects outside the view.");
    });
    ui.horizontal_wrapped(|ui| {
        let tip = "Cull on several threads. The result is the same.";
        switch_unless(ui, platform::no_threads(), &mut controls.multithreading, "Multithreading", tip);
        switch(ui, &mut controls.frozen, "Freeze camera", "Keep culling for this view while you fly out of it (F).");
    });
    let tip = "Occluders below this size are not drawn. That is safe, but hides less.";
    slider(ui, Slider::new(&mut settings.occluder_threshold, 0.0..=5.0).max_decimals(2), "Occluder threshold", tip);
    let tip = "Objects below this size are culled even if they show. Verify tells what it costs.";
    slider(ui, Slider::new(&mut settings.occludee_threshold, 0.0..=0.1).max_decimals(3), "Occludee threshold", tip);
    let mut tasks = settings.tasks.unwrap_or(0);
    let count = Slider::new(&mut tasks, 0..=64)
        .custom_formatter(|tasks, _| if tasks == 0.0 { "auto".into() } else { tasks.to_string() });
    slider(ui, count, "Depth-test tasks", "How many tiles the objects are tested in. The timeline shows each.");
    settings.tasks = (tasks > 0).then_some(tasks);
    choice(
        ui,
        "Depth buffer",
        &mut controls.depth,
        &[
            (DepthDisplay::Off, "Off", "Do not show the culler's depth buffer."),
            (
                DepthDisplay::Inset,
                "Inset",
                "Show the culler's depth buffer in a corner (Z). Point at it to read a distance.",
            ),
            (DepthDisplay::Full, "Full screen", "Show the culler's depth buffer instead of the scene (Z)."),
        ],
    );
}
