use std::time::Duration;

use crate::frame::Pipeline;

/// Counts and times of the last frame. On `wasm32-unknown-unknown` the times are zero until it is lent a
/// [clock](crate::set_clock).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Objects kept.
    pub visible: usize,
    /// Those of them that were kept without proof, under [`Settings::coherent`](crate::Settings::coherent).
    pub carried_over: usize,
    /// Occluders that were not skipped whole as outside the view, too small, hidden or not needed.
    pub occluders_drawn: usize,
    /// Triangles rasterized. One that is drawn in several tiles counts in each.
    pub triangles_drawn: usize,
    /// Whether the frame, or a later search for its shadow casters, ran out of its
    /// [`triangle_budget`](crate::Settings::triangle_budget) or its [`time_budget`](crate::Settings::time_budget).
    pub budget_exhausted: bool,
    /// The part of the call that went to finding and drawing occluders. Drawing and testing alternate, so it is
    /// estimated from a sample, and the call's time is divided as the threads divided theirs.
    pub raster_time: Duration,
    /// The rest of the call.
    pub test_time: Duration,
}

impl Stats {
    pub(crate) fn of_pipeline(pipeline: &Pipeline) -> Self {
        let Pipeline { counts, mask, .. } = pipeline;
        Self {
            visible: mask.count,
            carried_over: counts.carried,
            occluders_drawn: counts.occluders,
            triangles_drawn: counts.triangles,
            budget_exhausted: pipeline.is_budget_exhausted(),
            raster_time: counts.drawing_time,
            test_time: counts.total_time.saturating_sub(counts.drawing_time),
        }
    }

    /// The whole call.
    pub fn total_time(&self) -> Duration {
        self.raster_time + self.test_time
    }
}
