//! Culling on an engine's threads. Where a guarantee is broken, these tests never finish their work, and give up.

use std::cell::Cell;
use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use portcullis::glam::Vec3;
use portcullis::{Culler, Job, JobSystem, Threads};
use rayon::ThreadPoolBuilder;

use crate::random;
use crate::world::kept;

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
