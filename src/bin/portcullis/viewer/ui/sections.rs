//! The panel's sections, which fold. Their titles are remembered between runs, so a new title starts folded.

use std::time::Duration;

use egui::{CollapsingHeader, RichText, Slider, Ui};
use portcullis::{Effort, InstructionSet};

use super::widgets::{button, choice, slider, switch, switch_unless};
use super::{Action, theme};
use crate::platform;
use crate::render::depth_view::Layer;
use crate::render::overlay::ShowCulled;
use crate::stage::occluders::OccluderRule;
use crate::viewer::controls::{Controls, DepthDisplay};
use crate::viewer::state::ViewerState;

/// What a section works on.
struct Parts<'a> {
    controls: &'a mut Controls,
    state: &'a mut ViewerState,
    actions: &'a mut Vec<Action>,
}

struct Section {
    title: &'static str,
    contents: fn(&mut Ui, Parts<'_>),
}

const SECTIONS: [Section; 7] = [
    Section { title: "See what happens", contents: seeing },
    Section { title: "Effort and budgets", contents: effort },
    Section { title: "Occluders", contents: occluders },
    Section { title: "Threads and SIMD", contents: threads },
    Section { title: "Depth buffer's layers", contents: depth_buffer },
    Section { title: "Picture", contents: picture },
    Section { title: "Views", contents: views },
];

#[cfg(test)]
pub fn titles() -> impl Iterator<Item = &'static str> {
    SECTIONS.iter().map(|section| section.title)
}

pub fn show(ui: &mut Ui, controls: &mut Controls, state: &mut ViewerState, actions: &mut Vec<Action>) {
    for Section { title, contents } in SECTIONS {
        let header = CollapsingHeader::new(RichText::new(title).color(theme::ACCENT));
        let is_open = controls.sections.contains(title);
        let shown =
            header.open(Some(is_open)).show_unindented(ui, |ui| contents(ui, Parts { controls, state, actions }));
        if shown.header_response.clicked() && !controls.sections.remove(title) {
            controls.sections.insert(title.into());
        }
    }
}

fn seeing(ui: &mut Ui, Parts { controls, .. }: Parts<'_>) {
    choice(
        ui,
        "Culled objects",
        &mut controls.culled,
        &[
            (ShowCulled::Hidden, "Hidden", "Draw only what is kept."),
            (ShowCulled::Ghosts, "Ghosts", "Draw culled objects see-through, coloured by the reason (C)."),
            (ShowCulled::Boxes, "Boxes", "Draw the boxes of culled objects, coloured by the reason (C)."),
        ],
    );
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut controls.map, "Map", "Show a floor plan, with the frustum and what it keeps (M).");
        let tip = "Search the objects, and see each one's triangles and verdict (L).";
        switch(ui, &mut controls.objects, "List objects", tip);
        let tip = "Also draw with no culling, then count and mark the pixels that differ (V). Slow.";
        switch(ui, &mut controls.verify, "Verify", tip);
    });
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut controls.plot, "Plot", "Plot the recent cull, frame and GPU times.");
        switch(ui, &mut controls.timeline, "Timeline", "Show each thread's tasks in the last frame.");
    });
}

fn effort(ui: &mut Ui, Parts { controls, .. }: Parts<'_>) {
    let settings = &mut controls.settings;
    choice(
        ui,
        "Effort",
        &mut settings.effort,
        &[
            (Effort::Thorough, "Thorough", "Keep little more than an exact test of each box would."),
            (Effort::Fast, "Fast", "Skip the proofs that seldom pay. It keeps somewhat more, and loses nothing."),
        ],
    );
    let tip = "Keep what lately showed without proof, and test it again within 8 frames. Nothing visible is lost.";
    switch(ui, &mut settings.coherent, "Coherent culling", tip);

    let mut budget = settings.triangle_budget.unwrap_or(0);
    let triangles = Slider::new(&mut budget, 0..=1_000_000).logarithmic(true).smallest_positive(100.0);
    let triangles = triangles.custom_formatter(|count, _| if count == 0.0 { "off".into() } else { count.to_string() });
    let tip = "The most occluder triangles that a frame may draw. That is safe, but hides less.";
    if slider(ui, triangles, "Triangle budget", tip) {
        settings.triangle_budget = (budget > 0).then_some(budget);
    }
    let mut ms = settings.time_budget.map_or(0.0, |budget| budget.as_secs_f64() * 1e3);
    let time = Slider::new(&mut ms, 0.0..=20.0).logarithmic(true).smallest_positive(0.02);
    let time = time.custom_formatter(|ms, _| if ms == 0.0 { "off".into() } else { format!("{ms:.2}") });
    let tip = "The most time that a frame may spend on proving. What is left is culled by frustum alone.";
    if slider(ui, time, "Time budget, ms", tip) {
        settings.time_budget = Duration::try_from_secs_f64(ms / 1e3).ok().filter(|budget| !budget.is_zero());
    }
    ui.horizontal_wrapped(|ui| {
        if button(ui, "Intel's settings", "Thresholds of 1.5 and 0.01, and 20 tasks. Some visible objects are lost.") {
            controls.use_intel_settings();
        }
        if button(ui, "Our settings", "No thresholds, and a task count to suit the threads. Nothing visible is lost.") {
            controls.use_our_settings();
        }
    });
}

