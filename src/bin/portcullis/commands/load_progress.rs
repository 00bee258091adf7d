//! Keeps the user told during a slow load.

use std::sync::mpsc;
use std::time::Duration;

use crate::progress::{Progress, Step};
use crate::terminal;

/// A load says how it is going this often, so a quick one says nothing.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(2);

/// Runs a slow job while telling its progress and warnings on standard error.
pub fn with_progress<T>(verbose: bool, job: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    let result = std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            while finished.recv_timeout(PROGRESS_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                let Step { name, fraction } = progress.current();
                terminal::note(&if fraction > 0.0 {
                    format!("{name}: {:.0}%", fraction * 100.0)
                } else {
                    format!("{name}...")
                });
            }
        });
        job(progress)
    });
    terminal::warn(&progress.take_warnings(), verbose);
    result
}
