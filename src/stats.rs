use std::time::Duration;

use crate::frame::Pipeline;

/// Counts and times of the last frame. On `wasm32-unknown-unknown`, which has no clock, the times are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Objects kept.
    pub visible: usize,
    /// Occluders that were not skipped whole as outside the view, too small, hidden or not needed.
    pub occluders_drawn: usize,
    /// Triangles rasterized. One that is drawn in several tiles counts in each.
    pub triangles_drawn: usize,
    /// Whether occluders were left undrawn for [`Settings::triangle_budget`](crate::Settings::triangle_budget).
    pub budget_exhausted: bool,
    /// From the call until the depth buffer was finished. Where occluders are drawn on demand, drawing and testing
    /// alternate, and the call's time is divided as the threads divided theirs.
    pub raster_time: Duration,
    /// The rest of the call.
    pub test_time: Duration,
}

impl Stats {
    pub(crate) fn of_pipeline(Pipeline { brief, tally, .. }: &Pipeline) -> Self {
        Self {
            visible: tally.objects,
            occluders_drawn: tally.occluders,
            triangles_drawn: tally.triangles,
            budget_exhausted: brief.as_ref().is_some_and(|brief| brief.cutoff.is_some()),
            raster_time: tally.drawing_time,
            test_time: tally.total_time.saturating_sub(tally.drawing_time),
        }
    }

    /// The whole call.
    pub fn total_time(&self) -> Duration {
        self.raster_time + self.test_time
    }
}
