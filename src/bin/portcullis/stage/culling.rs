//! Culls one frame of a stage, for the camera and for the sun, by the one path that the window and the
//! subcommands share.

use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;
use glam::Affine3A;
use portcullis::{Camera, Culler, DepthBuffer, Effort, Settings, Stats, Sun, Task, Threads};
use serde::{Deserialize, Serialize};
use web_time::Instant;

use super::cascades::{self, CASCADES, Cascade, SUN};
use super::{Stage, masks};
use crate::level::viewpoint::Viewpoint;
use crate::platform;

/// A frame is too short to gain from more threads than this.
const MAX_DEFAULT_THREADS: usize = 8;

pub fn default_threads() -> usize {
    platform::core_count().min(MAX_DEFAULT_THREADS)
}

/// An [`Effort`] as it is written in a flag or a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EffortName {
    Thorough,
    Fast,
}

impl From<EffortName> for Effort {
    fn from(name: EffortName) -> Self {
        match name {
            EffortName::Thorough => Self::Thorough,
            EffortName::Fast => Self::Fast,
        }
    }
}

impl From<Effort> for EffortName {
    fn from(effort: Effort) -> Self {
        if effort == Effort::Fast { Self::Fast } else { Self::Thorough }
    }
}

/// What to cull for. It is read once, at the start of the frame.
#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    pub view: Viewpoint,
    pub size: [u32; 2],
    pub depth_size: [u32; 2],
    /// In each pixel.
    pub samples: u32,
    /// `None` draws everything at its finest level of detail.
    pub lod_bias: Option<f32>,
    pub settings: Settings,
    pub shadows: bool,
    /// The picture is drawn from another place, which may see shadows that this view does not.
    pub frozen: bool,
    /// Also sort the culled instances by reason, and count the casters that the frustum alone would keep.
    pub reasons: bool,
    /// Also copy the depth buffer.
    pub depth: bool,
}

impl Request {
    pub fn new(view: Viewpoint, size: [u32; 2], settings: Settings) -> Self {
        Self {
            view,
            size,
            depth_size: size,
            samples: 1,
            lod_bias: None,
            settings,
            shadows: false,
            frozen: false,
            reasons: false,
            depth: false,
        }
    }

    pub fn camera(&self) -> Camera {
        self.view.camera(self.size, self.depth_size).with_msaa(self.samples)
    }

    /// The camera that chooses levels of detail, if any are chosen.
    pub fn lod_camera(&self) -> Option<Camera> {
        self.lod_bias.map(|bias| self.camera().with_lod_bias(bias))
    }
}

/// Something for each reason that an instance is culled.
#[derive(Default)]
pub struct Reasons<T> {
    pub outside: T,
    pub small: T,
    pub occluded: T,
}

impl<T> Reasons<T> {
    /// In the order of the tests, which is also that of `scene.wgsl`.
    pub fn each(&self) -> [&T; 3] {
        [&self.outside, &self.small, &self.occluded]
    }
}

/// Where an animated instance is.
#[derive(Clone, Copy)]
pub struct Moved {
    pub instance: usize,
    pub transform: Affine3A,
}

/// Everything that drawing a frame needs, so that the stage and the cullers can go on to the next.
#[derive(Default)]
pub struct Culled {
    /// `None` until the first frame.
    pub request: Option<Request>,
    /// A bit for each instance, as are all masks.
    pub visible: Vec<u64>,
    /// Empty unless asked for.
    pub reasons: Reasons<Vec<u64>>,
    /// Empty without shadows.
    pub cascades: Vec<Cascade>,
    pub casters: [Vec<u64>; CASCADES],
    /// How many the frustum alone would keep, if reasons were asked for.
    pub casters_in_frustum: [usize; CASCADES],
    pub moved: Vec<Moved>,
    /// Empty unless asked for.
    pub depth_words: Vec<u32>,
    /// The distances between which nearly all of the depth buffer lies, if it was asked for.
    pub depth_range: [f32; 2],
    pub stats: Stats,
    pub shadow_time: Duration,
    pub timeline: Vec<Task>,
}

impl Culled {
    /// Bit `i` is set if an instance casts into cascade `i`.
    pub fn cascade_mask(&self, instance: usize) -> u8 {
        (0..self.cascades.len()).map(|cascade| u8::from(masks::get(&self.casters[cascade], instance)) << cascade).sum()
    }

    pub fn cull_time(&self) -> Duration {
        self.stats.total_time() + self.shadow_time
    }

    /// The same frame with nothing culled.
    pub fn with_everything(&self, stage: &Stage) -> Self {
        let all = stage.drawn.clone();
        let (cascades, moved) = (self.cascades.clone(), self.moved.clone());
        Self {
            request: self.request,
            casters: std::array::from_fn(|_| all.clone()),
            visible: all,
            cascades,
            moved,
            ..Self::default()
        }
    }
}

#[derive(Default)]
pub struct Culling {
    pub camera: Culler,
    /// Does no occlusion culling: it finds the casters by frustum, and tells the reasons apart.
    plain: Culler,
}

