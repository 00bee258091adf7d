//! The controls, in groups.

use std::time::Duration;

use egui::{Align, Layout, RichText, Slider, SliderClamping, Ui};
use portcullis::{Effort, InstructionSet};

use super::{Action, theme};
use crate::platform;
use crate::render::depth_view::Layer;
use crate::render::overlay::ShowCulled;
use crate::stage::occluders::OccluderRule;
use crate::viewer::controls::{Controls, DepthDisplay};
use crate::viewer::state::ViewerState;

pub fn show(ui: &mut Ui, controls: &mut Controls, state: &mut ViewerState, actions: &mut Vec<Action>) {
    let width = if controls.touch { 400.0 } else { 290.0 };
    egui::Panel::left("panel").resizable(false).exact_size(width).frame(theme::frame()).show(ui, |ui| {
        ui.horizontal(|ui| {
            ui.label(RichText::new("Portcullis").heading().strong());
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                controls.panel &= !button(ui, "Hide", "Hide the panel and the statistics (H).");
                controls.help ^= button(
                    ui,
                    "Help",
                    if platform::HAS_SHORTCUTS {
                        "List the keys and gestures (F1)."
                    } else {
                        "List the keys and gestures."
                    },
                );
            });
        });
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            window(ui, actions);
            culling(ui, controls, state, actions);
            threads(ui, controls);
            seeing(ui, controls);
            depth_buffer(ui, controls);
            picture(ui, controls, state, actions);
            views(ui, state, actions);
        });
    });
}

fn button(ui: &mut Ui, label: &str, tip: &str) -> bool {
    ui.button(label).on_hover_text(tip).clicked()
}

fn switches<const N: usize>(ui: &mut Ui, switches: [(&mut bool, &str, &str); N]) {
    ui.horizontal(|ui| {
        for (value, label, tip) in switches {
            ui.checkbox(value, label).on_hover_text(tip);
        }
    });
}

/// One of several values, each with its label and tip.
fn choice<T: PartialEq + Copy>(ui: &mut Ui, title: &str, value: &mut T, options: &[(T, &str, &str)]) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.label(title);
        for (option, label, tip) in options {
            ui.selectable_value(value, *option, *label).on_hover_text(*tip);
        }
    });
}

/// A value from the command line stays as it is, even outside the slider's range.
fn slider(ui: &mut Ui, slider: Slider<'_>, label: &str, tip: &str) -> bool {
    ui.add(slider.text(label).clamping(SliderClamping::Edits)).on_hover_text(tip).changed()
}

fn window(ui: &mut Ui, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        for (label, tip, action) in [
            ("Open", "Choose a level, or a recent one.", Action::Open),
            ("Fill screen", "Enter or leave full screen.", Action::FullScreen),
            ("Reset", "Return to the default settings, and forget the recent files.", Action::Reset),
        ] {
            if button(ui, label, tip) {
                actions.push(action);
            }
        }
    });
}

