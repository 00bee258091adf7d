//! A frame's depth buffer once the frame is over. It goes on drawing occluders as they are needed, from a snapshot.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use super::params::FrameParams;
use super::threads::lock;
use super::worker::Worker;
use crate::kernel::depth::Buffer;
use crate::kernel::objects::Occlusion;
use crate::kernel::occluders::{Budget, LazyDepth};
use crate::world::{Moment, Occluders, Reader, Snapshot, bytes};

/// If the scene's edits and the tests alternate more often than this, drawing everything is quicker than starting over.
const MAX_RESTARTS: u32 = 4;

#[derive(Default)]
pub(crate) struct LastDepth(Mutex<State>);

#[derive(Default)]
pub(super) struct State {
    /// `None` unless the frame had occluders.
    pub params: Option<FrameParams>,
    pub snapshot: Snapshot,
    pub restarts: u32,
    pub budget_exhausted: bool,
    /// Each has a depth buffer of its own. Outside a frame, the first one's is used.
    pub workers: Vec<Mutex<Worker>>,
}

impl State {
    /// After a frame that ran out of its budget, the buffer holds no more than that; after any other, all it may.
    fn budget(&self) -> Option<Budget> {
        let params = self.params.as_ref().filter(|_| self.budget_exhausted)?;
        params.budget_after(lock(&self.workers[0]).used_depth().map_or(0, LazyDepth::triangles))
    }
}

impl LastDepth {
    /// It may be held for milliseconds, so others sleep.
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `test` with a buffer that draws what it needs, if the frame had occluders.
    pub fn test<T>(&self, test: impl FnOnce(Option<&mut Occlusion<'_>>) -> T) -> T {
        let state = &mut *self.lock();
        let (budget, State { params, snapshot, restarts, workers, .. }) = (state.budget(), state);
        let Some(params) = params else { return test(None) };
        let (worker, budget) = (&mut *lock(&workers[0]), budget.as_ref());
        snapshot.visit(|moment| {
            if let Some(moment) = &moment {
                *restarts += u32::from(worker.resume(params, moment, budget));
                if *restarts > MAX_RESTARTS {
                    worker.complete(params, moment, budget);
                }
            }
            with_occlusion(worker, params, moment.as_ref(), budget, |occlusion| test(Some(occlusion)))
        })
    }

    /// Calls `read` with all the occluders drawn, if the frame had any.
    pub fn read<T>(&self, read: impl FnOnce(&Buffer) -> T) -> Option<T> {
        let state = &*self.lock();
        let (params, budget) = (state.params.as_ref()?, state.budget());
        let mut worker = lock(&state.workers[0]);
        if !worker.is_complete() {
            state.snapshot.visit(|moment| moment.map(|moment| worker.complete(params, &moment, budget.as_ref())))?;
        }
        Some(read(&worker.depth.buffer))
    }

    pub(super) fn heap_size(&self) -> usize {
        let State { snapshot, workers, .. } = &*self.lock();
        size_of::<Self>()
            + snapshot.heap_size()
            + bytes(workers)
            + workers.iter().map(|worker| lock(worker).heap_size()).sum::<usize>()
    }
}

impl Reader for LastDepth {
    fn finish(&self) {
        self.read(|_| ());
        self.lock().snapshot.clear();
    }
}

/// The worker must have resumed; or, if there is no moment, be complete.
pub(super) fn with_occlusion<T>(
    worker: &mut Worker,
    params: &FrameParams,
    moment: Option<&Moment<'_>>,
    budget: Option<&Budget>,
    test: impl FnOnce(&mut Occlusion<'_>) -> T,
) -> T {
    static NONE: LazyLock<Occluders> = LazyLock::new(Occluders::default);
    let scene = match moment {
        Some(moment) => params.see_unchanged(moment, budget),
        None => params.see(&NONE, None),
    };
    test(&mut Occlusion { depth: &mut worker.depth, occluders: &scene })
}
