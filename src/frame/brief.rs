//! What a frame is asked to do, and the record of what it did.

use std::ops::Range;
use std::time::Duration;

use fearless_simd::Level;

use crate::kernel::objects::Criteria;
use crate::kernel::opener::Subject;
use crate::kernel::rect::Rect;
use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::View;
use crate::world::ledger::Changes;
use crate::world::occluders::Occluders;

/// All that a frame's result depends on, but for the scene.
#[derive(Clone)]
pub(crate) struct Brief {
    pub view: View,
    pub criteria: Criteria,
    pub occluder_threshold: f32,
    pub triangle_budget: Option<usize>,
    /// What the budget came to; the frame finds it.
    pub cutoff: Option<i32>,
    pub level: Level,
}

impl Brief {
    pub fn subject<'a>(&'a self, occluders: &'a Occluders, without: Option<&'a Changes>) -> Subject<'a> {
        Subject { occluders, without, view: &self.view, threshold: self.occluder_threshold, cutoff: self.cutoff }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Work {
    Serial,
    Tile(Rect),
    Stripe,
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
    /// The time since the start, if spans are recorded.
    pub fn now(self) -> Duration {
        if self.recording { self.start.elapsed() } else { Duration::ZERO }
    }

    pub fn record(self, spans: &mut Vec<Span>, work: Work, thread: usize, began: Duration) {
        if self.recording {
            spans.push(Span { work, thread, time: began..self.now() });
        }
    }
}
