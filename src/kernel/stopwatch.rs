//! The library's only reading of time. No result depends on it.

use std::time::{Duration, Instant};

/// Bare WebAssembly has no clock, and panics when asked for one.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// Where there is no clock, it stays at zero.
#[derive(Clone, Copy)]
pub(crate) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    #[inline]
    pub fn start() -> Self {
        Self(HAS_CLOCK.then(Instant::now))
    }

    #[inline]
    pub fn elapsed(self) -> Duration {
        self.0.map_or(Duration::ZERO, |start| start.elapsed())
    }
}

/// The time of many short calls. Reading the clock for each would slow them, so after the first few, one in several is
/// timed and stands for the others.
#[derive(Default)]
pub(crate) struct SampledTime {
    calls: u32,
    pub total: Duration,
}

impl SampledTime {
    const STRIDE: u32 = 8;

    #[inline(always)]
    pub(super) fn start(&mut self) -> Stopwatch {
        self.calls = self.calls.wrapping_add(1);
        if self.calls <= Self::STRIDE || self.calls.is_multiple_of(Self::STRIDE) {
            Stopwatch::start()
        } else {
            Stopwatch(None)
        }
    }

    #[inline(always)]
    pub(super) fn stop(&mut self, stopwatch: Stopwatch) {
        if stopwatch.0.is_some() {
            self.total += stopwatch.elapsed() * if self.calls <= Self::STRIDE { 1 } else { Self::STRIDE };
        }
    }
}
