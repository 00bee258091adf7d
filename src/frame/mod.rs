//! The schedule of a frame. One thread runs the same code as many.
//!
//! There are two ways to the same result. Either all the occluders are drawn and then the objects are tested, or the
//! objects are tested and occluders are drawn as they need them. The second draws a fraction as much, but pays for
//! each object, and so is for scenes whose occluders' triangles far outnumber their objects.

pub(crate) mod brief;
mod canvas;
pub(crate) mod crew;
mod gate;
mod relay;
pub(crate) mod shadows;
mod waiting;
mod worker;

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use crate::kernel::branch::Branch;
use crate::kernel::budget::Budgeter;
use crate::kernel::buffer::{Buffer, Depth};
use crate::kernel::dispatch::dispatch;
use crate::kernel::draw::Backlog;
use crate::kernel::frontier;
use crate::kernel::objects::Tester;
use crate::kernel::sweep::{Agenda, Sightings};
use crate::world::bytes;
use crate::world::index::Index;
use crate::world::ledger::Ledger;
use crate::world::occluders::Occluders;
use brief::{Brief, Clock, Span, Work};
use canvas::Canvas;
use crew::{Help, Shift};
use relay::Relay;
use waiting::lock;
use worker::{Context, Stripes, Worker};

/// Stripes of objects for each thread, unless the settings say otherwise.
const STRIPES_PER_THREAD: usize = 8;
/// Occluders are drawn on demand if they have more than this many triangles for each object.
const DEMAND_RATIO: usize = 24;

/// How a frame is to be run, which changes only its speed.
pub(crate) struct Staffing<'a> {
    pub shift: Shift<'a>,
    pub threads: usize,
    pub stripes: Option<usize>,
    pub clock: Clock,
}

/// What a frame did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub objects: usize,
    pub occluders: usize,
    pub triangles: usize,
    pub drawing_time: Duration,
    pub total_time: Duration,
}

/// A view's results and working memory, which every frame uses again.
#[derive(Default)]
pub(crate) struct Pipeline {
    /// The last frame's.
    pub brief: Option<Brief>,
    pub mask: Vec<u64>,
    pub tally: Tally,
    pub spans: Vec<Span>,
    canvas: Canvas,
    budgeter: Budgeter,
    workers: Vec<Mutex<Worker>>,
    spare_backlog: Backlog,
    spare_agenda: Agenda,
    branches: Vec<Branch>,
    occluder_mask: Vec<u64>,
}

