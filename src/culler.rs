use std::fmt;

use crate::camera::Camera;
use crate::casters::Casters;
use crate::depth_buffer::DepthBuffer;
use crate::error::Error;
use crate::frame::{CasterQuery, CasterSearch, Clock, Helpers, LampQuery, LampSearch, Pipeline, Schedule};
use crate::kernel::shadows::{SunCasterFinder, SunLight};
use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::Space;
use crate::light::{Light, volumes};
use crate::lit::Lit;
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
/// for what [`Settings::coherent`] and an exhausted budget add to it.
#[derive(Default)]
#[non_exhaustive]
pub struct Culler {
    /// Read at the start of each [`cull`](Self::cull).
    pub settings: Settings,
    /// No threads but the caller's, by default.
    pub threads: Threads,
    pipeline: Pipeline,
    casters: CasterSearch,
    lamps: LampSearch,
    /// The revision of the objects for which the frame's mask was made; and the casters' masks, and how many those are.
    frame_revision: u64,
    casters_revision: u64,
    cascades: Option<usize>,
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
        self.frame_revision = scene.objects.revision();
        self.cascades = None;
        Ok(Visibility::new(scene, &self.pipeline.mask))
    }

    /// The last [`cull`](Self::cull)'s result again. It borrows the culler only to read, so it can be held beside
    /// [`stats`](Self::stats), [`casters`](Self::casters) and the depth buffer, with no copy of the mask.
    ///
    /// # Errors
    /// [`Error::NoFrame`] or [`Error::StaleResult`].
    pub fn visibility<'a>(&'a self, scene: &'a Scene) -> Result<Visibility<'a>, Error> {
        self.pipeline.params.as_ref().ok_or(Error::NoFrame)?;
        let is_current = self.frame_revision == scene.objects.revision();
        is_current.then(|| Visibility::new(scene, &self.pipeline.mask)).ok_or(Error::StaleResult)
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
        let direction = sun.checked()?;
        let params = self.pipeline.params.as_ref().ok_or(Error::NoFrame)?;
        let view = &params.view;
        let threads = self.threads.count();
        let cascades = sun.cascades.len();
        let deadline = self.pipeline.deadline(Stopwatch::start());
        let bounds = scene.objects.bounds().union(scene.occluders.index.bounds());
        let finder = SunCasterFinder {
            light: SunLight::new(view, direction, bounds, sun.receivers()),
            space: Space::new(&view.world_to_view, view.origin),
            objects: &scene.objects,
            layers: sun.layers,
            visible: self.pipeline.kept_in_view(),
        };
        let helpers = self.helpers.begin(threads, self.threads.identity(), &|helper| self.threads.spawn(helper));
        let query =
            CasterQuery { finder, direction, cascades, params, pipeline: &self.pipeline, deadline: deadline.as_ref() };
        self.casters.run(&query, &helpers, threads);
        self.pipeline.note_time(deadline);
        self.casters_revision = scene.objects.revision();
        self.cascades = Some(cascades);
        Ok(Casters { scene, masks: &self.casters.masks[..cascades] })
    }

    /// The result of this frame's last [`cull_casters`](Self::cull_casters) again, as with
    /// [`visibility`](Self::visibility).
    ///
    /// # Errors
    /// [`Error::NoFrame`] if it has had none, or [`Error::StaleResult`].
    pub fn casters<'a>(&'a self, scene: &'a Scene) -> Result<Casters<'a>, Error> {
        let masks = &self.casters.masks[..self.cascades.ok_or(Error::NoFrame)?];
        (self.casters_revision == scene.objects.revision())
            .then_some(Casters { scene, masks })
            .ok_or(Error::StaleResult)
    }

    /// Finds whether a point or spot light may reach anything that the last [`cull`](Self::cull)'s camera sees, and
    /// which objects may cast its shadows on such a thing. Like [`cull_casters`](Self::cull_casters), it goes on with
    /// that frame's depth buffer and budgets. It runs on the calling thread.
    ///
    /// Any place that the occluders leave open counts as a receiver. The result is the same for any threads and
    /// instruction set, but which of the needless casters are kept may depend on the order of adding.
    ///
    /// ```
    /// use portcullis::{Bounds, Camera, Culler, Light, Scene, glam::{Mat4, camera::rh}};
    ///
    /// let mut scene = Scene::new();
    /// let barrel = scene.add_object(Bounds::new([0.0, 0.0, -11.0], [1.0, 1.0, -10.0]))?;
    /// let mut culler = Culler::new();
    /// let projection = rh::proj::directx::perspective(1.0, 1.5, 0.1, 500.0);
    /// culler.cull(&scene, &Camera::new(Mat4::IDENTITY, projection, [900, 600]))?;
    ///
    /// assert!(culler.cull_light(&scene, &Light::point([0.0, 3.0, -9.0], 8.0))?.casters().contains(barrel));
    /// assert!(!culler.cull_light(&scene, &Light::point([0.0, 3.0, 20.0], 8.0))?.is_visible());
    /// # Ok::<(), portcullis::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidLight`] or [`Error::NoFrame`].
    pub fn cull_light<'a>(&'a mut self, scene: &'a Scene, light: &Light) -> Result<Lit<'a>, Error> {
        let lamp = light.checked()?;
        let params = self.pipeline.params.as_ref().ok_or(Error::NoFrame)?;
        let deadline = self.pipeline.deadline(Stopwatch::start());
        let query = LampQuery {
            lamp,
            volumes: volumes(&lamp, &params.view)?,
            layers: light.layers,
            objects: &scene.objects,
            params,
            visible: self.pipeline.kept_in_view(),
        };
        self.lamps.run(&query, &self.pipeline.last_depth(params, deadline.as_ref()));
        self.pipeline.note_time(deadline);
        Ok(Lit { scene, search: &self.lamps })
    }

    /// The last frame's depth buffer, or `None` before the first. It is empty if occlusion culling was off.
    ///
    /// A frame draws only the occluders that its objects need. The rest are drawn as the buffer's tests need them, or
    /// all at once when its pixels are first read: as they stood in that frame, on the thread that asks.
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
        self.lamps = LampSearch::default();
        self.cascades = None;
        self.timeline = Vec::new();
    }

    /// The bytes of heap memory that the depth buffer and working space hold, and those of the last frame's occluders
    /// and meshes that nothing else keeps alive.
    pub fn heap_size(&self) -> usize {
        self.pipeline.heap_size() + self.casters.heap_size() + self.lamps.heap_size() + bytes(&self.timeline)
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
