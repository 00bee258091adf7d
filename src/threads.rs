use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use crate::error::Error;

/// Which threads a [`Culler`](crate::Culler) works on. The calling thread always takes part, and the visible
/// set is the same for every choice. Clones share their pool.
///
/// ```
/// use portcullis::{Culler, Threads};
///
/// let mut culler = Culler::new(); // no threads but the caller
/// culler.threads = Threads::pool(4)?; // the caller and three of ours
/// culler.threads = Threads::rayon(); // the rayon pool that `cull` is called in
/// # Ok::<(), portcullis::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Threads(Kind);

#[derive(Clone, Debug, Default)]
enum Kind {
    #[default]
    None,
    Own(Arc<ThreadPool>),
    Ambient,
}

impl Threads {
    /// The most threads that work on one frame.
    pub const MAX: usize = 256;

    /// The calling thread alone. No thread is ever started.
    pub fn none() -> Self {
        Self(Kind::None)
    }

    /// `count` threads in all: the caller, and a new pool of the rest.
    ///
    /// # Errors
    /// [`Error::InvalidCount`] unless `count` is from 1 to [`MAX`](Self::MAX); [`Error::ThreadSpawn`].
    pub fn pool(count: usize) -> Result<Self, Error> {
        match count {
            1 => Ok(Self::none()),
            2..=Self::MAX => ThreadPoolBuilder::new()
                .num_threads(count - 1)
                .thread_name(|index| format!("portcullis-{index}"))
                .build()
                .map(|pool| Self(Kind::Own(Arc::new(pool))))
                .map_err(|_| Error::ThreadSpawn),
            _ => Err(Error::InvalidCount),
        }
    }

    /// The caller's rayon pool: the one whose `install` or task encloses the call to `cull`, or else the
    /// global one.
    pub fn rayon() -> Self {
        Self(Kind::Ambient)
    }

    /// How many threads a frame started here would use.
    pub fn count(&self) -> usize {
        match &self.0 {
            Kind::None => 1,
            Kind::Own(pool) => pool.current_num_threads() + 1,
            Kind::Ambient => rayon::current_num_threads().min(Self::MAX),
        }
    }

    /// Runs `work` once for each thread number, 0 being the caller. `work` may wait only for what another
    /// thread has already begun, since a busy pool may run the calls one after another.
    pub(crate) fn run(&self, work: &(impl Fn(usize) + Sync)) {
        let helpers = self.count() - 1;
        let running = [AtomicUsize::new(1), AtomicUsize::new(0)];
        match &self.0 {
            _ if helpers == 0 => work(0),
            Kind::Own(pool) => pool.in_place_scope(|scope| fan_out(scope, helpers, &running, work)),
            _ => rayon::in_place_scope(|scope| fan_out(scope, helpers, &running, work)),
        }
    }
}

/// `running` counts the caller, and the helpers that have begun.
fn fan_out<'a>(scope: &Scope<'a>, helpers: usize, running: &'a [AtomicUsize; 2], work: &'a (impl Fn(usize) + Sync)) {
    let [caller, running] = running;
    let working = CountDown(caller);
    for thread in 1..=helpers {
        scope.spawn(move |_| {
            running.fetch_add(1, Ordering::Relaxed);
            let _done = CountDown(running);
            work(thread);
            // A helper that left early would be asleep by the time that the next view is culled.
            wait_for_zero(caller);
        });
    }
    work(0);
    drop(working);
    // Leaving the scope while a helper is at work would put this thread to sleep, and waking takes longer
    // than the helper needs to finish.
    wait_for_zero(running);
}

/// Decrements a counter when dropped, so that a panic cannot leave other threads waiting.
pub(crate) struct CountDown<'a>(pub &'a AtomicUsize);

impl Drop for CountDown<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

/// Spins, because waits last microseconds; then yields, in case the thread waited for has no core.
pub(crate) fn wait_for_zero(counter: &AtomicUsize) {
    let mut spins = 0;
    while counter.load(Ordering::Acquire) != 0 {
        if spins < 1000 {
            spins += 1;
            std::hint::spin_loop();
        } else {
            std::thread::yield_now();
        }
    }
}
