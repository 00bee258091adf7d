use std::ops::Range;
use std::time::Duration;

use crate::frame::brief::{Span, Work};
use crate::pixel_rect::PixelRect;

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
