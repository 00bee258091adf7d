use std::ops::Range;
use std::time::Duration;

use crate::frame::{Span, Work};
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
            Work::Drawing { tile } => TaskKind::Raster { tile: PixelRect::of(tile) },
            Work::Testing => TaskKind::Test,
        };
        Self { kind, thread: span.thread, time: span.time.clone() }
    }
}

/// The work of a [`Task`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaskKind {
    /// Work that no other task can overlap: starting, and gathering the result.
    Serial,
    /// Finding and drawing a tile's occluders. That alternates with testing its objects, so the tile's time is divided
    /// into one task of each kind. A tile shrinks when its thread gives a part away, and this is what was left.
    #[non_exhaustive]
    Raster {
        /// The tile's pixels.
        tile: PixelRect,
    },
    /// Testing a tile's objects.
    Test,
}
