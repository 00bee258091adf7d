//! Lends Bevy's threads to the culler.

use bevy::tasks::ComputeTaskPool;
use portcullis::{Job, JobSystem};

pub(crate) struct ComputePool;

impl JobSystem for ComputePool {
    fn helpers(&self) -> usize {
        // The system that culls runs on one of them.
        ComputeTaskPool::try_get().map_or(0, |pool| pool.thread_num().saturating_sub(1))
    }

    fn spawn(&self, job: Job) {
        ComputeTaskPool::get().spawn(async { job.run() }).detach();
    }
}
