//! What a frame is asked to do.

use fearless_simd::Level;

use crate::kernel::objects::Criteria;
use crate::kernel::occluders::{Budget, OccluderView};
use crate::kernel::view::View;
use crate::world::{Moment, Occluders};

/// All that a frame's result depends on, but for the scene.
#[derive(Clone)]
pub(crate) struct FrameParams {
    pub view: View,
    pub criteria: Criteria,
    pub occluder_threshold: f32,
    pub triangle_budget: Option<usize>,
    pub coherent: bool,
    pub level: Level,
}

impl FrameParams {
    pub(super) fn see<'a>(&'a self, occluders: &'a Occluders, budget: Option<&'a Budget>) -> OccluderView<'a> {
        OccluderView { occluders, without: None, view: &self.view, threshold: self.occluder_threshold, budget }
    }

    /// The occluders of a moment that have not changed since.
    pub(super) fn see_unchanged<'a>(&'a self, moment: &Moment<'a>, budget: Option<&'a Budget>) -> OccluderView<'a> {
        OccluderView {
            without: Some(moment.changes).filter(|changes| !changes.is_empty()),
            ..self.see(moment.present, budget)
        }
    }

    /// What is left of the budget once some triangles have been drawn.
    pub(super) fn budget_after(&self, triangles: usize) -> Option<Budget> {
        self.triangle_budget.map(|limit| Budget::new(limit.saturating_sub(triangles)))
    }
}
