use std::fmt;
use std::time::Instant;

use fearless_simd::Level;

use crate::camera::Camera;
use crate::depth::DepthBuffer;
use crate::error::Error;
use crate::frame::{Frame, Job};
use crate::kernel::view::View;
use crate::settings::Settings;
use crate::stats::{Stats, Task};
use crate::threads::Threads;
use crate::visibility::Visibility;
use crate::world::scene::Scene;

/// Culls a [`Scene`] for one view at a time, and owns that view's depth buffer. Use one for each view that is
/// culled at once, and keep it: once its buffers have grown to fit, a frame allocates nothing, but for
/// the small job that rayon boxes for each helper thread.
///
/// A result never depends on earlier frames, the threads, the task count or the order in which things were added.
#[derive(Default)]
#[non_exhaustive]
pub struct Culler {
    /// Read at the start of each [`cull`](Self::cull).
    pub settings: Settings,
    /// No threads but the caller's, by default.
    pub threads: Threads,
    frame: Frame,
    last: Option<Inputs>,
}

/// What the last frame was culled with.
pub(crate) struct Inputs {
    pub view: View,
    pub settings: Settings,
    pub level: Level,
}

impl Culler {
    /// A culler with the default settings, which starts no threads.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds the objects that `camera` may see.
    ///
    /// With both size thresholds at 0, an object that shows at any pixel centre, more than 1/64 pixel clear of
    /// every occluder's edge, is kept.
    ///
    /// # Errors
    /// [`Error::InvalidResolution`] or [`Error::SingularCamera`] for the camera; [`Error::InvalidThreshold`],
    /// [`Error::InvalidCount`] or [`Error::Unsupported`] for the settings. The last frame's results then stand.
    pub fn cull<'a>(&'a mut self, scene: &'a Scene, camera: &Camera) -> Result<Visibility<'a>, Error> {
        let start = Instant::now();
        let (level, view) = (self.settings.checked_level()?, View::new(camera)?);
        let settings = Settings { occlusion: self.settings.occlusion && scene.occluder_count() > 0, ..self.settings };
        let Inputs { view, settings, .. } = self.last.insert(Inputs { view, settings, level });
        self.frame.run(&Job { scene, view, settings, level, start }, &self.threads);
        Ok(Visibility { scene, mask: &self.frame.mask, count: self.frame.stats.visible })
    }

    /// The last frame's depth buffer, or `None` before the first. It is empty if occlusion culling was off.
    pub fn depth_buffer(&self) -> Option<DepthBuffer<'_>> {
        self.last.as_ref().map(|inputs| DepthBuffer { inputs, depth: self.frame.depth() })
    }

    /// The last frame's counts and times.
    pub fn stats(&self) -> Stats {
        self.frame.stats
    }

    /// The last frame's tasks, in no particular order. Empty unless [`Settings::timeline`] was on.
    pub fn timeline(&self) -> &[Task] {
        &self.frame.timeline
    }

    /// The bytes of heap memory that the depth buffer and working space hold.
    pub fn heap_size(&self) -> usize {
        self.frame.heap_size()
    }
}

impl fmt::Debug for Culler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Culler")
            .field("settings", &self.settings)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