impl Pipeline {
    /// `None` unless the last frame had occluders.
    pub fn depth(&self) -> Option<Depth<'_>> {
        self.brief
            .as_ref()
            .filter(|brief| brief.criteria.occlusion)
            .map(|brief| self.canvas.depth(brief, &self.workers[0]))
    }

    pub fn heap_size(&self) -> usize {
        let workers = bytes(&self.workers) + self.workers.iter().map(|worker| lock(worker).heap_size()).sum::<usize>();
        let spares = self.spare_backlog.heap_size() + self.spare_agenda.heap_size() + self.budgeter.heap_size();
        let lists = bytes(&self.branches) + bytes(&self.spans) + bytes(&self.mask) + bytes(&self.occluder_mask);
        self.canvas.heap_size() + workers + spares + lists
    }

    pub fn run(&mut self, mut brief: Brief, objects: &Index, ledger: &Ledger, staffing: &Staffing<'_>) {
        let (occluders, clock) = (&*ledger.read(), staffing.clock);
        brief.criteria.occlusion &= occluders.index.len() > 0;
        self.spans.clear();
        self.tally = Tally::default();
        self.workers.resize_with(staffing.threads, Default::default);
        self.workers.iter().for_each(|worker| lock(worker).start(&brief));
        brief.cutoff = self.fit_budget(&brief, occluders);

        let (subject, tester) = (brief.subject(occluders, None), Tester::new(&brief.view, brief.criteria));
        let context = Context { subject, tester, objects, level: brief.level, clock };
        dispatch!(brief.level, simd => frontier::open(simd, &context.tester, objects, &mut self.branches));
        clock.record(&mut self.spans, Work::Serial, 0, Duration::ZERO);

        // Whoever read the last depth buffer will want all of this one too.
        let on_demand = !self.canvas.was_read() && occluders.triangles > DEMAND_RATIO * objects.len();
        let mut buffer = self.canvas.take();
        if brief.criteria.occlusion && on_demand {
            self.sweep(&context, staffing, &mut buffer);
            self.canvas.put_unfinished(buffer, ledger);
        } else {
            if brief.criteria.occlusion {
                self.draw(&context, staffing, &mut buffer);
            }
            self.test(&context, staffing, brief.criteria.occlusion.then(|| buffer.depth()).as_ref());
            self.canvas.put_finished(buffer);
        }

        let began = clock.now();
        self.gather(objects, occluders);
        clock.record(&mut self.spans, Work::Serial, 0, began);
        (self.brief, self.tally.total_time) = (Some(brief), clock.start.elapsed());
    }

    fn fit_budget(&mut self, brief: &Brief, occluders: &Occluders) -> Option<i32> {
        let budget =
            brief.triangle_budget.filter(|budget| brief.criteria.occlusion && *budget < occluders.triangles)?;
        let (opener, subject) = (&mut lock(&self.workers[0]).painter.opener, brief.subject(occluders, None));
        let cutoff = dispatch!(brief.level, simd => self.budgeter.cutoff(simd, opener, &subject, budget));
        opener.start(&brief.view);
        cutoff
    }

    fn draw(&mut self, context: &Context<'_>, staffing: &Staffing<'_>, buffer: &mut Buffer) {
        lock(&self.workers[0]).backlog.start(&context.subject);
        let relay = Relay::new(buffer.start(context.subject.view.size), &mut self.spare_backlog, staffing.shift.help);
        share(staffing, &self.workers, |thread, worker| worker.draw(thread, context, &relay));
        self.tally.drawing_time = staffing.clock.start.elapsed();
    }

    fn test(&self, context: &Context<'_>, staffing: &Staffing<'_>, depth: Option<&Depth<'_>>) {
        let usual = if staffing.shift.help == Help::Uncalled { 1 } else { staffing.threads * STRIPES_PER_THREAD };
        let stripes =
            Stripes { branches: &self.branches, count: staffing.stripes.unwrap_or(usual), next: AtomicUsize::new(0) };
        share(staffing, &self.workers, |thread, worker| worker.test(thread, context, &stripes, depth));
    }

    fn sweep(&mut self, context: &Context<'_>, staffing: &Staffing<'_>, buffer: &mut Buffer) {
        // The smallest come off first. What they have drawn then hides much of the large ones.
        self.branches.sort_unstable_by_key(|branch| std::cmp::Reverse(branch.rect.area()));
        lock(&self.workers[0]).agenda.branches.clone_from(&self.branches);
        let relay = Relay::new(buffer.start(context.subject.view.size), &mut self.spare_agenda, staffing.shift.help);
        let sightings = Sightings::new();
        share(staffing, &self.workers, |thread, worker| worker.sweep(thread, context, &relay, &sightings));

        let sum =
            |time: fn(&Worker) -> Duration| self.workers.iter().map(|worker| time(&lock(worker))).sum::<Duration>();
        let sweeping_time = sum(|worker| worker.sweeping_time).max(Duration::from_nanos(1));
        let drawing_share = sum(|worker| worker.drawing_time).div_duration_f64(sweeping_time);
        self.tally.drawing_time = staffing.clock.start.elapsed().mul_f64(drawing_share);
    }

    fn gather(&mut self, objects: &Index, occluders: &Occluders) {
        clear_mask(&mut self.mask, objects.slot_count());
        clear_mask(&mut self.occluder_mask, occluders.index.slot_count());
        for worker in &self.workers {
            let Worker { painter, visible, spans, .. } = &mut *lock(worker);
            self.tally.objects += set_bits(&mut self.mask, visible.iter().map(|id| *id as usize));
            self.tally.occluders += set_bits(&mut self.occluder_mask, painter.opener.occluders());
            self.tally.triangles += painter.rasterizer.triangles;
            self.spans.append(spans);
        }
    }
}

/// Runs `work` on each thread that comes, with that thread's memory.
fn share(staffing: &Staffing<'_>, workers: &[Mutex<Worker>], work: impl Fn(usize, &mut Worker) + Sync) {
    staffing.shift.share(&|thread| {
        if let Some(worker) = workers.get(thread) {
            work(thread, &mut lock(worker));
        }
    });
}

fn clear_mask(mask: &mut Vec<u64>, bits: usize) {
    mask.clear();
    mask.resize(bits.div_ceil(64), 0);
}

/// Returns how many were not set before.
fn set_bits(mask: &mut [u64], bits: impl Iterator<Item = usize>) -> usize {
    let set = |bit: usize| {
        let word = mask[bit / 64];
        mask[bit / 64] = word | 1 << (bit % 64);
        (!word >> (bit % 64) & 1) as usize
    };
    bits.map(set).sum()
}
