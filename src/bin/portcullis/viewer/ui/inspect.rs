//! The frozen camera's frustum, and the object that was clicked.

use egui::{Align2, Painter, Rect, Response, RichText, Stroke, StrokeKind, Ui, vec2};
use glam::{DVec3, DVec4};
use portcullis::Verdict;

use super::theme;
use crate::level::viewpoint::Viewpoint;
use crate::render::overlay::ShowCulled;
use crate::stage::masks;
use crate::terminal::{grouped, printable};
use crate::viewer::controls::Controls;
use crate::viewer::pick::pick;
use crate::viewer::state::ViewerState;

const CARRIED: &str = "Kept without proof: it showed within the last 8 frames, and was carried over.";
const SMALL: &str = "Culled: it is below the occludee threshold.";
const BETWEEN: &str = "Culled: its box falls between the picture's samples.";

/// The twelve edges of a frustum, cut off at the level's reach.
pub fn frustum_edges(view: &Viewpoint, size: [u32; 2], reach: f32) -> impl Iterator<Item = [DVec3; 2]> {
    let corners = view.corners(size, [view.near, view.far.min(view.near.max(0.0) + f64::from(reach))]);
    let ends = (0..8).flat_map(|corner| [1, 2, 4].map(|bit| [corner, corner | bit]));
    ends.filter(|[from, to]| from != to).map(move |ends| ends.map(|corner| corners[corner]))
}

pub fn frozen_frustum(painter: &Painter, state: &ViewerState, screen: Rect) {
    let (Some(frozen), Some(request)) = (&state.frozen, state.culled.request) else { return };
    let to_clip = state.flight.view.projection(request.size) * state.flight.view.matrix();
    for edge in frustum_edges(frozen, request.size, state.stage.level.reach) {
        if let Some(ends) = clip(edge.map(|end| to_clip * end.extend(1.0))) {
            let ends = ends.map(|end| {
                screen.center() + vec2((end.x / end.w) as f32, (-end.y / end.w) as f32) * screen.size() / 2.0
            });
            painter.line_segment(ends, Stroke::new(4.0, theme::BACKGROUND));
            painter.line_segment(ends, Stroke::new(2.0, theme::FRUSTUM));
        }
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

/// Selects what is under a click. Culled objects can be clicked while they are shown.
pub fn select(picture: &Response, controls: &Controls, state: &mut ViewerState, screen: Rect) {
    let (Some(pointer), Some(request)) = (picture.interact_pointer_pos(), state.culled.request) else { return };
    let (offset, view) = ((pointer - screen.center()) / screen.size() * 2.0, &state.flight.view);
    let point = |distance| view.point(request.size, [offset.x.into(), (-offset.y).into()], distance);
    let (origin, direction) = (point(view.near), point(view.near + 1.0) - point(view.near));
    let [outside, small, occluded] = state.culled.reasons.each();
    let all: [&[u64]; 4] = [&state.culled.visible, outside, small, occluded];
    let pick = |masks| pick(&state.stage, masks, origin, direction);
    state.selected = match controls.culled {
        ShowCulled::Hidden => pick(&all[..1]),
        _ if state.overlay(controls).through_walls => pick(&all[1..]).or_else(|| pick(&all[..1])),
        _ => pick(&all),
    };
}

pub fn show(ui: &Ui, painter: &Painter, state: &mut ViewerState, screen: Rect, free: Rect) {
    let (Some(instance), Some(depth)) = (state.selected, state.culling.camera.depth_buffer()) else { return };
    let ViewerState { stage, culled, .. } = &*state;
    let Ok(test) = depth.test(stage.box_of(instance)) else { return };
    let occlusion = culled.request.is_some_and(|request| request.settings.occlusion);
    let (color, why) = match test.verdict {
        _ if state.culling.camera.was_carried_over(stage.objects[instance]) => (theme::VISIBLE, CARRIED),
        // On its own, a box under a pixel is tested only for what lies before it.
        _ if masks::get(&culled.reasons.small, instance) => (theme::REASONS.small.color, SMALL),
        Verdict::Visible if !masks::get(&culled.visible, instance) => (theme::REASONS.occluded.color, BETWEEN),
        Verdict::Visible if test.rect.is_none() => {
            (theme::VISIBLE, "Kept: it is outside the frustum, but frustum culling is off.")
        }
        Verdict::Visible if !occlusion => (theme::VISIBLE, "Kept: it is in the frustum, and occlusion culling is off."),
        Verdict::Visible => (theme::VISIBLE, "Kept: somewhere in its rectangle, no occluder is nearer than its box."),
        Verdict::OutsideFrustum => (theme::REASONS.outside.color, "Culled: its box is outside the frustum."),
        Verdict::TooSmall => (theme::REASONS.small.color, SMALL),
        Verdict::BetweenPixels => (theme::REASONS.occluded.color, BETWEEN),
        _ => (theme::REASONS.occluded.color, "Culled: occluders are nearer all over its rectangle."),
    };
    if let Some(rect) = test.rect.filter(|_| state.frozen.is_none()) {
        let rect = theme::pixels_to_points(rect, depth.resolution(), screen);
        painter.rect_stroke(rect, 0.0, Stroke::new(2.0, color), StrokeKind::Outside);
    }

    let mut open = true;
    theme::card(ui, "selection", free.with_min_y(free.top() + 36.0), Align2::LEFT_TOP, |ui| {
        ui.set_width(260.0);
        ui.add(egui::Label::new(RichText::new(printable(&stage.name(instance))).color(theme::ACCENT)).truncate());
        let role = if stage.is_occluder(instance) { ", and an occluder" } else { "" };
        ui.label(format!("{} triangles{role}", grouped(stage.mesh(instance).triangle_count())));
        ui.label(test.rect.map_or("Not on screen".into(), |rect| {
            let ([left, top], [right, bottom]) = (rect.min, rect.max);
            format!("{}×{} pixels at {left}, {top}", right - left, bottom - top)
        }));
        if !culled.cascades.is_empty() {
            let cascades: Vec<String> =
                masks::bits(culled.cascade_mask(instance).into()).map(|cascade| (cascade + 1).to_string()).collect();
            ui.label(format!(
                "Casts into cascades: {}",
                if cascades.is_empty() { "none".into() } else { cascades.join(", ") }
            ));
        }
        ui.colored_label(color, why);
        open = !ui.button("Deselect").on_hover_text("Close this card (Esc).").clicked();
    });
    state.selected = state.selected.filter(|_| open);
}