impl Culling {
    pub fn new(threads: Threads) -> Self {
        let mut culling = Self::default();
        culling.set_threads(threads);
        culling
    }

    pub fn set_threads(&mut self, threads: Threads) {
        (self.camera.threads, self.plain.threads) = (threads.clone(), threads);
    }

    pub fn cull(&mut self, stage: &mut Stage, request: Request, culled: &mut Culled) -> Result<()> {
        stage.fit_occluders(request.lod_camera())?;
        self.cull_fitted(stage, request, culled)
    }

    /// Culls on another thread, while `work` reads the stage on this one.
    pub fn cull_beside<T>(
        &mut self,
        stage: &mut Stage,
        request: Request,
        culled: &mut Culled,
        work: impl FnOnce(&Stage) -> Result<T>,
    ) -> Result<T> {
        stage.fit_occluders(request.lod_camera())?;
        let (culling, result) = platform::join(|| self.cull_fitted(stage, request, culled), || work(stage));
        culling.and(result)
    }

    fn cull_fitted(&mut self, stage: &Stage, request: Request, culled: &mut Culled) -> Result<()> {
        let settings = request.settings;
        culled.request = Some(request);
        self.camera.settings = settings;
        self.camera.cull(&stage.scene, &request.camera())?.mask().clone_into(&mut culled.visible);
        culled.stats = self.camera.stats();
        self.camera.timeline().clone_into(&mut culled.timeline);

        self.plain.settings = settings;
        (self.plain.settings.occlusion, self.plain.settings.timeline) = (false, false);
        culled.reasons = Reasons::default();
        if request.reasons {
            self.sort_by_reason(stage, &request, culled)?;
        }

        culled.cascades.clear();
        culled.shadow_time = Duration::ZERO;
        if request.shadows {
            self.find_casters(stage, &request, culled)?;
        }

        culled.moved.clear();
        culled
            .moved
            .extend(stage.moving_instances().map(|instance| Moved { instance, transform: stage.transform(instance) }));
        culled.depth_words.clear();
        if let Some(depth) = self.camera.depth_buffer().filter(|_| request.depth) {
            depth.write_words(&mut culled.depth_words);
            culled.depth_range = depth_range(&depth);
        }
        Ok(())
    }

    fn find_casters(&mut self, stage: &Stage, request: &Request, culled: &mut Culled) -> Result<()> {
        let start = Instant::now();
        let cascades = cascades::fit(&request.view, request.size, stage.bounds(), stage.level.reach);
        culled.cascades.extend(cascades);
        // An object that is too small for the camera still casts its shadow.
        self.plain.settings.occludee_threshold = 0.0;
        let by_occlusion = request.settings.occlusion && request.settings.frustum && !request.frozen;
        if by_occlusion {
            let receivers = cascades.map(|cascade| cascade.receivers);
            let casters = self.camera.cull_casters(&stage.scene, &Sun::new(-SUN.as_vec3(), &receivers))?;
            casters.cascades().zip(&mut culled.casters).for_each(|(kept, mask)| kept.mask().clone_into(mask));
        } else {
            for (cascade, mask) in cascades.iter().zip(&mut culled.casters) {
                self.plain.cull(&stage.scene, &cascade.casters)?.mask().clone_into(mask);
            }
        }
        culled.shadow_time = start.elapsed();

        if request.reasons {
            for (cascade, count) in cascades.iter().zip(&mut culled.casters_in_frustum) {
                *count = self.plain.cull(&stage.scene, &cascade.casters)?.len();
            }
        }
        Ok(())
    }

    /// The culler skips whole branches without looking at what is in them, so the reasons come from culling again
    /// with fewer tests: each reason is what one more test removes.
    fn sort_by_reason(&mut self, stage: &Stage, request: &Request, culled: &mut Culled) -> Result<()> {
        let camera = request.camera();
        let Reasons { outside, small, occluded } = &mut culled.reasons;
        self.plain.cull(&stage.scene, &camera)?.mask().clone_into(occluded);
        if std::mem::take(&mut self.plain.settings.occludee_threshold) == 0.0 {
            small.clone_from(occluded);
        } else {
            self.plain.cull(&stage.scene, &camera)?.mask().clone_into(small);
        }
        outside.clone_from(&stage.drawn);
        masks::remove(outside, small);
        masks::remove(small, occluded);
        masks::remove(occluded, &culled.visible);
        Ok(())
    }
}

fn depth_range(depth: &DepthBuffer<'_>) -> [f32; 2] {
    const SAMPLES: u32 = 32;
    let [width, height] = depth.resolution();
    let sample = |i: u32| {
        depth
            .distance((2 * (i % SAMPLES) + 1) * width / (2 * SAMPLES), (2 * (i / SAMPLES) + 1) * height / (2 * SAMPLES))
    };
    let distances = (0..SAMPLES * SAMPLES).filter_map(sample);
    let (near, far) =
        distances.fold((f32::INFINITY, 0.0f32), |(near, far), distance| (near.min(distance), far.max(distance)));
    if far > 0.0 { [near.max(far * 1e-4) * 0.95, far * 1.05] } else { [1.0, 100.0] }
}
