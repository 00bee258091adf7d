//! One view's frame from start to end.

use std::sync::Mutex;
use std::time::Duration;

use super::history::History;
use super::last_depth::LastDepth;
use super::mask::Mask;
use super::params::FrameParams;
use super::threads::{FrameHelpers, Tiles, lock};
use super::timeline::{Clock, Span, Work};
use super::usage::Usage;
use super::worker::{Context, Worker};
use crate::kernel::objects::{Branch, Criteria, KnownVisible, Tester, open_frontier};
use crate::kernel::occluders::{Budget, Deadline};
use crate::kernel::stopwatch::Stopwatch;
use crate::kernel::view::Rect;
use crate::simd::dispatch;
use crate::world::bvh::{Handle, Index};
use crate::world::{OccluderSnapshot, Occluders, bytes};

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
    /// The objects that were kept without proof.
    pub carried: usize,
    /// What was drawn.
    pub occluders: usize,
    pub triangles: usize,
    pub drawing_time: Duration,
    pub total_time: Duration,
}

/// A view's results and working memory, which every frame uses again.
#[derive(Default)]
pub(crate) struct Pipeline {
    /// What the last frame was asked to do; `None` before the first.
    pub params: Option<FrameParams>,
    /// The objects that it kept.
    pub mask: Mask,
    pub counts: Counts,
    pub spans: Vec<Span>,
    /// Its triangle budget, which its shadow casters draw on too.
    budget: Option<Budget>,
    /// What it and its casters have left of its time, and whether they ran out.
    time_left: Option<Duration>,
    is_late: bool,
    /// The occluders as they stood in that frame; or none, if occlusion culling was off.
    occluders: OccluderSnapshot,
    /// One for each thread.
    workers: Vec<Mutex<Worker>>,
    /// Working space: the branches that tiles start with, those that one thread offers another, and the occluders that
    /// were drawn.
    frontier: Vec<Branch>,
    offered: Vec<Branch>,
    occluder_mask: Mask,
    history: History,
    usage: Usage,
}

impl Pipeline {
    pub fn heap_size(&self) -> usize {
        let workers = self.workers.iter().map(|worker| lock(worker).heap_size()).sum::<usize>();
        self.occluders.heap_size() + bytes(&self.workers) + workers + self.own_size()
    }

    fn own_size(&self) -> usize {
        let lists = bytes(&self.frontier) + bytes(&self.offered) + bytes(&self.spans);
        lists + bytes(&self.mask.words) + bytes(&self.occluder_mask.words) + self.history.heap_size()
    }

    pub fn was_carried(&self, object: Handle) -> bool {
        self.history.was_carried(object)
    }

    /// A mask of objects that the last frame has kept for being in view, so that their own shadows need no test. It is
    /// empty if the frame kept others too.
    pub fn kept_in_view(&self) -> &[u64] {
        let is_exact = self.params.as_ref().is_some_and(|params| params.criteria.frustum && !params.coherent);
        if is_exact { &self.mask.words } else { &[] }
    }

    pub fn is_budget_exhausted(&self) -> bool {
        self.is_late || self.budget.as_ref().is_some_and(Budget::is_exhausted)
    }

    /// The deadline of a call that began at `start`, and may use what is left of the frame's time.
    pub fn deadline(&self, start: Stopwatch) -> Option<Deadline> {
        self.time_left.map(|time| Deadline::new(start, time))
    }

    /// Takes the time of such a call from what is left.
    pub fn note_time(&mut self, deadline: Option<Deadline>) {
        self.is_late |= deadline.as_ref().is_some_and(Deadline::has_passed);
        self.time_left = deadline.as_ref().map(Deadline::rest);
    }

    /// How many threads the last frame had.
    pub fn thread_count(&self) -> usize {
        self.workers.len()
    }

