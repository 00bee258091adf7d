//! Colours, sizes and the cards that float over the picture.

use egui::{Align2, Color32, Frame, Id, Rect, RichText, Sense, TextStyle, Ui, Vec2, vec2};

use crate::stage::culling::Reasons;
use crate::viewer::controls::Controls;

pub const BACKGROUND: Color32 = Color32::from_rgb(20, 23, 29);
pub const TEXT: Color32 = Color32::from_gray(222);
pub const ACCENT: Color32 = Color32::from_rgb(255, 208, 110);
pub const ALARM: Color32 = Color32::from_rgb(255, 120, 120);
pub const VISIBLE: Color32 = Color32::from_rgb(110, 225, 120);
pub const FRUSTUM: Color32 = Color32::WHITE;
pub const OCCLUDER: Color32 = Color32::from_rgb(40, 190, 175);
/// The same as in `scene.wgsl`, as are the reasons and the levels of detail.
pub const SELECTION: Color32 = Color32::from_rgb(196, 128, 255);
pub const REASONS: Reasons<Key> = Reasons {
    outside: Key { label: "Outside frustum", color: Color32::from_rgb(89, 153, 255) },
    small: Key { label: "Too small", color: Color32::from_rgb(255, 221, 56) },
    occluded: Key { label: "Occluded", color: Color32::from_rgb(255, 80, 89) },
};
/// Between a card and the edge of the picture.
pub const MARGIN: f32 = 8.0;

/// An entry of a legend.
#[derive(Clone, Copy)]
pub struct Key {
    pub label: &'static str,
    pub color: Color32,
}

pub fn lod_color(lod: usize) -> Color32 {
    let hue = 0.83 - 0.13 * lod as f32;
    let [red, green, blue] =
        [0.0, 0.333, 0.667].map(|phase| 0.45 + 0.45 * (std::f32::consts::TAU * (hue - phase)).cos());
    if lod == 0 { egui::Rgba::from_gray(0.6) } else { egui::Rgba::from_rgb(red, green, blue) }.into()
}

pub fn apply(ui: &mut Ui, controls: &Controls) {
    let mut style = egui::Theme::Dark.default_style();
    let visuals = &mut style.visuals;
    (visuals.window_fill, visuals.widgets.noninteractive.fg_stroke.color, visuals.widgets.inactive.fg_stroke.color) =
        (BACKGROUND, TEXT, TEXT);
    visuals.weak_text_color = Some(Color32::from_gray(160));
    visuals.selection.bg_fill = Color32::from_rgb(52, 98, 150);
    style.interaction.selectable_labels = false;
    style.spacing.slider_width = 92.0;
    style.spacing.tooltip_width = 320.0;
    if controls.touch {
        let spacing = &mut style.spacing;
        (spacing.interact_size, spacing.button_padding, spacing.item_spacing) =
            (vec2(48.0, 38.0), vec2(12.0, 6.0), vec2(8.0, 6.0));
        (spacing.icon_width, spacing.icon_width_inner, spacing.slider_width) = (26.0, 16.0, 130.0);
        for text in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.entry(text).and_modify(|font| font.size = 16.0);
        }
    }
    ui.ctx().set_theme(egui::Theme::Dark);
    ui.ctx().set_style_of(egui::Theme::Dark, style.clone());
    ui.set_style(style);
}

pub fn frame() -> Frame {
    Frame::new().fill(BACKGROUND).inner_margin(8.0)
}

/// Floats something in a corner of `within`, or at the middle of an edge, and returns its place.
pub fn corner(ui: &Ui, name: &str, within: Rect, place: Align2, contents: impl FnOnce(&mut Ui)) -> Rect {
    let area = egui::Area::new(Id::unique(name)).pivot(place).fixed_pos(place.pos_in_rect(&within.shrink(MARGIN)));
    area.fade_in(false).show(ui.ctx(), contents).response.rect
}

/// A dark card as wide as its stack.
pub fn card(stack: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    frame().corner_radius(6.0).show(stack, |ui| {
        compact(ui);
        ui.set_width(ui.available_width());
        contents(ui);
    });
}

/// For what is only read, and so stays small on a touch screen.
pub fn compact(ui: &mut Ui) {
    let style = ui.style_mut();
    (style.spacing.interact_size.y, style.spacing.item_spacing) = (14.0, vec2(8.0, 2.0));
    style.text_styles = egui::Style::default().text_styles;
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(4.0);
    ui.label(RichText::new(text).color(ACCENT));
}

/// A square of colour and its meaning.
pub fn swatch(ui: &mut Ui, color: Color32, text: &str) -> egui::Response {
    let (rect, _) = ui.allocate_exact_size(Vec2::splat(9.0), Sense::hover());
    ui.painter().rect_filled(rect, 2.0, color);
    ui.label(text)
}

/// The same as one word, which a wrapped row does not break.
pub fn key(ui: &mut Ui, Key { label, color }: &Key) {
    let text = ui.painter().layout_no_wrap((*label).into(), TextStyle::Body.resolve(ui.style()), TEXT);
    let (rect, response) = ui.allocate_exact_size(text.size() + vec2(13.0, 0.0), Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, label));
    let square = Align2::LEFT_CENTER.align_size_within_rect(Vec2::splat(9.0), rect);
    ui.painter().rect(square, 2.0, *color, egui::Stroke::new(0.5, Color32::GRAY), egui::StrokeKind::Outside);
    ui.painter().galley(rect.min + vec2(13.0, 0.0), text, TEXT);
}

/// Text on a dark plate, for use over the picture.
pub fn caption(painter: &egui::Painter, at: egui::Pos2, place: Align2, text: String) {
    let text = painter.layout_no_wrap(text, egui::FontId::proportional(12.5), TEXT);
    let rect = place.anchor_size(at, text.size() + vec2(8.0, 4.0));
    painter.rect_filled(rect, 3.0, BACKGROUND);
    painter.galley(rect.min + vec2(4.0, 2.0), text, TEXT);
}

/// A rectangle of a depth buffer's pixels, where that buffer is shown in `area`.
pub fn pixels_to_points(pixels: portcullis::PixelRect, size: [u32; 2], area: Rect) -> Rect {
    let point = |[x, y]: [u32; 2]| area.lerp_inside(vec2(x as f32 / size[0] as f32, y as f32 / size[1] as f32));
    Rect::from_min_max(point(pixels.min), point(pixels.max))
}
