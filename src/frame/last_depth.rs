//! A frame's depth buffer once the frame is over. It goes on drawing occluders as they are needed.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::worker::Worker;
use crate::kernel::depth::Buffer;
use crate::kernel::objects::Occlusion;
use crate::kernel::occluders::{Budget, LazyDepth, OccluderView};

/// Each worker has a depth buffer of its own. Outside a frame the first one's is used, by one thread at a time.
pub(crate) struct LastDepth<'a> {
    /// `None` if occlusion culling was off.
    pub(super) occluders: Option<OccluderView<'a>>,
    pub(super) level: fearless_simd::Level,
    pub(super) workers: &'a [Mutex<Worker>],
}

impl LastDepth<'_> {
    /// A buffer may be held for milliseconds here, so a thread that waits for it sleeps and does not spin.
    fn lock(&self, thread: usize) -> MutexGuard<'_, Worker> {
        self.workers[thread].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `work` with the buffer of one of the frame's threads, if it had one. What that draws counts toward the
    /// frame's budget.
    pub fn on_thread<T>(&self, thread: usize, work: impl FnOnce(Option<&mut Occlusion<'_>>) -> T) -> T {
        let Some(occluders) = &self.occluders else { return work(None) };
        let mut worker = self.lock(thread);
        work(Some(&mut Occlusion { depth: worker.depth.resume(self.level, occluders), occluders }))
    }

    /// The same for tests of single boxes, which no budget caps. But if the frame's has run out, they draw nothing
    /// more.
    pub fn test<T>(mut self, test: impl FnOnce(Option<&mut Occlusion<'_>>) -> T) -> T {
        if let Some(occluders) = &mut self.occluders {
            occluders.budget = occluders.budget.filter(|budget| budget.is_exhausted());
        }
        self.on_thread(0, test)
    }

    /// Calls `read` with all the occluders drawn, or as many as an exhausted budget allows one buffer.
    pub fn read<T>(&self, read: impl FnOnce(&Buffer) -> T) -> Option<T> {
        let occluders = self.occluders?;
        let mut worker = self.lock(0);
        let exhausted = occluders.budget.filter(|budget| budget.is_exhausted());
        let rest = exhausted.map(|budget| {
            Budget::new(budget.limit.saturating_sub(worker.depth.used().map_or(0, LazyDepth::triangles)))
        });
        Some(read(worker.depth.complete(self.level, &OccluderView { budget: rest.as_ref(), ..occluders })))
    }
}
