use std::fmt;

use crate::frame::Helper;

/// An engine's own job system, lent to the culler with [`Threads::lend`](crate::Threads::lend).
///
/// The culler never runs the engine's jobs, and never waits for one of its own that has not begun. So a job may be
/// run late, on any thread, or not at all: the frame is then finished without it.
///
/// ```
#[doc = include_str!("../examples/job_system.rs")]
/// ```
pub trait JobSystem: Send + Sync {
    /// How many jobs could now run beside the calling thread. More than [`Threads::MAX`](crate::Threads::MAX) − 1
    /// are not used.
    fn helpers(&self) -> usize;

    /// Arranges for [`Job::run`] to be called on another thread. It must not wait for that.
    fn spawn(&self, job: Job);
}

/// An invitation to help a [`Culler`](crate::Culler). It borrows nothing, and may be dropped.
pub struct Job(pub(crate) Helper);

impl Job {
    /// Works on the culler's frame until that ends. If none is under way, it returns at once, and has touched neither
    /// the culler nor the scene.
    pub fn run(self) {
        self.0.run();
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}
