use std::time::Duration;

use crate::kernel::stopwatch::LENT_CLOCK;

/// Lends the culler a clock for its [`Stats`](crate::Stats) and timeline, on a target that has none:
/// `wasm32-unknown-unknown`. Elsewhere it is not used. Only the first call counts.
///
/// `now` gives the time since any moment that is the same for all threads.
pub fn set_clock(now: fn() -> Duration) {
    LENT_CLOCK.get_or_init(|| now);
}
