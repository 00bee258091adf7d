//! The counts and times of the frame.

use std::time::Duration;

use egui::{Color32, RichText, Ui};

use super::theme::{self, Key};
use crate::stage::cascades::CASCADES;
use crate::stage::{Tally, draws, masks};
use crate::terminal::{grouped, printable};
use crate::viewer::controls::Controls;
use crate::viewer::state::{Times, ViewerState};

/// Times are the median of this many frames, to hold still enough to read.
const FRAMES: usize = 15;
const COLUMN: f32 = 66.0;

/// The median of some time over the last frames, in ms.
fn recent(state: &ViewerState, pick: fn(&Times) -> Option<Duration>) -> Option<f64> {
    let mut times: Vec<Duration> = state.history.iter().rev().take(FRAMES).filter_map(pick).collect();
    times.sort();
    times.get(times.len() / 2).map(|median| median.as_secs_f64() * 1e3)
}

/// The main counts, in a few words.
pub fn line(state: &ViewerState) -> String {
    let [kept, all] = [state.culled.stats.visible, masks::count(&state.stage.drawn)].map(grouped);
    format!("{kept} of {all} drawn, {:.2} ms", recent(state, |times| Some(times.cull)).unwrap_or(0.0))
}

/// A label, and values aligned right in columns.
fn row(ui: &mut Ui, color: Option<Color32>, label: &str, values: &[RichText], tip: &str) {
    let row = ui.horizontal(|ui| {
        match color {
            Some(color) => theme::swatch(ui, color, label),
            None => ui.label(label),
        };
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            for value in values.iter().rev() {
                let width = ui.label(value.clone()).rect.width();
                ui.add_space((COLUMN - width).max(0.0));
            }
        });
    });
    row.response.on_hover_text(tip);
}

pub fn show(ui: &mut Ui, controls: &Controls, state: &ViewerState) {
    let ViewerState { stage, culled, drawn, .. } = state;
    ui.add(egui::Label::new(RichText::new(printable(&stage.level.name)).color(theme::ACCENT)).truncate());
    let counts = |Tally { objects, triangles }| [objects, triangles].map(|count| RichText::new(grouped(count)));
    row(
        ui,
        None,
        "",
        &[stage.unit(), "triangles"].map(|text| RichText::new(text).weak()),
        "A mesh that was split counts by its pieces.",
    );
    row(ui, None, "In all", &counts(draws::tally(stage, &stage.drawn)), "Everything that may be drawn.");
    let tips = [
        "Beside, behind or beyond the view.",
        "Below the occludee threshold.",
        "Hidden by occluders, or between pixel centres.",
    ];
    for ((&Key { label, color }, mask), tip) in theme::REASONS.each().into_iter().zip(culled.reasons.each()).zip(tips) {
        row(ui, Some(color), label, &counts(draws::tally(stage, mask)), tip);
    }
    row(ui, Some(theme::VISIBLE), "Visible", &counts(draws::tally(stage, &culled.visible)), "Sent to the GPU.");
    if controls.settings.coherent {
        let values = [grouped(culled.stats.carried_over).into(), "".into()];
        row(ui, None, "Carried over", &values, "Those of them that lately showed, and were kept without proof.");
    }
    let occluders = counts(Tally { objects: culled.stats.occluders_drawn, triangles: culled.stats.triangles_drawn });
    row(ui, Some(theme::OCCLUDER), "Occluders drawn", &occluders, "Rasterized into the culler's depth buffer.");
    if culled.stats.budget_exhausted {
        ui.colored_label(theme::ALARM, "A budget ran out, so more is kept.");
    }

    ui.separator();
    row(ui, None, "Draw calls", &[grouped(drawn.calls.scene).into()], "Instanced draws for the visible objects.");
    if culled.request.is_some_and(|request| request.lod_bias.is_some()) {
        row(ui, None, "Triangles drawn", &[grouped(drawn.calls.triangles).into()], "At the chosen levels of detail.");
    }
    if !culled.cascades.is_empty() {
        row(ui, None, "Shadow draw calls", &[grouped(drawn.calls.shadows).into()], "For all four cascades.");
        let mut casters = |label: &str, counts: [usize; CASCADES], tip: &str| {
            let each = format!("{tip} By cascade, nearest first: {}.", counts.map(grouped).join(", "));
            row(ui, None, label, &[grouped(counts.iter().sum()).into()], &each);
        };
        casters("Casters", culled.casters.each_ref().map(|mask| masks::count(mask)), "Drawn into the shadow maps.");
        casters("By frustum alone", culled.casters_in_frustum, "The casters if no shadow were found to be hidden.");
    }

    ui.separator();
    let mut time = |label: &str, pick: fn(&Times) -> Option<Duration>, tip: &str| {
        if let Some(ms) = recent(state, pick) {
            row(ui, None, label, &[format!("{ms:.*} ms", if ms < 10.0 { 3 } else { 1 }).into()], tip);
        }
    };
    time("Rasterizing", |times| Some(times.raster), "Drawing the occluders.");
    time("Testing", |times| Some(times.test), "Testing the objects' boxes.");
    time("All culling", |times| Some(times.cull), "Both, and the shadow cascades.");
    time("GPU", |times| times.gpu, "The scene and its shadows, as the adapter reports them.");
    time(
        "Frame",
        |times| Some(times.frame),
        if controls.vsync { "With the wait for vsync." } else { "From one frame to the next." },
    );
}
