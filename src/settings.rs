use crate::camera::Camera;
use crate::error::Error;
use crate::frame::brief::Brief;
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
    /// The most triangles that a frame may spend on drawing occluders. `None`, the default, sets no limit.
    ///
    /// Those that are largest on screen come first. All that are in view and may face the camera are charged, in
    /// clusters of up to 32, though most are then found to be hidden or not needed. When the budget runs out, more
    /// objects are kept and nothing visible is lost, and [`Stats::budget_exhausted`](crate::Stats::budget_exhausted)
    /// says so. The result still depends on the scene and the camera alone.
    pub triangle_budget: Option<usize>,
    /// How many tasks the object tests are striped over, from 1 to [`MAX_TASKS`](Self::MAX_TASKS).
    /// `None`, the default, suits the thread count. Where occluders are drawn on demand, the tests go by tile instead.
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
            keep_thin: false,
            occluder_threshold: 0.0,
            occludee_threshold: 0.0,
            triangle_budget: None,
            tasks: None,
            instruction_set: InstructionSet::best(),
            timeline: false,
        }
    }
}

impl Settings {
    /// The largest value of [`tasks`](Self::tasks).
    pub const MAX_TASKS: usize = 65536;

    pub(crate) fn brief(&self, camera: &Camera) -> Result<Brief, Error> {
        if ![self.occluder_threshold, self.occludee_threshold].iter().all(|t| t.is_finite() && *t >= 0.0) {
            return Err(Error::InvalidThreshold);
        }
        if self.tasks.is_some_and(|tasks| !(1..=Self::MAX_TASKS).contains(&tasks)) {
            return Err(Error::InvalidCount);
        }
        let level = self.instruction_set.level().ok_or(Error::Unsupported(self.instruction_set))?;
        let mut view = View::new(&camera.0).map_err(Error::of_flaw)?;
        view.keep_thin = self.keep_thin;
        Ok(Brief {
            level,
            view,
            criteria: Criteria { frustum: self.frustum, occlusion: self.occlusion, threshold: self.occludee_threshold },
            occluder_threshold: self.occluder_threshold,
            triangle_budget: self.triangle_budget,
            cutoff: None,
        })
    }
}
