//! The schedule of a frame.
//!
//! The caller bins the occluders, then every thread enters once and takes tasks from two lists: first the tiles,
//! busiest first, and the opening of the object trees; then, when all of those are finished, the stripes of object
//! tests. Tiles own their memory while they are drawn and are shared afterwards. A thread that would
//! have to wait between the two lists tests what it already can.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use fearless_simd::Level;

use crate::kernel::draw::Painter;
use crate::kernel::frontier::{self, Branch, MAX_BRANCHES};
use crate::kernel::grid::{Depth, MAX_TILES, TileGrid};
use crate::kernel::objects::Tester;
use crate::kernel::tile::Tile;
use crate::kernel::view::View;
use crate::settings::Settings;
use crate::simd::dispatch;
use crate::stats::{Stats, Task, TaskKind};
use crate::threads::{CountDown, Threads, wait_for_zero};
use crate::world::scene::Scene;

/// Test tasks for each thread, unless the settings say otherwise.
const TASKS_PER_THREAD: usize = 8;

/// A frame's inputs.
pub(crate) struct Job<'a> {
    pub scene: &'a Scene,
    pub view: &'a View,
    pub settings: &'a Settings,
    pub level: Level,
    pub start: Instant,
}

/// What one thread works in. Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Worker {
    stack: Vec<Branch>,
    visible: Vec<u32>,
    tasks: Vec<Task>,
}

/// A frame's results and working memory, which later frames use again.
#[derive(Default)]
pub(crate) struct Frame {
    pub mask: Vec<u64>,
    pub stats: Stats,
    pub timeline: Vec<Task>,
    grid: TileGrid,
    tiles: Vec<(Tile, Painter)>,
    workers: Vec<Mutex<Worker>>,
    occluder_branches: Vec<Branch>,
    object_branches: Vec<Branch>,
    occluder_mask: Vec<u64>,
}

/// A task of the first list.
enum Preparation<'a> {
    Tile(usize, &'a mut Tile, &'a mut Painter),
    Objects(&'a mut Vec<Branch>),
}

