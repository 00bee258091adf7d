//! A cap on the time that the threads of a frame spend on proving.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crate::kernel::stopwatch::Stopwatch;

/// A thread reads the clock once in this many steps. A step, such as a box or a cluster, takes a few hundred nanoseconds
/// and a reading twenty, so this costs under 1% and notices the deadline within some microseconds.
const STEPS_PER_READING: u32 = 16;
/// After the deadline, this share of the time again may go to dropping whole nodes that are already hidden.
const GRACE: f64 = 0.125;

pub(crate) struct Deadline {
    start: Stopwatch,
    allowed: Duration,
    /// Whether any thread has seen that the time is up.
    passed: AtomicBool,
}

impl Deadline {
    pub fn new(start: Stopwatch, allowed: Duration) -> Self {
        Self { start, allowed, passed: AtomicBool::new(allowed.is_zero()) }
    }

    #[inline(always)]
    pub fn has_passed(&self) -> bool {
        self.passed.load(Relaxed)
    }

    /// What is left of the time.
    pub fn rest(&self) -> Duration {
        self.allowed.saturating_sub(self.start.elapsed())
    }

    pub fn is_grace_over(&self) -> bool {
        self.start.elapsed().as_secs_f64() >= self.allowed.as_secs_f64() * (1.0 + GRACE)
    }
}

/// The steps that one thread has taken since it last read the clock.
#[derive(Default)]
pub(super) struct Steps(u32);

impl Steps {
    /// Counts some more, and returns whether the time is up.
    #[inline(always)]
    pub fn count(&mut self, steps: u32, deadline: Option<&Deadline>) -> bool {
        let Some(deadline) = deadline else { return false };
        self.0 += steps;
        if self.0 >= STEPS_PER_READING && !deadline.has_passed() {
            self.0 = 0;
            if deadline.rest().is_zero() {
                deadline.passed.store(true, Relaxed);
            }
        }
        self.0 = self.0.min(STEPS_PER_READING);
        deadline.has_passed()
    }
}
