//! The plot of recent times, and the timeline of the last frame's tasks.

use std::time::Duration;

use egui::{Align2, Color32, FontId, Rect, Sense, Ui, pos2, vec2};
use egui_plot::{Line, Plot};
use portcullis::TaskKind;

use super::theme;
use crate::viewer::controls::Controls;
use crate::viewer::state::{HISTORY, Times, ViewerState};

const HEIGHT: f32 = 140.0;
const RASTER: Color32 = theme::OCCLUDER;
const TEST: Color32 = Color32::from_rgb(190, 140, 255);
const SERIAL: Color32 = Color32::from_gray(170);

/// One line of a plot.
struct Series {
    name: &'static str,
    color: Color32,
    pick: fn(&Times) -> Option<Duration>,
}

const CULLING: [Series; 2] = [
    Series { name: "All culling", color: theme::ACCENT, pick: |times| Some(times.cull) },
    Series { name: "Rasterizing", color: RASTER, pick: |times| Some(times.raster) },
];
const FRAME: [Series; 2] = [
    Series { name: "Frame", color: theme::TEXT, pick: |times| Some(times.frame) },
    Series { name: "GPU", color: theme::REASONS.outside.color, pick: |times| times.gpu },
];

pub fn show(ui: &mut Ui, controls: &Controls, state: &ViewerState) {
    let count = 2 * usize::from(controls.plot) + usize::from(controls.timeline);
    if count == 0 {
        return;
    }
    egui::Panel::bottom("timing").resizable(false).exact_size(HEIGHT).frame(theme::frame()).show(ui, |ui| {
        theme::compact(ui);
        ui.columns(count, |columns| {
            if controls.plot {
                plot(&mut columns[0], state, CULLING);
                plot(&mut columns[1], state, FRAME);
            }
            if controls.timeline {
                timeline(&mut columns[count - 1], state);
            }
        });
    });
}

fn plot(ui: &mut Ui, state: &ViewerState, series: [Series; 2]) {
    let start = HISTORY - state.history.len();
    let lines = series.each_ref().map(|&Series { name, color, pick }| {
        let points = (start..)
            .zip(&state.history)
            .filter_map(|(frame, times)| Some([frame as f64, pick(times)?.as_secs_f64() * 1e3]));
        (name, color, points.collect::<Vec<_>>())
    });
    let lines: Vec<_> = lines.into_iter().filter(|(_, _, points)| !points.is_empty()).collect();
    ui.horizontal_wrapped(|ui| {
        lines.iter().for_each(|(name, color, _)| drop(theme::swatch(ui, *color, name)));
    });
    // One stall should not flatten the rest.
    let mut heights: Vec<f64> = lines.iter().flat_map(|(_, _, points)| points).map(|point| point[1]).collect();
    heights.sort_by(f64::total_cmp);
    let top = heights.get(heights.len() * 9 / 10).map_or(1.0, |height| height * 1.6).max(1e-3);
    let plot = Plot::new(series[0].name)
        .custom_x_axes(vec![
            egui_plot::AxisHints::new_x()
                .label(format!("the last {HISTORY} frames"))
                .formatter(|_, _| String::new())
                .min_thickness(0.0),
        ])
        .y_axis_label("ms")
        .show_grid([false, true])
        .show_x(false)
        .y_axis_min_width(26.0);
    plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false).show(ui, |plot| {
        plot.set_plot_bounds_x(0.0..=HISTORY as f64);
        plot.set_plot_bounds_y(0.0..=top);
        lines.into_iter().for_each(|(name, color, points)| plot.line(Line::new(name, points).color(color)));
    });
}

/// A task, as the user counts them, is one tile. The timeline has two bars for each, and two for the serial work.
pub fn task_count(ViewerState { culled, .. }: &ViewerState) -> String {
    let count = culled.timeline.iter().filter(|task| task.kind == TaskKind::Test).count();
    let tasks = format!("{count} task{}", if count == 1 { "" } else { "s" });
    match culled.request.and_then(|request| request.settings.tasks) {
        None => format!("{tasks}, cut as threads fell idle"),
        Some(asked) if count < asked => format!("{tasks}: the buffer is too narrow for {asked}"),
        Some(_) => tasks,
    }
}

fn timeline(ui: &mut Ui, state: &ViewerState) {
    let (tasks, total) = (&state.culled.timeline, state.culled.stats.total_time().as_secs_f32().max(1e-9));
    ui.horizontal_wrapped(|ui| {
        for (color, name) in [(RASTER, "Drawing"), (TEST, "Tests"), (SERIAL, "Serial")] {
            theme::swatch(ui, color, name);
        }
        ui.weak(format!("{}, {:.0} µs", task_count(state), total * 1e6));
    });
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::hover());
    let lanes = tasks.iter().map(|task| task.thread + 1).fold(state.culling.camera.threads.count(), usize::max);
    let area = response.rect.with_min_x(response.rect.left() + 18.0);
    let pitch = (area.height() / lanes as f32).min(32.0);
    let lane = |thread: usize| {
        Rect::from_min_size(area.min + vec2(0.0, thread as f32 * pitch), vec2(area.width(), pitch * 0.85))
    };
    for thread in 0..lanes {
        painter.rect_filled(lane(thread), 2.0, Color32::from_gray(10));
        if pitch >= 10.0 {
            painter.text(
                lane(thread).left_center() - vec2(5.0, 0.0),
                Align2::RIGHT_CENTER,
                thread,
                FontId::proportional(11.0),
                theme::TEXT,
            );
        }
    }
    for task in tasks {
        let [left, right] =
            [task.time.start, task.time.end].map(|time| area.left() + area.width() * time.as_secs_f32() / total);
        let bar = Rect::from_x_y_ranges(left..=(right - 1.0).max(left + 1.0), lane(task.thread).y_range());
        let color = match task.kind {
            TaskKind::Raster { .. } => RASTER,
            TaskKind::Test => TEST,
            _ => SERIAL,
        };
        painter.rect_filled(bar, 1.0, color);
        if response.hover_pos().is_some_and(|pointer| bar.contains(pointer)) {
            let length = format!("{:.1} µs", (task.time.end - task.time.start).as_secs_f32() * 1e6);
            theme::caption(&painter, pos2(area.right(), area.bottom()), Align2::RIGHT_BOTTOM, length);
        }
    }
}