    /// The depth buffer of the last frame, whose `params` are given.
    pub fn last_depth<'a>(&'a self, params: &'a FrameParams, deadline: Option<&'a Deadline>) -> LastDepth<'a> {
        let occluders =
            params.criteria.occlusion.then(|| params.occluder_view(&self.occluders, self.budget.as_ref(), deadline));
        LastDepth { occluders, level: params.level, workers: &self.workers }
    }

    /// Gives back what recent frames have had no use for. The last frame's results are lost.
    fn trim(&mut self) {
        let busiest = self.workers.iter().map(|worker| lock(worker).used_size()).max().unwrap_or(0);
        let masks = size_of_val(&self.mask.words[..]) + size_of_val(&self.occluder_mask.words[..]);
        let Some(most) = self.usage.note(busiest + masks + self.history.used_size()) else { return };
        for mut worker in self.workers.iter().map(lock).filter(|worker| worker.heap_size() > most) {
            *worker = Worker::default();
        }
        if self.own_size() > most {
            self.offered = Vec::new();
            self.mask = Mask::default();
            self.occluder_mask = Mask::default();
            self.history.shrink();
        }
    }

    pub fn run(&mut self, params: FrameParams, objects: &Index, occluders: &Occluders, schedule: &Schedule<'_>) {
        let clock = schedule.clock;
        let coherent = params.coherent && params.criteria.occlusion;
        self.start_frame(&params, occluders, schedule.threads);
        if !coherent {
            self.history.forget();
        }
        self.history.begin(objects, params.view.eye);

        let deadline = self.deadline(clock.start);
        self.test_tiles(&params, objects, schedule, deadline.as_ref());
        self.note_time(deadline);

        let tested = clock.now();
        self.gather(objects.slot_count(), occluders.index.slot_count(), tested);
        objects.uncullable_on(params.view.layers).for_each(|id| self.mask.set(id));
        if coherent {
            self.history.end(objects, std::slice::from_ref(&self.mask));
        }
        self.params = Some(params);
        self.counts.carried = self.history.carried_count;
        self.counts.total_time = clock.now();
        clock.record(&mut self.spans, Work::Serial, 0, tested..self.counts.total_time);
    }

    /// Lets go of the last frame, and takes the new one's occluders and budgets.
    fn start_frame(&mut self, params: &FrameParams, occluders: &Occluders, threads: usize) {
        self.trim();
        if params.criteria.occlusion {
            self.occluders.update(occluders);
        } else {
            self.occluders = OccluderSnapshot::default();
        }
        self.budget = params.triangle_budget.map(Budget::new);
        self.time_left = params.time_budget.filter(|_| params.criteria.occlusion);
        self.is_late = false;
        self.spans.clear();
        self.workers.resize_with(threads, Default::default);
        self.workers.iter().for_each(|worker| lock(worker).start_frame());
    }

    /// The part of a frame that threads share. It leaves its results in the workers.
    fn test_tiles(
        &mut self,
        params: &FrameParams,
        objects: &Index,
        schedule: &Schedule<'_>,
        deadline: Option<&Deadline>,
    ) {
        let Schedule { helpers, tasks, clock, .. } = schedule;
        let tester = Tester::new(&params.view, params.criteria);
        dispatch!(params.level, simd => open_frontier(simd, &tester, objects, &mut self.frontier));
        let context = Context {
            params,
            occluder_view: params.occluder_view(&self.occluders, self.budget.as_ref(), deadline),
            tester,
            late_tester: Tester::new(&params.view, Criteria { occlusion: false, ..params.criteria }),
            objects,
            carried: &self.history.carried,
            tiles: Tiles::new(Rect::of_size(params.view.size), &self.frontier, &mut self.offered, *tasks, helpers.help),
            known: KnownVisible::new(),
            clock: *clock,
        };
        clock.record(&mut self.spans, Work::Serial, 0, Duration::ZERO..clock.now());
        helpers.share(&|thread| {
            if let Some(worker) = self.workers.get(thread) {
                lock(worker).cull(thread, &context);
            }
        });
    }

    /// Joins the threads' results. The `elapsed` time is divided between drawing and testing as they divided theirs.
    fn gather(&mut self, object_slots: usize, occluder_slots: usize, elapsed: Duration) {
        self.mask.clear(object_slots);
        self.occluder_mask.clear(occluder_slots);
        let mut counts = Counts::default();
        let mut working_time = Duration::from_nanos(1);
        for worker in &self.workers {
            let mut worker = lock(worker);
            worker.visible.iter().for_each(|id| self.mask.set(*id));
            if let Some(depth) = worker.depth.used() {
                self.occluder_mask.words.iter_mut().zip(&depth.drawn).for_each(|(all, own)| *all |= own);
                counts.triangles += depth.triangles();
            }
            working_time += worker.times.working;
            counts.drawing_time += worker.times.drawing;
            self.spans.append(&mut worker.times.spans);
        }
        counts.occluders = self.occluder_mask.words.iter().map(|word| word.count_ones() as usize).sum();
        counts.drawing_time = elapsed.mul_f64(counts.drawing_time.div_duration_f64(working_time));
        self.counts = counts;
    }
}
