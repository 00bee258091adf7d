//! Culling on an engine's threads. Where a guarantee is broken, these tests never finish their work, and give up.

use std::cell::Cell;
use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use portcullis::glam::Vec3;
use portcullis::{Culler, Job, JobSystem, TaskKind, Threads};
use rayon::ThreadPoolBuilder;

use crate::world::{Eye, kept};
use crate::{detailed, random};

fn must_finish(work: impl FnOnce() + Send + 'static) {
    let (done, finished) = channel();
    thread::spawn(move || {
        work();
        done.send(()).unwrap();
    });
    finished.recv_timeout(Duration::from_secs(300)).expect("it failed, or is stuck");
}

/// Each frame's scene is dropped before `between` is called, and its result must be that of one thread.
fn cull_frames(threads: Threads, frames: u64, between: impl Fn()) {
    let mut culler = Culler::new();
    culler.threads = threads;
    for seed in 0..frames {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let results =
            [&mut culler, &mut Culler::new()].map(|culler| kept(culler, &world.scene(), &eye, world.boxes.len()));
        assert_eq!(results[0], results[1], "seed {seed}");
        between();
    }
}

struct Lent<F>(F);

impl<F: Fn(Job) + Send + Sync> JobSystem for Lent<F> {
    fn helpers(&self) -> usize {
        3
    }

    fn spawn(&self, job: Job) {
        self.0(job);
    }
}

#[test]
fn a_busy_pool_is_not_waited_for() {
    must_finish(|| {
        let (pool, barrier) = (ThreadPoolBuilder::new().num_threads(3).build().unwrap(), Barrier::new(3));
        pool.broadcast(|context| {
            if context.index() == 0 {
                cull_frames(Threads::rayon(), 20, || ());
            }
            barrier.wait();
        });
    });
}

#[test]
fn the_engines_jobs_are_not_run_inside_a_cull() {
    thread_local!(static CULLING: Cell<bool> = const { Cell::new(false) });
    for threads in [Threads::pool(3).unwrap(), Threads::rayon()] {
        must_finish(|| {
            ThreadPoolBuilder::new().num_threads(1).build().unwrap().scope(|scope| {
                CULLING.set(true);
                cull_frames(threads, 20, || scope.spawn(|_| assert!(!CULLING.get())));
                CULLING.set(false);
            });
        });
    }
}

#[test]
fn lent_jobs_may_run_on_the_spot_or_never() {
    must_finish(|| cull_frames(Threads::lend(Arc::new(Lent(Job::run))), 20, || ()));
    must_finish(|| cull_frames(Threads::lend(Arc::new(Lent(drop))), 20, || ()));
}

#[test]
fn a_job_that_starts_after_its_culler_has_gone_does_nothing() {
    must_finish(|| {
        let queue = Arc::new(Mutex::new(Vec::new()));
        let shared = queue.clone();
        cull_frames(Threads::lend(Arc::new(Lent(move |job| shared.lock().unwrap().push(job)))), 20, || ());
        let jobs = std::mem::take(&mut *queue.lock().unwrap());
        assert_eq!(jobs.len(), 3, "a job that still waits is not asked for again");
        jobs.into_iter().for_each(|job| thread::spawn(|| job.run()).join().unwrap());
    });
}

#[test]
fn jobs_may_start_at_any_moment() {
    let random = Mutex::new(Rng::with_seed(9));
    let late = move |job: Job| {
        let delay = Duration::from_micros(random.lock().unwrap().u64(..4).pow(5) * 10);
        thread::spawn(move || {
            thread::sleep(delay);
            job.run();
        });
    };
    must_finish(|| cull_frames(Threads::lend(Arc::new(Lent(late))), 600, || ()));
}

/// Runs a job on the spot, on a new thread or in place of a later one; or drops it, or holds it for good.
struct Unruly {
    random: Mutex<Rng>,
    queue: Mutex<Vec<Job>>,
}

impl JobSystem for Unruly {
    fn helpers(&self) -> usize {
        self.random.lock().unwrap().usize(..5)
    }

    fn spawn(&self, job: Job) {
        let [choice, place] = [(); 2].map(|_| self.random.lock().unwrap().usize(..60));
        let job = {
            let mut queue = self.queue.lock().unwrap();
            queue.push(job);
            let place = place % queue.len();
            (choice >= 10).then(|| queue.swap_remove(place))
        };
        match (job, choice % 4) {
            (Some(job), 0) => job.run(),
            (Some(job), 1) => drop(thread::spawn(|| job.run())),
            (Some(job), 2) => thread::spawn(|| job.run()).join().unwrap(),
            _ => {}
        }
    }
}

#[test]
fn cullers_that_share_an_unruly_job_system_finish_every_frame() {
    for seed in 0..random::seeds(3) {
        let system = Unruly { random: Mutex::new(Rng::with_seed(seed)), queue: Mutex::default() };
        let threads = Threads::lend(Arc::new(system));
        must_finish(move || {
            thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(|| cull_frames(threads.clone(), 60, || ())))));
        });
    }
}

#[test]
fn a_job_that_is_never_run_keeps_no_one_from_being_asked() {
    let random = &mut Rng::with_seed(2);
    let (scene, camera) = (random::world(random, Vec3::ZERO).scene(), random::eye(random, Vec3::ZERO).camera());
    let (mut culler, queues) = (Culler::new(), [(); 2].map(|_| Arc::new(Mutex::new(Vec::new()))));
    let systems = queues.clone().map(|queue| Threads::lend(Arc::new(Lent(move |job| queue.lock().unwrap().push(job)))));
    for (threads, queue) in systems.iter().zip(&queues) {
        culler.threads = threads.clone();
        culler.cull(&scene, &camera).unwrap();
        assert_eq!(queue.lock().unwrap().len(), 3);
    }
    (0..300).for_each(|_| assert!(culler.cull(&scene, &camera).is_ok()));
    let asked = queues[1].lock().unwrap().len();
    assert!((6..30).contains(&asked), "a stalled queue is asked again, but seldom: {asked} jobs");
}

#[test]
fn tiles_are_cut_for_threads_that_are_idle_and_the_result_stands() {
    let mut culler = Culler::new();
    culler.threads = Threads::pool(3).unwrap();
    culler.settings.timeline = true;
    // A frame is long enough for a helper to come even on a busy machine.
    let random = &mut Rng::with_seed(1);
    let mut world = detailed::world(random);
    (0..100_000).for_each(|_| world.object(random::vector(random, 30.0), Vec3::splat(0.2)));
    let (scene, count) = (world.scene(), world.boxes.len());
    let eye = Eye::new(90.0, [1920, 1080]).looking(Vec3::Z * 50.0, Vec3::ZERO);
    let expected = kept(&mut Culler::new(), &scene, &eye, count);

    let is_cut = |_: &usize| {
        assert!(kept(&mut culler, &scene, &eye, count) == expected);
        let columns = culler.timeline().iter().filter_map(|task| match task.kind {
            TaskKind::Raster { tile, .. } => Some(tile.min[0]..tile.max[0]),
            _ => None,
        });
        let mut tiles = Vec::from_iter(columns);
        tiles.sort_by_key(|tile| tile.start);
        assert!(tiles.iter().cloned().flatten().eq(0..1920), "the tiles must cover the screen once");
        tiles.len() > 1
    };
    assert_eq!((0..5000).filter(is_cut).take(10).count(), 10);
}
