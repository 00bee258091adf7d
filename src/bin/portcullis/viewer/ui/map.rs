//! The floor plan, with the frustum and each wall's verdict.

use egui::{Color32, ColorImage, Pos2, Rect, Sense, Stroke, TextureHandle, TextureOptions, Ui, pos2};
use glam::DVec3;

use super::outlines::frustum_edges;
use super::theme::{self, Key};
use crate::stage::culling::Culled;
use crate::stage::{Stage, masks};
use crate::viewer::floor_plan::{Extent, FloorPlan, Mark, PIXELS, heights_for};
use crate::viewer::state::ViewerState;

/// In points. The map shrinks to the room that its legend leaves, down to this side.
const MIN_SIDE: f32 = 120.0;
const LEGEND_HEIGHT: f32 = 56.0;
/// A plan can take some milliseconds, so the eye's height is looked at only this often.
const SECONDS_BETWEEN_PLANS: f64 = 0.4;

/// From the least to the most important, which is drawn over the others.
const SHADES: [Key; 6] = [
    Key { label: "No floor", color: Color32::from_rgb(10, 12, 16) },
    Key { label: "Floor", color: Color32::from_rgb(44, 50, 60) },
    Key { label: "Outside frustum", color: Color32::from_rgb(104, 124, 158) },
    theme::REASONS.occluded,
    theme::REASONS.small,
    Key { label: "Kept", color: theme::VISIBLE },
];

pub struct Map {
    extent: Extent,
    plan: Option<FloorPlan>,
    /// When the plan was last checked, and for which eye.
    checked_at: f64,
    checked_eye: DVec3,
    texture: TextureHandle,
}

/// Its place among the [`SHADES`].
fn shade_of(culled: &Culled, instance: usize) -> u8 {
    let verdicts = [&culled.reasons.occluded, &culled.reasons.small, &culled.visible];
    verdicts.iter().position(|mask| masks::get(mask, instance)).map_or(2, |verdict| 3 + verdict as u8)
}

impl Map {
    pub fn new(ui: &Ui, stage: &Stage) -> Self {
        let texture = ui.ctx().load_texture("map", ColorImage::filled([1; 2], Color32::BLACK), TextureOptions::LINEAR);
        Self { extent: Extent::of(stage), plan: None, checked_at: f64::MIN, checked_eye: DVec3::NAN, texture }
    }

    fn follow(&mut self, stage: &Stage, eye: DVec3, now: f64) {
        if eye != self.checked_eye && now - self.checked_at > SECONDS_BETWEEN_PLANS {
            self.checked_at = now;
            self.checked_eye = eye;
            let heights = heights_for(stage, eye);
            if !self.plan.as_ref().is_some_and(|plan| plan.serves(&heights)) {
                self.plan = Some(FloorPlan::new(stage, self.extent, heights));
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &ViewerState) {
        let ViewerState { stage, culled, .. } = state;
        let Some(request) = culled.request else { return };
        self.follow(stage, request.view.eye, ui.input(|input| input.time));
        let Some(plan) = &self.plan else { return };

        let mut shades = Vec::from_iter(plan.floor.iter().map(|is_floor| u8::from(*is_floor)));
        let moving =
            stage.moving_instances().filter(|instance| stage.role(*instance).is_drawn()).filter_map(|instance| {
                Some(Mark { instance: instance as u32, pixel: self.extent.index(stage.aabb(instance).center())? })
            });
        for Mark { instance, pixel } in plan.marks.iter().chain(&Vec::from_iter(moving)) {
            let shade = &mut shades[usize::from(*pixel)];
            *shade = shade_of(culled, *instance as usize).max(*shade);
        }
        let pixels = shades.iter().map(|shade| SHADES[usize::from(*shade)].color).collect();
        self.texture.set(ColorImage::new([PIXELS; 2], pixels), TextureOptions::LINEAR);

        let side = (ui.available_height() - LEGEND_HEIGHT).max(MIN_SIDE).min(ui.available_width());
        let (room, _) = ui.allocate_exact_size(egui::vec2(ui.available_width(), side), Sense::hover());
        let area = Rect::from_center_size(room.center(), egui::Vec2::splat(side));
        let painter = ui.painter_at(area);
        painter.image(self.texture.id(), area, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
        let place = |point: DVec3| area.lerp_inside(self.extent.share(point.as_vec3()).to_array());
        for edge in frustum_edges(&request.view, request.size, stage.level.reach) {
            painter.line_segment(edge.map(place), Stroke::new(1.0, theme::FRUSTUM));
        }
        painter.circle(
            area.clamp(place(state.flight.view.eye)),
            3.5,
            theme::ACCENT,
            Stroke::new(1.0, theme::BACKGROUND),
        );

        let used = (0..).zip(SHADES).filter(|(shade, _)| shades.contains(shade)).map(|(_, key)| key);
        let mut keys = Vec::from_iter(used);
        keys.reverse();
        keys.extend([Key { label: "Frustum", color: theme::FRUSTUM }, Key { label: "You", color: theme::ACCENT }]);
        ui.horizontal_wrapped(|ui| keys.iter().for_each(|key| theme::key(ui, key)));
    }
}
