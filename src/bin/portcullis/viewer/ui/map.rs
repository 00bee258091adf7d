//! The scene from above, with the frustum and what it keeps. North, which is -z, is up.

use egui::{Color32, ColorImage, Pos2, Rect, Sense, Stroke, TextureHandle, TextureOptions, Ui, pos2};
use glam::{Vec2, Vec3, Vec3Swizzles};

use super::outlines::frustum_edges;
use super::theme;
use crate::stage::Stage;
use crate::stage::culling::Reasons;
use crate::stage::masks;
use crate::viewer::state::ViewerState;

/// In points. The map shrinks to the room that its legend leaves, down to this side.
const MIN_SIDE: f32 = 120.0;
const LEGEND_HEIGHT: f32 = 22.0;
const PIXELS: usize = 240;
/// What covers more pixels than this is terrain, and what is lower than this share of its width is a floor: both
/// would paint over everything else.
const LARGEST: usize = PIXELS * PIXELS / 30;
const FLATTEST: f32 = 0.01;

/// The pixels under an instance: left, top, right and bottom. It is empty if the instance is not shown.
type Footprint = [u8; 4];

pub struct Map {
    /// The world's x and z at the top left corner, and the world's length of a side.
    corner: Vec2,
    side: f32,
    footprints: Vec<Footprint>,
    background: ColorImage,
    texture: TextureHandle,
}

impl Map {
    /// Frames the bulk of the objects, so that a distant wood or mountain does not shrink the town.
    pub fn new(ui: &Ui, stage: &Stage) -> Self {
        let count = stage.instances.len();
        let aabbs = || (0..count).step_by(count.div_ceil(4096)).map(|instance| stage.aabb(instance));
        let quantile = |mut values: Vec<f32>, share: f32| {
            values.sort_by(f32::total_cmp);
            values[((values.len() - 1) as f32 * share).round() as usize]
        };
        let low = Vec2::from([0, 2].map(|axis| quantile(aabbs().map(|aabb| aabb.min[axis]).collect(), 0.05)));
        let high = Vec2::from([0, 2].map(|axis| quantile(aabbs().map(|aabb| aabb.max[axis]).collect(), 0.95)));
        let side = ((high - low).max_element() * 1.6).max(1e-6);
        let background = ColorImage::filled([PIXELS; 2], Color32::from_rgb(30, 35, 42));
        let texture = ui.ctx().load_texture("map", background.clone(), TextureOptions::NEAREST);
        let mut map =
            Self { corner: low.midpoint(high) - side / 2.0, side, footprints: Vec::new(), background, texture };
        map.footprints = (0..count).map(|instance| map.footprint(stage, instance)).collect();
        for (instance, footprint) in map.footprints.iter().enumerate() {
            paint(
                &mut map.background,
                *footprint,
                Color32::from_gray(if stage.is_occluder(instance) { 96 } else { 62 }),
            );
        }
        map
    }

    fn footprint(&self, stage: &Stage, instance: usize) -> Footprint {
        let aabb = stage.aabb(instance);
        let pixel = |point: Vec3| (point.xz() - self.corner) / self.side * PIXELS as f32;
        let [low, high] = [pixel(aabb.min), pixel(aabb.max) + 1.0]
            .map(|p| p.clamp(Vec2::ZERO, Vec2::splat(PIXELS as f32)).as_u8vec2());
        let area = (pixel(aabb.max) - pixel(aabb.min)).element_product() as usize;
        let shown = stage.instances.len() < 16
            || (area <= LARGEST && aabb.size().y >= aabb.size().xz().min_element() * FLATTEST);
        if shown { [low.x, low.y, high.x, high.y] } else { [0; 4] }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &ViewerState) {
        let ViewerState { stage, culled, .. } = state;
        for instance in stage.moving_instances() {
            self.footprints[instance] = self.footprint(stage, instance);
        }
        let mut image = self.background.clone();
        let Reasons { small, occluded, .. } = &culled.reasons;
        for (mask, color) in [
            (occluded, theme::REASONS.occluded.color),
            (small, theme::REASONS.small.color),
            (&culled.visible, theme::VISIBLE),
        ] {
            let dim = color.lerp_to_gamma(theme::BACKGROUND, 0.5);
            for instance in masks::indices(mask) {
                paint(&mut image, self.footprints[instance], if stage.is_occluder(instance) { dim } else { color });
            }
        }
        self.texture.set(image, TextureOptions::NEAREST);

        let side = (ui.available_height() - LEGEND_HEIGHT).max(MIN_SIDE).min(ui.available_width());
        let (room, _) = ui.allocate_exact_size(egui::vec2(ui.available_width(), side), Sense::hover());
        let area = Rect::from_center_size(room.center(), egui::Vec2::splat(side));
        let painter = ui.painter_at(area);
        painter.image(self.texture.id(), area, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
        let place =
            |point: glam::DVec3| area.lerp_inside(<[f32; 2]>::from((point.as_vec3().xz() - self.corner) / self.side));
        if let Some(request) = culled.request {
            for edge in frustum_edges(&request.view, request.size, stage.level.reach) {
                painter.line_segment(edge.map(place), Stroke::new(1.0, theme::FRUSTUM));
            }
        }
        painter.circle(
            area.clamp(place(state.flight.view.eye)),
            3.5,
            Color32::WHITE,
            Stroke::new(1.0, theme::BACKGROUND),
        );
        ui.horizontal(|ui| {
            theme::swatch(ui, theme::VISIBLE, "Kept");
            theme::swatch(ui, theme::REASONS.occluded.color, "Hidden");
            theme::swatch(ui, theme::FRUSTUM, "Frustum");
        });
    }
}

fn paint(image: &mut ColorImage, footprint: Footprint, color: Color32) {
    let [left, top, right, bottom] = footprint.map(usize::from);
    for row in top..bottom {
        image.pixels[row * PIXELS..][left..right].fill(color);
    }
}
