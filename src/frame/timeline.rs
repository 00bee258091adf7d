//! The record of what a frame's threads did.

use std::ops::Range;
use std::time::Duration;

use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::Rect;

#[derive(Clone, Copy)]
pub(crate) enum Work {
    Serial,
    Drawing { tile: Rect },
    Testing,
}

/// What one thread did for a while.
pub(crate) struct Span {
    pub work: Work,
    pub thread: usize,
    pub time: Range<Duration>,
}

/// Times a frame from its start.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub start: Stopwatch,
    /// Whether spans are recorded.
    pub recording: bool,
}

impl Clock {
    pub(super) fn now(self) -> Duration {
        self.start.elapsed()
    }

    pub(super) fn record(self, spans: &mut Vec<Span>, work: Work, thread: usize, time: Range<Duration>) {
        if self.recording {
            spans.push(Span { work, thread, time });
        }
    }
}
