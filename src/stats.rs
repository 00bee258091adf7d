//! What a frame did and where its time went.

use std::ops::Range;
use std::time::Duration;

use crate::frame::Pipeline;
use crate::frame::job::{Span, Work};
use crate::kernel::rect::Rect;

/// Counts and times of the last frame.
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
    pub(crate) fn of_pipeline(Pipeline { job, tally, .. }: &Pipeline) -> Self {
        Self {
            visible: tally.objects,
            occluders_drawn: tally.occluders,
            triangles_drawn: tally.triangles,
            budget_exhausted: job.as_ref().is_some_and(|job| job.cutoff.is_some()),
            raster_time: tally.drawing_time,
            test_time: tally.total_time.saturating_sub(tally.drawing_time),
        }
    }

    /// The whole call.
    pub fn total_time(&self) -> Duration {
        self.raster_time + self.test_time
    }
}

/// One task of the last frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// What it did.
    pub kind: TaskKind,
    /// The thread that ran it, numbered from 0, which is the caller.
    pub thread: usize,
    /// When it ran, counted from the start of the call.
    pub time: Range<Duration>,
}

impl Task {
    pub(crate) fn of_span(span: &Span) -> Self {
        let kind = match span.work {
            Work::Serial => TaskKind::Serial,
            Work::Tile(tile) => TaskKind::Raster { tile: PixelRect::of(tile) },
            Work::Stripe => TaskKind::Test,
        };
        Self { kind, thread: span.thread, time: span.time.clone() }
    }
}

/// The work of a [`Task`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaskKind {
    /// Work that no other task can overlap: starting, dividing the objects among tasks, gathering the result.
    Serial,
    /// Drawing a tile's occluders; and where that is done on demand, testing its objects. A tile shrinks when its
    /// thread gives a part away, and this is what was left at the end.
    #[non_exhaustive]
    Raster {
        /// The tile's pixels.
        tile: PixelRect,
    },
    /// Testing objects.
    Test,
}

/// A rectangle of the depth buffer's pixels. Row 0 is where clip-space y is greatest: the top, unless the
/// projection flips y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PixelRect {
    /// The first column and row.
    pub min: [u32; 2],
    /// One past the last column and row.
    pub max: [u32; 2],
}

impl PixelRect {
    pub(crate) fn of(rect: Rect) -> Self {
        Self { min: [rect.x0, rect.y0], max: [rect.x1 + 1, rect.y1 + 1] }
    }
}
