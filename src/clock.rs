use std::time::Duration;

use crate::kernel::stopwatch::LENT_CLOCK;

/// Lends the culler a clock for its [`Stats`](crate::Stats), its timeline and its
/// [`time_budget`](crate::Settings::time_budget), in place of the system's. `wasm32-unknown-unknown` needs one, since
/// it has none of its own. Only the first call counts.
///
/// `now` gives the time since any moment that is the same for all threads.
pub fn set_clock(now: fn() -> Duration) {
    LENT_CLOCK.get_or_init(|| now);
}
