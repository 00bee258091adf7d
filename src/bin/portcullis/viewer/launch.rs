//! What the viewer starts with.

use std::path::PathBuf;

use portcullis::Settings;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event_loop::ActiveEventLoop;

use super::controls::Controls;
use crate::formats;
use crate::level::viewpoint::Viewpoint;
use crate::render::gpu::Gpu;
use crate::stage::culling::default_threads;
use crate::stage::occluders::OccluderRule;

const USUAL_SIZE: [u32; 2] = [1280, 720];

/// Where there is `None`, the viewer chooses.
pub struct Launch {
    pub scene: Option<PathBuf>,
    pub options: formats::Options,
    pub viewpoints: Option<Vec<Viewpoint>>,
    pub size: Option<[u32; 2]>,
    pub copies: u32,
    pub rule: Option<OccluderRule>,
    pub settings: Settings,
    pub threads: usize,
    pub shadows: Option<bool>,
    pub samples: Option<u32>,
    pub lod: Option<bool>,
    pub coherent: Option<bool>,
    /// The names of the flags that were given.
    pub flags: Vec<String>,
}

/// The controls with no flags and nothing remembered.
pub fn usual_controls(gpu: &Gpu) -> Controls {
    let (fast, mut settings) = (!gpu.is_software(), Settings::default());
    settings.coherent = true;
    Controls { shadows: fast, msaa: fast, lod: true, ..Controls::new(settings, default_threads()) }
}

impl Launch {
    pub fn controls(&self, gpu: &Gpu) -> Controls {
        let (usual, mut settings) = (usual_controls(gpu), self.settings);
        settings.coherent = self.coherent.unwrap_or(usual.settings.coherent);
        Controls {
            shadows: self.shadows.unwrap_or(usual.shadows),
            msaa: self.samples.map_or(usual.msaa, |samples| samples > 1),
            lod: self.lod.unwrap_or(usual.lod),
            ..Controls::new(settings, self.threads)
        }
    }

    /// The size that was asked for; else the remembered or the usual one, or less if the screen has no room for it.
    pub fn window_size(&self, events: &ActiveEventLoop, remembered: Option<[u32; 2]>) -> Size {
        if let Some(size) = self.size {
            return PhysicalSize::<u32>::from(size).into();
        }
        let [width, height] = remembered.unwrap_or(USUAL_SIZE).map(|side| f64::from(side.min(8192)));
        let monitor = events.primary_monitor().or_else(|| events.available_monitors().next());
        let screen = monitor.map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()));
        let fit = screen.map(|screen| (screen.width / width).min(screen.height / height));
        let scale = fit.filter(|fit| *fit > 0.0 && *fit < 1.0).map_or(1.0, |fit| fit * 0.9);
        LogicalSize::new(width * scale, height * scale).into()
    }
}
