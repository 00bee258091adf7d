//! The library's only reading of time. No result depends on it, unless there is a time budget.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// Bare WebAssembly has no clock, and panics when asked for one.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// The program's own clock, which is used in preference.
pub(crate) static LENT_CLOCK: OnceLock<fn() -> Duration> = OnceLock::new();

#[derive(Clone, Copy)]
pub(crate) enum Stopwatch {
    System(Instant),
    Lent(Duration),
    /// It stays at zero.
    Stopped,
}

impl Stopwatch {
    #[inline]
    pub fn start() -> Self {
        match LENT_CLOCK.get() {
            Some(now) => Self::Lent(now()),
            None if HAS_CLOCK => Self::System(Instant::now()),
            None => Self::Stopped,
        }
    }

    #[inline]
    pub fn elapsed(self) -> Duration {
        match self {
            Self::System(start) => start.elapsed(),
            Self::Lent(start) => LENT_CLOCK.get().map_or(start, |now| now()).saturating_sub(start),
            Self::Stopped => Duration::ZERO,
        }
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
            Stopwatch::Stopped
        }
    }

    #[inline(always)]
    pub(super) fn stop(&mut self, stopwatch: Stopwatch) {
        if !matches!(stopwatch, Stopwatch::Stopped) {
            self.total += stopwatch.elapsed() * if self.calls <= Self::STRIDE { 1 } else { Self::STRIDE };
        }
    }
}
