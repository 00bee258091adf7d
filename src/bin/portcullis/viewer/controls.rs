//! What the panel sets.

use std::collections::BTreeSet;

use portcullis::Settings;
use serde::{Deserialize, Serialize};

use crate::platform;
use crate::render::depth_view::Layer;
use crate::render::overlay::ShowCulled;
use crate::stage::culling::default_threads;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DepthDisplay {
    Off,
    Inset,
    Full,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Controls {
    pub settings: Settings,
    pub multithreading: bool,
    pub threads: usize,
    pub pipeline: bool,
    pub frozen: bool,
    pub culled: ShowCulled,
    pub highlight_occluders: bool,
    pub map: bool,
    /// The list of objects.
    pub objects: bool,
    pub verify: bool,
    pub plot: bool,
    pub timeline: bool,
    pub depth: DepthDisplay,
    pub depth_layer: Layer,
    pub tile_costs: bool,
    /// The window's size is divided by this for the depth buffer's.
    pub depth_divisor: u32,
    pub shadows: bool,
    /// Four samples in each pixel.
    pub msaa: bool,
    pub lod: bool,
    pub lod_bias: f32,
    pub tint_lods: bool,
    pub vsync: bool,
    pub carts: bool,
    pub gate_closed: bool,
    pub touch: bool,
    /// Only the first touch turns `touch` on, so that a finger can turn it off again.
    pub touched: bool,
    pub panel: bool,
    /// The titles of the panel's sections that are open.
    pub sections: BTreeSet<String>,
    pub help: bool,
}

impl Controls {
    pub fn new(settings: Settings, threads: usize) -> Self {
        Self {
            settings,
            multithreading: threads > 1,
            threads: if threads > 1 { threads } else { default_threads() },
            pipeline: false,
            frozen: false,
            culled: ShowCulled::Hidden,
            highlight_occluders: false,
            map: false,
            objects: false,
            verify: false,
            plot: false,
            timeline: false,
            depth: DepthDisplay::Off,
            depth_layer: Layer::Pixels,
            tile_costs: false,
            depth_divisor: 1,
            shadows: false,
            msaa: false,
            lod: false,
            lod_bias: 1.0,
            tint_lods: false,
            vsync: true,
            carts: true,
            gate_closed: false,
            touch: false,
            touched: false,
            panel: true,
            sections: BTreeSet::new(),
            help: false,
        }
    }

    pub fn thread_count(&self) -> usize {
        if self.multithreading && platform::no_threads().is_none() { self.threads } else { 1 }
    }

    pub fn use_intel_settings(&mut self) {
        self.set_preset(1.5, 0.01, Some(20));
    }

    pub fn use_our_settings(&mut self) {
        let ours = Settings::default();
        self.set_preset(ours.occluder_threshold, ours.occludee_threshold, ours.tasks);
    }

    fn set_preset(&mut self, occluder_threshold: f32, occludee_threshold: f32, tasks: Option<usize>) {
        let settings = &mut self.settings;
        (settings.occluder_threshold, settings.occludee_threshold, settings.tasks) =
            (occluder_threshold, occludee_threshold, tasks);
    }
}
