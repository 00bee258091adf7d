use std::fmt;

use crate::camera::Camera;
use crate::casters::Casters;
use crate::depth_buffer::DepthBuffer;
use crate::error::Error;
use crate::frame::{CasterQuery, CasterSearch, Clock, Helpers, Pipeline, Schedule};
use crate::kernel::objects::{CasterFinder, Light};
use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::Space;
use crate::scene::{ObjectId, Scene};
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
/// A result does not depend on the threads, the task count, the order in which things were added or earlier frames, but
/// for what [`Settings::coherent`] and an exhausted [`Settings::triangle_budget`] add to it.
#[derive(Default)]
#[non_exhaustive]
pub struct Culler {
    /// Read at the start of each [`cull`](Self::cull).
    pub settings: Settings,
    /// No threads but the caller's, by default.
    pub threads: Threads,
    pipeline: Pipeline,
    casters: CasterSearch,
    helpers: Helpers,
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
        let params = self.settings.params(camera)?;
        let threads = self.threads.count();
        let helpers = self.helpers.begin(threads, self.threads.identity(), &|helper| self.threads.spawn(helper));
        let schedule = Schedule { helpers, threads, tasks: self.settings.tasks, clock };
        self.pipeline.run(params, &scene.objects, &scene.occluders, &schedule);
        self.timeline.clear();
        self.timeline.extend(self.pipeline.spans.iter().map(Task::of_span));
        Ok(Visibility { scene, mask: &self.pipeline.mask.words, count: self.pipeline.mask.count })
    }

    /// Finds, for each cascade of a sun, the objects whose shadows may fall on something that the last
    /// [`cull`](Self::cull)'s camera sees. It goes on with that frame's [`depth_buffer`](Self::depth_buffer), and
    /// draws only the occluders that it needs.
    ///
    /// Receivers need be neither objects nor occluders, so long as they lie within the box around all of those. The
    /// result is the same for any threads and instruction set, but which of the needless casters are kept may depend
    /// on the order of adding.
    ///
    /// # Errors
    /// [`Error::InvalidSun`] or [`Error::NoFrame`].
    pub fn cull_casters<'a>(&'a mut self, scene: &'a Scene, sun: &Sun<'_>) -> Result<Casters<'a>, Error> {
        let (direction, params) = (sun.checked()?, self.pipeline.params.as_ref().ok_or(Error::NoFrame)?);
        let (view, threads, cascades) = (&params.view, self.threads.count(), sun.cascades.len());
        let bounds = scene.objects.bounds().union(scene.occluders.index.bounds());
        let finder = CasterFinder {
            light: Light::new(view, direction, bounds, sun.receivers()),
            space: Space::new(&view.world_to_view, view.origin),
            objects: &scene.objects,
            layers: sun.layers,
            visible: if params.criteria.frustum && !params.coherent { &self.pipeline.mask.words } else { &[] },
        };
        let helpers = self.helpers.begin(threads, self.threads.identity(), &|helper| self.threads.spawn(helper));
        self.casters.run(
            &CasterQuery { finder, direction, cascades, params, pipeline: &self.pipeline },
            &helpers,
            threads,
        );
        Ok(Casters { scene, masks: &self.casters.masks[..cascades] })
    }

    /// The last frame's depth buffer, or `None` before the first. It is empty if occlusion culling was off.
    ///
    /// A frame draws only the occluders that its objects need. The rest are drawn as the buffer's tests need them, or all
    /// at once when its pixels are first read: as they stood in that frame, on the thread that asks.
    pub fn depth_buffer(&self) -> Option<DepthBuffer<'_>> {
        self.pipeline.params.as_ref().map(|params| DepthBuffer { params, pipeline: &self.pipeline })
    }

    /// The last frame's counts and times.
    pub fn stats(&self) -> Stats {
        Stats::of_pipeline(&self.pipeline)
    }

    /// Whether the last frame kept an object without proof, under [`Settings::coherent`].
    pub fn was_carried_over(&self, id: ObjectId) -> bool {
        self.pipeline.was_carried(id.0)
    }

    /// The last frame's tasks, in no particular order. Empty unless [`Settings::timeline`] was on.
    pub fn timeline(&self) -> &[Task] {
        &self.timeline
    }

    /// Forgets the last frame, and gives back all memory. Only the settings and the threads stay.
    ///
    /// A culler keeps its last frame's occluders alive until its next cull, so that its depth buffer can still answer.
    /// Call this on one that falls idle, or a scene that is dropped will not be freed.
    pub fn clear(&mut self) {
        self.pipeline = Pipeline::default();
        self.casters = CasterSearch::default();
        self.timeline = Vec::new();
    }

    /// The bytes of heap memory that the depth buffer and working space hold, and those of the last frame's occluders and
    /// meshes that nothing else keeps alive.
    pub fn heap_size(&self) -> usize {
        self.pipeline.heap_size() + self.casters.heap_size() + bytes(&self.timeline)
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
