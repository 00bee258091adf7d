//! What a frame is asked to do.

use std::time::Duration;

use fearless_simd::Level;

use crate::kernel::objects::Criteria;
use crate::kernel::occluders::{Budget, Deadline, OccluderView};
use crate::kernel::view::View;
use crate::world::OccluderSnapshot;

/// All that a frame's result depends on, but for the scene.
#[derive(Clone)]
pub(crate) struct FrameParams {
    pub view: View,
    pub criteria: Criteria,
    pub occluder_threshold: f32,
    pub triangle_budget: Option<usize>,
    pub time_budget: Option<Duration>,
    pub coherent: bool,
    pub level: Level,
}

impl FrameParams {
    pub(super) fn occluder_view<'a>(
        &'a self,
        snapshot: &'a OccluderSnapshot,
        budget: Option<&'a Budget>,
        deadline: Option<&'a Deadline>,
    ) -> OccluderView<'a> {
        OccluderView { snapshot, view: &self.view, threshold: self.occluder_threshold, budget, deadline }
    }
}