fn occluders(ui: &mut Ui, Parts { controls, state, actions }: Parts<'_>) {
    let mut chosen = state.stage.rule;
    choice(
        ui,
        "Choose",
        &mut chosen,
        &[
            (OccluderRule::Auto, "Auto", "Large opaque surfaces, within a triangle budget."),
            (
                OccluderRule::Named,
                "Named",
                "Objects with \"occluder\" in their name, or a castle's own walls and ground.",
            ),
            (OccluderRule::All, "All", "Every opaque surface: it hides the most and costs the most."),
        ],
    );
    if chosen != state.stage.rule {
        actions.push(Action::ChooseOccluders(chosen));
    }
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut controls.highlight_occluders, "Highlight occluders", "Tint the objects that occlude.");
        if button(ui, "Export", "Save the chosen occluders as a new GLB file, with positions only.") {
            actions.push(Action::Export);
        }
    });
}

fn threads(ui: &mut Ui, Parts { controls, .. }: Parts<'_>) {
    if let Some(reason) = platform::no_threads() {
        ui.label(RichText::new(reason).weak());
    } else {
        let count = Slider::new(&mut controls.threads, 1..=platform::core_count().clamp(8, 64));
        controls.multithreading |=
            slider(ui, count, "Threads", "How many threads cull. Moving it turns multithreading on.");
    }
    let tip = "Cull the next frame while this one is drawn. The picture lags by one frame.";
    switch_unless(ui, platform::NO_PIPELINE, &mut controls.pipeline, "Pipeline", tip);
    let names: Vec<_> = InstructionSet::supported().map(|set| (set, set.to_string())).collect();
    let tip = "The instruction set that the culler runs on. The result is the same.";
    let options: Vec<_> = names.iter().map(|(set, name)| (*set, name.as_str(), tip)).collect();
    choice(ui, "Instructions", &mut controls.settings.instruction_set, &options);
}

fn depth_buffer(ui: &mut Ui, Parts { controls, .. }: Parts<'_>) {
    let before = (controls.depth_layer, controls.tile_costs);
    choice(
        ui,
        "Layer",
        &mut controls.depth_layer,
        &[
            (Layer::Pixels, "Pixels", "The depth of every pixel."),
            (Layer::Coarse, "Coarse", "The depth that all of each 8×8 block has reached."),
            (Layer::Detail, "Detail", "Tint the blocks that an edge crosses."),
        ],
    );
    switch(
        ui,
        &mut controls.tile_costs,
        "Tiles",
        "Outline the tiles that the threads worked on, with the time of each.",
    );
    if before != (controls.depth_layer, controls.tile_costs) && controls.depth == DepthDisplay::Off {
        controls.depth = DepthDisplay::Inset;
    }
    let tip = "A smaller depth buffer is faster, but small gaps may close.";
    let window = (1, "Window", "As large as the window: nothing visible is lost.");
    choice(ui, "Size", &mut controls.depth_divisor, &[window, (2, "1/2", tip), (4, "1/4", tip), (8, "1/8", tip)]);
    if controls.depth_divisor > 1 {
        ui.colored_label(theme::ALARM, "Below the window's size, small gaps may close.");
    }
}

fn picture(ui: &mut Ui, Parts { controls, state, actions }: Parts<'_>) {
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut controls.shadows, "Shadows", "Sun shadows in four cascades, each with its own culled casters.");
        switch(ui, &mut controls.msaa, "MSAA", "Draw and cull with four samples in each pixel.");
        switch(ui, &mut controls.vsync, "Vsync", "Wait for the display. Turn it off to measure the frame time.");
        switch(ui, &mut controls.touch, "Touch", "Larger controls and a pad to move with. A touch turns it on.");
    });
    ui.horizontal_wrapped(|ui| {
        switch(ui, &mut controls.lod, "Levels of detail", "Draw distant things with fewer triangles.");
        switch(ui, &mut controls.tint_lods, "Tint levels", "Grey for the finest, then from blue through green to red.");
    });
    let bias = Slider::new(&mut controls.lod_bias, 0.125..=8.0).logarithmic(true).max_decimals(2);
    slider(ui, bias, "Detail bias", "Choose levels as if everything were this many times as large.");
    if !state.stage.level.motions.is_empty() {
        ui.horizontal_wrapped(|ui| {
            let label = if controls.gate_closed { "Open gate" } else { "Close gate" };
            controls.gate_closed ^= button(ui, label, "Move the portcullis and the doors, which hide the town (G).");
            switch(ui, &mut controls.carts, "Carts", "Let the carts drive along the lanes.");
        });
    }
    ui.horizontal_wrapped(|ui| {
        for (label, tip, action) in [
            ("Screenshot", "Save the picture, without the panel.", Action::Screenshot),
            ("Fill screen", "Enter or leave full screen.", Action::FullScreen),
            ("Reset", "Return to the default settings, and forget the recent files.", Action::Reset),
        ] {
            if button(ui, label, tip) {
                actions.push(action);
            }
        }
    });
}

fn views(ui: &mut Ui, Parts { state, actions, .. }: Parts<'_>) {
    let flight = &mut state.flight;
    ui.label(format!("View {}, of 0 to {}", flight.current, flight.viewpoints.len() - 1));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        if button(ui, "Previous", "Jump to the previous view (Page Up).") {
            flight.jump(-1);
        }
        if button(ui, "Next", "Jump to the next view (Page Down).") {
            flight.jump(1);
        }
        if button(ui, if flight.is_touring() { "Stop tour" } else { "Play tour" }, "Fly from view to view (T).") {
            flight.toggle_tour();
        }
        if button(ui, "Save view", "Add this view to the list, and to a camera file in the current folder (F2).") {
            actions.push(Action::SaveView);
        }
    });
}
