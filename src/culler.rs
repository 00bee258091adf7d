use std::fmt;

use crate::camera::Camera;
use crate::casters::Casters;
use crate::depth_buffer::DepthBuffer;
use crate::error::Error;
use crate::frame::brief::Clock;
use crate::frame::crew::Crew;
use crate::frame::shadows::Shadows;
use crate::frame::{Pipeline, Staffing};
use crate::kernel::casters::Finder;
use crate::kernel::project::Space;
use crate::kernel::shadow::Light;
use crate::kernel::stopwatch::Stopwatch;
use crate::scene::Scene;
use crate::settings::Settings;
use crate::stats::Stats;
use crate::sun::Sun;
use crate::task::Task;
use crate::threads::Threads;
use crate::visibility::Visibility;
use crate::world::bytes;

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
    pipeline: Pipeline,
    shadows: Shadows,
    crew: Crew,
    timeline: Vec<Task>,
}

impl Culler {
    /// A culler with the default settings, which starts no threads.
    pub fn new() -> Self {
        Self::default()
    }

    /// Finds the objects that `camera` may see.
    ///
    /// With both size thresholds at 0, an object that shows at any pixel centre, or at any sample of a camera
    /// [`with_msaa`](Camera::with_msaa), more than 1/64 pixel clear of every occluder's edge, is kept.
    ///
    /// # Errors
    /// [`Error::InvalidResolution`], [`Error::InvalidSamples`] or [`Error::SingularCamera`] for the camera;
    /// [`Error::InvalidThreshold`], [`Error::InvalidCount`] or [`Error::Unsupported`] for the settings. The last
    /// frame's results then stand.
    pub fn cull<'a>(&'a mut self, scene: &'a Scene, camera: &Camera) -> Result<Visibility<'a>, Error> {
        let clock = Clock { start: Stopwatch::start(), recording: self.settings.timeline };
        let brief = self.settings.brief(camera)?;
        let threads = self.threads.count();
        let shift = self.crew.begin(threads, &|helper| self.threads.spawn(helper));
        let staffing = Staffing { shift, threads, stripes: self.settings.tasks, clock };
        self.pipeline.run(brief, &scene.objects, &scene.occluders, &staffing);
        self.timeline.clear();
        self.timeline.extend(self.pipeline.spans.iter().map(Task::of_span));
        Ok(Visibility { scene, mask: &self.pipeline.mask, count: self.pipeline.tally.objects })
    }

    /// Finds, for each cascade of a sun, the objects whose shadows may fall on something that the last
    /// [`cull`](Self::cull)'s camera sees. It reads that frame's [`depth_buffer`](Self::depth_buffer).
    ///
    /// Receivers need be neither objects nor occluders, so long as they lie within the box around all of those. The
    /// result is the same for any threads and instruction set, but which of the needless casters are kept may depend
    /// on the order of adding.
    ///
    /// # Errors
    /// [`Error::InvalidSun`] or [`Error::NoFrame`].
    pub fn cull_casters<'a>(&'a mut self, scene: &'a Scene, sun: &Sun<'_>) -> Result<Casters<'a>, Error> {
        let (direction, brief) = (sun.checked()?, self.pipeline.brief.as_ref().ok_or(Error::NoFrame)?);
        let (view, threads, cascades) = (&brief.view, self.threads.count(), sun.cascades.len());
        let bounds = scene.objects.bounds().union(scene.occluders.read().index.bounds());
        let finder = Finder {
            light: Light::new(view, self.pipeline.depth(), direction, bounds, sun.receivers()),
            space: Space::new(&view.world_to_view, view.origin),
            objects: &scene.objects,
            layers: sun.layers,
        };
        let shift = self.crew.begin(threads, &|helper| self.threads.spawn(helper));
        self.shadows.run(&finder, cascades, brief.level, &shift, threads);
        Ok(Casters { scene, masks: &self.shadows.masks[..cascades] })
    }

    /// The last frame's depth buffer, or `None` before the first. It is empty if occlusion culling was off.
    ///
    /// In a scene of many triangles for each object, a frame draws only the occluders that its objects need. The rest
    /// are drawn when the buffer is first read, as they stood in that frame, on the thread that reads it. The next
    /// frame then draws them all at once.
    pub fn depth_buffer(&self) -> Option<DepthBuffer<'_>> {
        self.pipeline.brief.as_ref().map(|brief| DepthBuffer { brief, pipeline: &self.pipeline })
    }

    /// The last frame's counts and times.
    pub fn stats(&self) -> Stats {
        Stats::of_pipeline(&self.pipeline)
    }

    /// The last frame's tasks, in no particular order. Empty unless [`Settings::timeline`] was on.
    pub fn timeline(&self) -> &[Task] {
        &self.timeline
    }

    /// The bytes of heap memory that the depth buffer and working space hold.
    pub fn heap_size(&self) -> usize {
        self.pipeline.heap_size() + self.shadows.heap_size() + bytes(&self.timeline)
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
