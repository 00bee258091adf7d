//! A cap on the time that the threads of a frame spend on proving.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crate::kernel::stopwatch::Stopwatch;

/// A thread reads the clock once in this many steps. A step, such as a box or a cluster, takes a few hundred
/// nanoseconds and a reading twenty, so this costs under 1% and notices the deadline within some microseconds.
const STEPS_PER_READING: u32 = 16;
/// Once this share of the time has gone, the frame may well not finish, and turns to what hides most.
const CALM_SHARE: f64 = 0.4;

pub(crate) struct Deadline {
    start: Stopwatch,
    allowed: Duration,
    /// Whether any thread has seen that the time is short, and that it is up.
    pressing: AtomicBool,
    passed: AtomicBool,
}

impl Deadline {
    pub fn new(start: Stopwatch, allowed: Duration) -> Self {
        Self { start, allowed, pressing: AtomicBool::new(false), passed: AtomicBool::new(allowed.is_zero()) }
    }

    #[inline(always)]
    pub fn has_passed(&self) -> bool {
        self.passed.load(Relaxed)
    }

    #[inline(always)]
    pub fn is_pressing(&self) -> bool {
        self.pressing.load(Relaxed)
    }

    /// What is left of the time.
    pub fn rest(&self) -> Duration {
        self.allowed.saturating_sub(self.start.elapsed())
    }

    fn read_clock(&self) {
        let elapsed = self.start.elapsed();
        if elapsed >= self.allowed {
            self.passed.store(true, Relaxed);
        } else if !self.is_pressing() && elapsed.as_secs_f64() >= self.allowed.as_secs_f64() * CALM_SHARE {
            self.pressing.store(true, Relaxed);
        }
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
            deadline.read_clock();
        }
        self.0 = self.0.min(STEPS_PER_READING);
        deadline.has_passed()
    }
}