fn culling(ui: &mut Ui, controls: &mut Controls, state: &ViewerState, actions: &mut Vec<Action>) {
    theme::heading(ui, "Culling");
    let settings = &mut controls.settings;
    switches(
        ui,
        [
            (&mut settings.occlusion, "Occlusion culling", "Skip objects that the occluders hide (O)."),
            (&mut settings.frustum, "Frustum culling", "Skip objects outside the view."),
        ],
    );
    let tip = "Keep what lately showed without proof, and test it again within 8 frames. Nothing visible is lost.";
    let list =
        (&mut controls.objects, "List objects", "Search the objects, and see each one's triangles and verdict (L).");
    switches(ui, [(&mut settings.coherent, "Coherent culling", tip), list]);
    let tip = "Occluders below this size are not drawn. That is safe, but hides less.";
    slider(ui, Slider::new(&mut settings.occluder_threshold, 0.0..=5.0).max_decimals(2), "Occluder threshold", tip);
    let tip = "Objects below this size are culled even if they show. Verify tells what it costs.";
    slider(ui, Slider::new(&mut settings.occludee_threshold, 0.0..=0.1).max_decimals(3), "Occludee threshold", tip);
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
    choice(
        ui,
        "Effort",
        &mut settings.effort,
        &[
            (Effort::Thorough, "Thorough", "Keep little more than an exact test of each box would."),
            (Effort::Fast, "Fast", "Skip the proofs that seldom pay. It keeps somewhat more, and loses nothing."),
        ],
    );
    let mut chosen = state.stage.rule;
    choice(
        ui,
        "Occluders",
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
    ui.horizontal(|ui| {
        if button(ui, "Intel's settings", "Thresholds of 1.5 and 0.01, and 20 tasks. Some visible objects are lost.") {
            controls.use_intel_settings();
        }
        if button(ui, "Our settings", "No thresholds, and a task count to suit the threads. Nothing visible is lost.") {
            controls.use_our_settings();
        }
    });
}

fn threads(ui: &mut Ui, controls: &mut Controls) {
    theme::heading(ui, "Threads and SIMD");
    let pipeline = "Cull the next frame while this one is drawn. The picture lags by one frame.";
    ui.horizontal(|ui| {
        for (value, label, tip, hindrance) in [
            (
                &mut controls.multithreading,
                "Multithreading",
                "Cull on several threads. The result is the same.",
                platform::no_threads(),
            ),
            (&mut controls.pipeline, "Pipeline", pipeline, platform::NO_PIPELINE),
        ] {
            let mut off = false;
            let checkbox = egui::Checkbox::new(if hindrance.is_none() { value } else { &mut off }, label);
            ui.add_enabled(hindrance.is_none(), checkbox)
                .on_hover_text(tip)
                .on_disabled_hover_text(hindrance.unwrap_or_default());
        }
    });
    if let Some(reason) = platform::no_threads() {
        ui.label(RichText::new(reason).weak());
    } else {
        let count = Slider::new(&mut controls.threads, 1..=platform::core_count().clamp(8, 64));
        controls.multithreading |=
            slider(ui, count, "Threads", "How many threads cull. Moving it turns multithreading on.");
    }
    let mut tasks = controls.settings.tasks.unwrap_or(0);
    let count = Slider::new(&mut tasks, 0..=64)
        .custom_formatter(|tasks, _| if tasks == 0.0 { "auto".into() } else { tasks.to_string() });
    slider(ui, count, "Depth-test tasks", "How many tiles the objects are tested in. The timeline shows each.");
    controls.settings.tasks = (tasks > 0).then_some(tasks);
    let names: Vec<_> = InstructionSet::supported().map(|set| (set, set.to_string())).collect();
    let tip = "The instruction set that the culler runs on. The result is the same.";
    let options: Vec<_> = names.iter().map(|(set, name)| (*set, name.as_str(), tip)).collect();
    choice(ui, "Instructions", &mut controls.settings.instruction_set, &options);
}

fn seeing(ui: &mut Ui, controls: &mut Controls) {
    theme::heading(ui, "See what happens");
    switches(
        ui,
        [
            (&mut controls.frozen, "Freeze camera", "Keep culling for this view while you fly out of it (F)."),
            (&mut controls.highlight_occluders, "Highlight occluders", "Tint the objects that occlude."),
        ],
    );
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
    switches(
        ui,
        [
            (&mut controls.map, "Map", "Show the frustum and the kept objects from above (M)."),
            (
                &mut controls.verify,
                "Verify",
                "Also draw with no culling, then count and mark the pixels that differ (V). Slow.",
            ),
            (&mut controls.plot, "Plot", "Plot the recent cull, frame and GPU times."),
            (&mut controls.timeline, "Timeline", "Show each thread's tasks in the last frame."),
        ],
    );
}

fn depth_buffer(ui: &mut Ui, controls: &mut Controls) {
    theme::heading(ui, "Depth buffer");
    choice(
        ui,
        "Show",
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
    let before = (controls.depth_layer, controls.tile_costs);
    ui.horizontal(|ui| {
        choice(
            ui,
            "Layer",
            &mut controls.depth_layer,
            &[
                (Layer::Pixels, "Pixels", "The depth of every pixel."),
                (Layer::Coarse, "Coarse", "One depth for each 8×8 block, which settles most tests."),
                (Layer::Detail, "Detail", "Tint the blocks that an edge crosses."),
            ],
        );
        ui.checkbox(&mut controls.tile_costs, "Tiles").on_hover_text("Shade each thread's tile by the time it took.");
    });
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

fn picture(ui: &mut Ui, controls: &mut Controls, state: &ViewerState, actions: &mut Vec<Action>) {
    theme::heading(ui, "Picture");
    switches(
        ui,
        [
            (&mut controls.shadows, "Shadows", "Sun shadows in four cascades, each with its own culled casters."),
            (&mut controls.msaa, "MSAA", "Draw and cull with four samples in each pixel."),
            (&mut controls.vsync, "Vsync", "Wait for the display. Turn it off to measure the frame time."),
            (&mut controls.touch, "Touch", "Larger controls and a pad to move with. A touch turns it on."),
        ],
    );
    switches(
        ui,
        [
            (&mut controls.lod, "Levels of detail", "Draw distant things with fewer triangles."),
            (&mut controls.tint_lods, "Tint levels", "Grey for the finest, then from blue through green to red."),
        ],
    );
    let bias = Slider::new(&mut controls.lod_bias, 0.125..=8.0).logarithmic(true).max_decimals(2);
    slider(ui, bias, "Detail bias", "Choose levels as if everything were this many times as large.");
    ui.horizontal(|ui| {
        if button(ui, "Screenshot", "Save the picture, without the panel.") {
            actions.push(Action::Screenshot);
        }
        if !state.stage.level.motions.is_empty() {
            let label = if controls.gate_closed { "Open gate" } else { "Close gate" };
            controls.gate_closed ^= button(ui, label, "Move the portcullis and the doors, which hide the town (G).");
            ui.checkbox(&mut controls.carts, "Carts").on_hover_text("Let the carts drive along the lanes.");
        }
    });
}

fn views(ui: &mut Ui, state: &mut ViewerState, actions: &mut Vec<Action>) {
    let flight = &mut state.flight;
    theme::heading(ui, &format!("View {} of {}", flight.current + 1, flight.viewpoints.len()));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        for (label, tip, step) in [
            ("Previous", "Jump to the previous view (Page Up).", -1),
            ("Next", "Jump to the next view (Page Down).", 1),
        ] {
            if button(ui, label, tip) {
                flight.jump(step);
            }
        }
        if button(ui, if flight.is_touring() { "Stop tour" } else { "Play tour" }, "Fly from view to view (T).") {
            flight.toggle_tour();
        }
        if button(ui, "Save view", "Add this view to the list, and to a camera file in the current folder (F2).") {
            actions.push(Action::SaveView);
        }
    });
}
