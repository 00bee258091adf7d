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
