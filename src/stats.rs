//! What a frame did and where its time went.

use std::ops::Range;
use std::time::Duration;

/// Counts and times of the last frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Objects kept.
    pub visible: usize,
    /// Occluders that were not skipped whole as outside the view, too small or hidden.
    pub occluders_drawn: usize,
    /// Triangles rasterized. One that is drawn in several tiles counts in each.
    pub triangles_drawn: usize,
    /// From the call until the depth buffer was finished.
    pub raster_time: Duration,
    /// From then until the visible set was finished.
    pub test_time: Duration,
}

impl Stats {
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

/// The work of a [`Task`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaskKind {
    /// Work that no other task can overlap: binning at the start, gathering the result at the end.
    Serial,
    /// Clearing a tile of the depth buffer and drawing its occluders.
    #[non_exhaustive]
    Raster {
        /// The tile's pixels.
        tile: PixelRect,
    },
    /// Testing objects, or dividing them among the tasks that will.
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
