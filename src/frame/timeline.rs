//! The record of what a frame's threads did.

use std::ops::Range;
use std::time::Duration;

use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::Rect;

#[derive(Clone, Copy)]
pub(crate) enum Work {
    /// What the caller does alone, before the tiles and after them.
    Serial,
    Drawing {
        tile: Rect,
    },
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

/// The drawing that was done for one tile.
pub(super) struct Drawing {
    /// In pixels.
    pub tile: Rect,
    pub time: Duration,
}

/// Where one thread's time went in a frame.
#[derive(Default)]
pub(super) struct ThreadTimes {
    pub spans: Vec<Span>,
    /// How long it worked on tiles, and how much of that went to occluders.
    pub working: Duration,
    pub drawing: Duration,
}

impl ThreadTimes {
    pub fn clear(&mut self) {
        self.spans.clear();
        self.working = Duration::ZERO;
        self.drawing = Duration::ZERO;
    }

    /// Adds a tile that has just been finished. Drawing and testing alternate thousands of times, so they are recorded
    /// as if all the drawing had come first.
    pub fn add_tile(&mut self, clock: Clock, thread: usize, began: Duration, drawing: Option<Drawing>) {
        let ended = clock.now();
        let mut drawn = began;
        if let Some(Drawing { tile, time }) = drawing {
            drawn = ended.min(began + time);
            clock.record(&mut self.spans, Work::Drawing { tile }, thread, began..drawn);
        }
        clock.record(&mut self.spans, Work::Testing, thread, drawn..ended);
        self.working += ended - began;
        self.drawing += drawn - began;
    }
}
