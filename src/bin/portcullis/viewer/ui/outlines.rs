//! Lines in the world, drawn over everything.

use egui::{Color32, Painter, Rect, Stroke, vec2};
use glam::{DVec3, DVec4};

use super::theme;
use crate::level::viewpoint::Viewpoint;
use crate::viewer::state::ViewerState;

/// The twelve edges between corners that are numbered by a bit for each axis.
fn edges(corners: [DVec3; 8]) -> impl Iterator<Item = [DVec3; 2]> {
    let ends = (0..8).flat_map(|corner| [1, 2, 4].map(|bit| [corner, corner | bit]));
    ends.filter(|[from, to]| from != to).map(move |ends| ends.map(|corner| corners[corner]))
}

/// Cut off at the level's reach.
pub fn frustum_edges(view: &Viewpoint, size: [u32; 2], reach: f32) -> impl Iterator<Item = [DVec3; 2]> {
    edges(view.corners(size, [view.near, view.far.min(view.near.max(0.0) + f64::from(reach))]))
}

/// The painter's clip rectangle must be the picture.
pub fn frozen_frustum(painter: &Painter, state: &ViewerState) {
    if let (Some(frozen), Some(request)) = (&state.frozen, state.culled.request) {
        draw(
            painter,
            painter.clip_rect(),
            state,
            frustum_edges(frozen, request.size, state.stage.level.reach),
            theme::FRUSTUM,
        );
    }
}

pub fn instance_box(painter: &Painter, picture: Rect, state: &ViewerState, instance: usize, color: Color32) {
    draw(painter, picture, state, edges(state.stage.corners(instance)), color);
}

fn draw(
    painter: &Painter,
    picture: Rect,
    state: &ViewerState,
    lines: impl Iterator<Item = [DVec3; 2]>,
    color: Color32,
) {
    let Some(request) = state.culled.request else { return };
    let to_clip = state.flight.view.projection(request.size) * state.flight.view.matrix();
    let place =
        |end: DVec4| picture.center() + vec2((end.x / end.w) as f32, (-end.y / end.w) as f32) * picture.size() / 2.0;
    let lines = Vec::from_iter(lines.filter_map(|line| clip(line.map(|end| to_clip * end.extend(1.0)))));
    for stroke in [Stroke::new(4.0, theme::BACKGROUND), Stroke::new(2.0, color)] {
        lines.iter().for_each(|ends| _ = painter.line_segment(ends.map(place), stroke));
    }
}

/// The part of a line in clip space that is on screen.
fn clip([mut a, mut b]: [DVec4; 2]) -> Option<[DVec4; 2]> {
    for side in [DVec4::X, DVec4::NEG_X, DVec4::Y, DVec4::NEG_Y, DVec4::NEG_Z] {
        let [from, to] = [a, b].map(|end| end.dot(side + DVec4::W));
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => a = a.lerp(b, from / (from - to)),
            (false, true) => b = a.lerp(b, from / (from - to)),
            (false, false) => {}
        }
    }
    Some([a, b])
}
