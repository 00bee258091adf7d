//! One view's frame from start to end.

use std::sync::Arc;
use std::time::Duration;

use super::history::History;
use super::last_depth::{LastDepth, State};
use super::mask::Mask;
use super::params::FrameParams;
use super::threads::{FrameHelpers, Tiles, lock};
use super::timeline::{Clock, Span, Work};
use super::usage::Usage;
use super::worker::{Context, Worker};
use crate::kernel::objects::{Branch, KnownVisible, Tester, open_frontier};
use crate::kernel::occluders::Budget;
use crate::kernel::view::Rect;
use crate::simd::dispatch;
use crate::world::bvh::{Handle, Index};
use crate::world::{SharedOccluders, bytes};

/// How a frame is to be run, which changes only its speed.
pub(crate) struct Schedule<'a> {
    pub helpers: FrameHelpers<'a>,
    pub threads: usize,
    /// How many tiles the screen is cut into; or `None`, to cut it as threads run out of work.
    pub tasks: Option<usize>,
    pub clock: Clock,
}

/// What a frame did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub carried: usize,
    pub occluders: usize,
    pub triangles: usize,
    pub budget_exhausted: bool,
    pub drawing_time: Duration,
    pub total_time: Duration,
}

/// A view's results and working memory, which every frame uses again.
#[derive(Default)]
pub(crate) struct Pipeline {
    /// The last frame's.
    pub params: Option<FrameParams>,
    pub mask: Mask,
    pub counts: Counts,
    pub spans: Vec<Span>,
    pub depth: Arc<LastDepth>,
    frontier: Vec<Branch>,
    offered: Vec<Branch>,
    occluder_mask: Mask,
    history: History,
    usage: Usage,
}

impl Pipeline {
    pub fn heap_size(&self) -> usize {
        self.depth.heap_size() + self.own_size()
    }

    fn own_size(&self) -> usize {
        let lists = bytes(&self.frontier) + bytes(&self.offered) + bytes(&self.spans);
        lists + bytes(&self.mask.words) + bytes(&self.occluder_mask.words) + self.history.heap_size()
    }

    pub fn was_carried(&self, object: Handle) -> bool {
        self.history.was_carried(object)
    }

    /// Gives back what recent frames have had no use for. The last frame's results are lost.
    fn trim(&mut self, state: &mut State) {
        let busiest = state.workers.iter().map(|worker| lock(worker).used_size()).max().unwrap_or(0);
        let masks = size_of_val(&self.mask.words[..]) + size_of_val(&self.occluder_mask.words[..]);
        let Some(most) = self.usage.note(busiest + masks + self.history.used_size()) else { return };
        for mut worker in state.workers.iter().map(lock).filter(|worker| worker.heap_size() > most) {
            *worker = Worker::default();
        }
        if self.own_size() > most {
            (self.offered, self.mask, self.occluder_mask) = Default::default();
            self.history.shrink();
        }
    }

    pub fn run(&mut self, mut params: FrameParams, objects: &Index, shared: &SharedOccluders, schedule: &Schedule<'_>) {
        let (last_depth, clock) = (self.depth.clone(), schedule.clock);
        let (state, occluders) = (&mut *last_depth.lock(), &*shared.read());
        self.trim(state);
        params.criteria.occlusion &= occluders.index.len() > 0;
        (state.params, state.restarts) = (params.criteria.occlusion.then(|| params.clone()), 0);
        if params.criteria.occlusion {
            state.snapshot.set(shared, || Arc::<LastDepth>::downgrade(&last_depth));
        } else {
            state.snapshot.clear();
        }
        state.workers.resize_with(schedule.threads, Default::default);
        state.workers.iter().for_each(|worker| lock(worker).start());

        let coherent = params.coherent && params.criteria.occlusion;
        if !coherent {
            self.history.forget();
        }
        self.history.begin(objects, params.view.eye);

        let (tester, screen) = (Tester::new(&params.view, params.criteria), Rect::of_size(params.view.size));
        dispatch!(params.level, simd => open_frontier(simd, &tester, objects, &mut self.frontier));
        let tiles = Tiles::new(screen, &self.frontier, &mut self.offered, schedule.tasks, schedule.helpers.help);
        let (budget, carried) = (params.budget_after(0), &self.history.carried);
        let (scene, known) = (params.see(occluders, budget.as_ref()), KnownVisible::new());
        let context = Context { params: &params, scene, tester, objects, carried, tiles, known, clock };
        self.spans.clear();
        clock.record(&mut self.spans, Work::Serial, 0, Duration::ZERO..clock.now());
        schedule.helpers.share(&|thread| {
            if let Some(worker) = state.workers.get(thread) {
                lock(worker).cull(thread, &context);
            }
        });

        let began = clock.now();
        self.gather(state, objects.slot_count(), occluders.index.slot_count(), began);
        if coherent {
            self.history.end(objects, std::slice::from_ref(&self.mask));
        }
        state.budget_exhausted = budget.as_ref().is_some_and(Budget::is_exhausted);
        (self.counts.carried, self.counts.budget_exhausted) = (self.history.carried_count, state.budget_exhausted);
        (self.params, self.counts.total_time) = (Some(params), clock.now());
        clock.record(&mut self.spans, Work::Serial, 0, began..self.counts.total_time);
    }

    /// Joins the threads' results. The `elapsed` time is divided between drawing and testing as they divided theirs.
    fn gather(&mut self, state: &State, object_slots: usize, occluder_slots: usize, elapsed: Duration) {
        self.mask.clear(object_slots);
        self.occluder_mask.clear(occluder_slots);
        let (mut counts, mut working_time) = (Counts::default(), Duration::from_nanos(1));
        for worker in &state.workers {
            let mut worker = lock(worker);
            worker.visible.iter().for_each(|id| self.mask.set(*id));
            if let Some(depth) = worker.used_depth() {
                self.occluder_mask.words.iter_mut().zip(&depth.drawn).for_each(|(all, own)| *all |= own);
                counts.triangles += depth.triangles();
            }
            (working_time, counts.drawing_time) =
                (working_time + worker.working_time, counts.drawing_time + worker.drawing_time);
            self.spans.append(&mut worker.spans);
        }
        counts.occluders = self.occluder_mask.words.iter().map(|word| word.count_ones() as usize).sum();
        counts.drawing_time = elapsed.mul_f64(counts.drawing_time.div_duration_f64(working_time));
        self.counts = counts;
    }
}