/// What the threads of a frame share.
struct Shared<'a> {
    job: &'a Job<'a>,
    grid: TileGrid,
    occluder_branches: &'a [Branch],
    /// Taken from the end.
    preparations: Mutex<(usize, [Option<Preparation<'a>>; MAX_TILES + 1])>,
    unprepared: AtomicUsize,
    tiles: [OnceLock<&'a Tile>; MAX_TILES],
    object_branches: OnceLock<&'a [Branch]>,
    claimed: [AtomicBool; MAX_BRANCHES],
    stripes: usize,
    next_stripe: AtomicUsize,
    raster_time: OnceLock<Duration>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Frame {
    pub fn depth(&self) -> Depth<'_> {
        Depth::new(self.grid, self.tiles[..self.grid.len()].iter().map(|(tile, _)| tile))
    }

    pub fn heap_size(&self) -> usize {
        let tiles: usize = self.tiles.iter().map(|(tile, painter)| tile.heap_size() + painter.heap_size()).sum();
        let workers = self.workers.iter().map(lock);
        let workers: usize = workers.map(|w| size_of::<Branch>() * w.stack.capacity() + 4 * w.visible.capacity()).sum();
        let branches = size_of::<Branch>() * (self.occluder_branches.capacity() + self.object_branches.capacity());
        let masks = size_of::<u64>() * (self.mask.capacity() + self.occluder_mask.capacity());
        tiles + size_of::<(Tile, Painter)>() * self.tiles.capacity() + workers + branches + masks
    }

    pub fn run(&mut self, job: &Job<'_>, threads: &Threads) {
        let thread_count = threads.count();
        self.bin(job, thread_count);
        self.timeline.clear();

        // Memory goes with a tile's rank, not its place: the same thread tends to take the same rank in every
        // frame, and finds that memory in its own cache.
        let tile_count = self.grid.len();
        let mut preparations = [const { None }; MAX_TILES + 1];
        preparations[0] = Some(Preparation::Objects(&mut self.object_branches));
        let ranked = busiest_first(&self.grid, &self.occluder_branches).into_iter().zip(&mut self.tiles);
        for (slot, (index, (tile, painter))) in preparations[1..=tile_count].iter_mut().rev().zip(ranked) {
            *slot = Some(Preparation::Tile(index, tile, painter));
        }
        let shared = Shared {
            job,
            grid: self.grid,
            occluder_branches: &self.occluder_branches,
            preparations: Mutex::new((tile_count + 1, preparations)),
            unprepared: AtomicUsize::new(tile_count + 1),
            tiles: [const { OnceLock::new() }; MAX_TILES],
            object_branches: OnceLock::new(),
            stripes: job.settings.tasks.unwrap_or(if thread_count == 1 { 1 } else { thread_count * TASKS_PER_THREAD }),
            claimed: [const { AtomicBool::new(false) }; MAX_BRANCHES],
            next_stripe: AtomicUsize::new(0),
            raster_time: OnceLock::new(),
        };
        job.record(&mut self.timeline, TaskKind::Serial, 0, Duration::ZERO);
        let workers = &self.workers;
        threads.run(&|thread| shared.work(thread, &mut lock(&workers[thread])));
        let raster_time = shared.raster_time.into_inner().unwrap_or_default();

        let began = job.now();
        self.gather(job.scene);
        job.record(&mut self.timeline, TaskKind::Serial, 0, began);
        (self.stats.raster_time, self.stats.test_time) = (raster_time, job.start.elapsed() - raster_time);
    }

    fn bin(&mut self, job: &Job<'_>, threads: usize) {
        self.grid = TileGrid::default();
        if job.settings.occlusion {
            self.grid = TileGrid::new(job.view.size, threads);
            let (occluders, branches) = (&job.scene.occluders, &mut self.occluder_branches);
            dispatch!(job.level, simd => frontier::open(simd, job.view, occluders, false, branches));
        }
        self.tiles.resize_with(self.tiles.len().max(self.grid.len()), Default::default);
        self.workers.resize_with(threads, Default::default);
    }

    fn gather(&mut self, scene: &Scene) {
        self.stats = Stats::default();
        clear_mask(&mut self.mask, scene.objects.slot_count());
        for worker in &self.workers {
            let mut worker = lock(worker);
            self.stats.visible += worker.visible.len();
            for id in worker.visible.drain(..) {
                self.mask[id as usize / 64] |= 1 << (id % 64);
            }
            self.timeline.append(&mut worker.tasks);
        }
        clear_mask(&mut self.occluder_mask, scene.occluders.slot_count());
        for (_, painter) in &self.tiles[..self.grid.len()] {
            self.stats.triangles_drawn += painter.triangles;
            for id in painter.occluders() {
                self.stats.occluders_drawn += (!self.occluder_mask[id / 64] >> (id % 64) & 1) as usize;
                self.occluder_mask[id / 64] |= 1 << (id % 64);
            }
        }
    }
}

fn clear_mask(mask: &mut Vec<u64>, bits: usize) {
    mask.clear();
    mask.resize(bits.div_ceil(64), 0);
}

/// The tiles by a guess at their work: every branch counts as one, spread over the tiles by its area in each.
fn busiest_first(grid: &TileGrid, branches: &[Branch]) -> [usize; MAX_TILES] {
    let mut loads = [0.0f32; MAX_TILES];
    for (tile, load) in loads.iter_mut().enumerate().take(if grid.len() > 1 { grid.len() } else { 0 }) {
        let tile = grid.rect(tile);
        let shares = branches.iter().filter(|branch| branch.rect.overlaps(tile));
        *load = shares.map(|branch| branch.rect.within(tile).area() as f32 / branch.rect.area() as f32).sum();
    }
    let mut order = std::array::from_fn(|tile| tile);
    order[..grid.len()].sort_unstable_by(|a, b| loads[*b].total_cmp(&loads[*a]));
    order
}

impl Job<'_> {
    /// The time since the start, read only for the timeline.
    fn now(&self) -> Duration {
        if self.settings.timeline { self.start.elapsed() } else { Duration::ZERO }
    }

    fn record(&self, tasks: &mut Vec<Task>, kind: TaskKind, thread: usize, began: Duration) {
        if self.settings.timeline {
            tasks.push(Task { kind, thread, time: began..self.now() });
        }
    }
}

impl<'a> Shared<'a> {
    fn work(&self, thread: usize, worker: &mut Worker) {
        let job = self.job;
        while let Some(preparation) = self.next_preparation() {
            let _done = CountDown(&self.unprepared);
            let began = job.now();
            let kind = self.prepare(preparation);
            job.record(&mut worker.tasks, kind, thread, began);
        }
        self.test_early(thread, worker);
        wait_for_zero(&self.unprepared);
        self.raster_time.get_or_init(|| job.start.elapsed());

        let (depth, branches) = self.finished();
        let tester = Tester::new(job.view, job.settings, &depth);
        loop {
            let stripe = self.next_stripe.fetch_add(1, Ordering::Relaxed);
            if stripe >= self.stripes.min(branches.len()) {
                return;
            }
            let began = job.now();
            let unclaimed = (stripe..branches.len()).step_by(self.stripes).filter(|branch| self.claim(*branch));
            worker.stack.extend(unclaimed.map(|branch| branches[branch]));
            self.test(&tester, worker);
            job.record(&mut worker.tasks, TaskKind::Test, thread, began);
        }
    }

    /// While other threads still draw, tests the branches that lie wholly over finished tiles.
    fn test_early(&self, thread: usize, worker: &mut Worker) {
        let drawing = || self.unprepared.load(Ordering::Relaxed) != 0;
        if !drawing() {
            return;
        }
        let (began, (depth, branches)) = (self.job.now(), self.finished());
        let tester = Tester::new(self.job.view, self.job.settings, &depth);
        let ready =
            branches.iter().enumerate().take_while(|_| drawing()).filter(|(_, branch)| depth.covers(branch.rect));
        let mut tested = false;
        for (_, branch) in ready.filter(|(index, _)| self.claim(*index)) {
            worker.stack.push(*branch);
            self.test(&tester, worker);
            tested = true;
        }
        if tested {
            self.job.record(&mut worker.tasks, TaskKind::Test, thread, began);
        }
    }

    /// The tiles and the branches, as far as they are finished.
    fn finished(&self) -> (Depth<'a>, &'a [Branch]) {
        let tiles = self.tiles[..self.grid.len()].iter().filter_map(|tile| tile.get().copied());
        (Depth::new(self.grid, tiles), self.object_branches.get().copied().unwrap_or_default())
    }

    /// Whether this thread is the first to ask for a branch.
    fn claim(&self, branch: usize) -> bool {
        !self.claimed[branch].swap(true, Ordering::Relaxed)
    }

    fn test(&self, tester: &Tester<'_>, Worker { stack, visible, .. }: &mut Worker) {
        dispatch!(self.job.level, simd => tester.test_branches(simd, &self.job.scene.objects, stack, visible));
    }

    fn next_preparation(&self) -> Option<Preparation<'a>> {
        let (left, preparations) = &mut *lock(&self.preparations);
        *left = left.checked_sub(1)?;
        preparations[*left].take()
    }

    fn prepare(&self, preparation: Preparation<'a>) -> TaskKind {
        let Job { scene, view, settings, level, .. } = *self.job;
        match preparation {
            Preparation::Tile(index, tile, painter) => {
                let rect = self.grid.rect(index);
                let (threshold, branches) = (settings.occluder_threshold, self.occluder_branches);
                tile.clear(rect);
                dispatch!(level, simd => painter.draw(simd, view, scene, threshold, branches, tile));
                self.tiles[index].get_or_init(|| tile);
                TaskKind::Raster { tile: rect.to_public() }
            }
            Preparation::Objects(branches) => {
                dispatch!(level, simd => frontier::open(simd, view, &scene.objects, !settings.frustum, branches));
                self.object_branches.get_or_init(|| branches);
                TaskKind::Test
            }
        }
    }
}
