use std::time::Duration;

use crate::camera::Camera;
use crate::effort::Effort;
use crate::error::Error;
use crate::frame::FrameParams;
use crate::instruction_set::InstructionSet;
use crate::kernel::objects::Criteria;
use crate::kernel::view::View;

/// What a [`Culler`](crate::Culler) does. The defaults never remove anything visible.
///
/// ```
/// let mut shadow_culler = portcullis::Culler::new();
/// shadow_culler.settings.occlusion = false;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Draw the occluders and remove what they hide. On by default.
    pub occlusion: bool,
    /// Remove what lies outside the frustum. On by default.
    pub frustum: bool,
    /// How hard it tries to prove that things are hidden. [`Effort::Thorough`] by default.
    pub effort: Effort,
    /// Keep an object that falls between pixel centres, unless the pixels around it are hidden. Off by default. Turn
    /// it on for what is drawn wider than its box, or sampled elsewhere: lines, sprites, and cables under temporal
    /// anti-aliasing.
    pub keep_thin: bool,
    /// Occluders that are too small by this threshold are not drawn, which only keeps more. 0 by default.
    ///
    /// With r a box's half diagonal, w its centre's distance along the view and fov the horizontal field of
    /// view, the box is too small for a threshold t if its centre is beyond the near plane and
    /// r² < w · t² · tan(fov / 2). In an orthographic view, half the view's width stands for w · tan(fov / 2).
    pub occluder_threshold: f32,
    /// Objects that are too small by this threshold are removed **even if visible**. 0 by default.
    pub occludee_threshold: f32,
    /// Keep an object that was lately found visible without proof, and test it again within 8 frames. Off by default.
    /// It serves shadow casters too. Give each view a culler of its own.
    ///
    /// All that a fresh culler keeps is still kept, in every frame and whatever has changed. Beyond that, an object
    /// that has become hidden may be kept for up to 7 frames, if it is still enabled, on the camera's layers, large
    /// enough and in the frustum. When the eye jumps, nothing is carried over. The same sequence of frames gives the
    /// same results for any instruction set and threads.
    pub coherent: bool,
    /// The most triangles that a frame may draw, its shadow casters included: a cap on the slowest frames. `None`, the
    /// default, sets no limit. Clipping, and each thread beyond the first, may add a cluster's worth.
    ///
    /// A frame that does not reach it has the result that it would have without. The nearest objects are served
    /// first. When it runs out, the remaining objects are tested against what has been
    /// drawn, and [`Stats::budget_exhausted`](crate::Stats::budget_exhausted) says so. Such a frame keeps all that it
    /// would without a budget, and some of the hidden objects in the frustum. Which of those may depend on the threads,
    /// the tasks and the order of adding; on one thread, it is the same for the same scene, camera and settings.
    pub triangle_budget: Option<usize>,
    /// The most time that a frame may spend on proving, its shadow casters included. `None`, the default, sets no
    /// limit.
    ///
    /// When it is up, what is left is culled by frustum alone, and
    /// [`Stats::budget_exhausted`](crate::Stats::budget_exhausted) says so. A cull then takes at most 1.2 times this,
    /// plus what it would with occlusion off. It keeps all that it would without a budget, and some of the hidden
    /// objects in the frustum. The nearest objects are served first, and once time is short, the largest groups of the
    /// rest.
    pub time_budget: Option<Duration>,
    /// How many tasks the objects are tested in, from 1 to [`MAX_TASKS`](Self::MAX_TASKS). Each is a tile of equal
    /// width, in whole steps of 32 pixels, so a narrow buffer may have fewer. `None`, the default, cuts tiles only as
    /// threads run out of work, which is quicker.
    pub tasks: Option<usize>,
    /// The instruction set. The default is the best that the CPU has.
    pub instruction_set: InstructionSet,
    /// Record [`Culler::timeline`](crate::Culler::timeline). Off by default.
    pub timeline: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            occlusion: true,
            frustum: true,
            effort: Effort::default(),
            keep_thin: false,
            occluder_threshold: 0.0,
            occludee_threshold: 0.0,
            coherent: false,
            triangle_budget: None,
            time_budget: None,
            tasks: None,
            instruction_set: InstructionSet::best(),
            timeline: false,
        }
    }
}

impl Settings {
    /// The largest value of [`tasks`](Self::tasks).
    pub const MAX_TASKS: usize = 65536;

    pub(crate) fn params(&self, camera: &Camera) -> Result<FrameParams, Error> {
        if ![self.occluder_threshold, self.occludee_threshold].iter().all(|t| t.is_finite() && *t >= 0.0) {
            return Err(Error::InvalidThreshold);
        }
        if self.tasks.is_some_and(|tasks| !(1..=Self::MAX_TASKS).contains(&tasks)) {
            return Err(Error::InvalidCount);
        }
        let level = self.instruction_set.level().ok_or(Error::Unsupported(self.instruction_set))?;
        let mut view = View::new(&camera.0, self.effort.tolerances()).map_err(Error::of_camera)?;
        view.keep_thin = self.keep_thin;
        Ok(FrameParams {
            level,
            view,
            criteria: Criteria { frustum: self.frustum, occlusion: self.occlusion, threshold: self.occludee_threshold },
            occluder_threshold: self.occluder_threshold,
            triangle_budget: self.triangle_budget,
            time_budget: self.time_budget,
            coherent: self.coherent,
        })
    }
}
