//! Draws over the depth view the tiles' costs and the distance under the pointer.

use egui::{Align2, Color32, Painter, Rect, Response, Stroke, StrokeKind, vec2};
use portcullis::{PixelRect, TaskKind};

use super::{theme, timing};
use crate::viewer::controls::Controls;
use crate::viewer::state::ViewerState;

pub fn show(painter: &Painter, picture: &Response, controls: &Controls, state: &ViewerState, area: Rect) {
    let Some(depth) = state.culling.camera.depth_buffer() else { return };
    let [width, height] = depth.resolution();
    painter.rect_stroke(area, 0.0, Stroke::new(1.5, theme::TEXT), StrokeKind::Outside);
    if controls.tile_costs {
        tile_costs(painter, state, depth.resolution(), area);
    }
    let [near, far] = state.culled.depth_range;
    let scale = match state.stage.occluders.len() {
        0 => "Nothing occludes".into(),
        _ if !controls.settings.occlusion => "Occlusion culling is off".into(),
        _ if area.width() < 260.0 => format!("{near:.1} to {far:.1}"),
        _ => format!("{width}×{height}, bright at {near:.1} to dark at {far:.1}"),
    };
    theme::caption(painter, area.intersect(picture.rect).left_bottom() + vec2(4.0, -4.0), Align2::LEFT_BOTTOM, scale);

    if let Some(pointer) = picture.hover_pos().filter(|pointer| area.contains(*pointer)) {
        let pixel = (pointer - area.min) / area.size() * vec2(width as f32, height as f32);
        let (x, y) = (pixel.x as u32, pixel.y as u32);
        let distance = depth.distance(x, y).map_or("empty".into(), |distance| format!("distance {distance:.2}"));
        theme::caption(painter, pointer + vec2(12.0, -6.0), Align2::LEFT_BOTTOM, format!("{x}, {y}: {distance}"));
    }
}

struct Tile {
    pixels: PixelRect,
    thread: usize,
    /// Of drawing its occluders.
    seconds: f32,
}

fn tile_costs(painter: &Painter, state: &ViewerState, size: [u32; 2], area: Rect) {
    let tiles = state.culled.timeline.iter().filter_map(|task| match task.kind {
        TaskKind::Raster { tile, .. } => {
            Some(Tile { pixels: tile, thread: task.thread, seconds: (task.time.end - task.time.start).as_secs_f32() })
        }
        _ => None,
    });
    // Equal tiles differ in cost: blue is idle, green the mean, and red twice that or more. Tiles that were cut as
    // threads fell idle cost about the same, so those are only outlined.
    let are_equal = state.culled.request.is_some_and(|request| request.settings.tasks.is_some_and(|tasks| tasks > 1));
    let mean = tiles.clone().map(|tile| tile.seconds).sum::<f32>() / tiles.clone().count() as f32;
    for Tile { pixels, thread, seconds } in tiles {
        let rect = theme::pixels_to_points(pixels, size, area);
        let heat = (seconds / mean / 2.0).min(1.0);
        let color = Color32::from(egui::ecolor::Hsva::new((1.0 - heat) * 0.66, 1.0, 0.6, 0.16));
        let fill = if are_equal { color } else { Color32::TRANSPARENT };
        painter.rect(rect, 0.0, fill, Stroke::new(1.0, theme::TEXT), StrokeKind::Inside);
        let visible = rect.intersect(painter.clip_rect());
        if visible.width() > 56.0 {
            let text = format!("thread {thread}\n{:.0} µs", seconds * 1e6);
            theme::caption(painter, visible.center(), Align2::CENTER_CENTER, text);
        }
    }
    let hint = if are_equal { "" } else { "\nSet a task count to see where the time goes" };
    theme::caption(painter, area.center_top() + vec2(0.0, 4.0), Align2::CENTER_TOP, timing::task_count(state) + hint);
}
