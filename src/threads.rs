use std::fmt;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Error;
use crate::frame::{Helper, MAX_THREADS};
use crate::job_system::{Job, JobSystem};

/// Which threads a [`Culler`](crate::Culler) works on. The calling thread always takes part, and the visible
/// set is the same for every choice. Clones share their pool.
///
/// A cull never runs a job that is not its own, and never waits for a helper that has not begun.
///
/// ```
/// use portcullis::{Culler, Threads};
///
/// let mut culler = Culler::new(); // no threads but the caller
/// culler.threads = Threads::pool(4)?; // the caller and three of ours
/// culler.threads = Threads::rayon(); // the rayon pool that `cull` is called in
/// # Ok::<(), portcullis::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Threads(Kind);

#[derive(Clone, Default)]
enum Kind {
    #[default]
    None,
    Own(Arc<ThreadPool>),
    Ambient,
    Lent(Arc<dyn JobSystem>),
}

impl Threads {
    /// The most threads that work on one frame.
    pub const MAX: usize = MAX_THREADS;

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

    /// The caller, and an engine's own job system.
    pub fn lend(system: Arc<dyn JobSystem>) -> Self {
        Self(Kind::Lent(system))
    }

    /// How many threads a frame started here would use.
    pub fn count(&self) -> usize {
        match &self.0 {
            Kind::None => 1,
            Kind::Own(pool) => pool.current_num_threads() + 1,
            Kind::Ambient => rayon::current_num_threads().min(Self::MAX),
            Kind::Lent(system) => system.helpers().min(Self::MAX - 1) + 1,
        }
    }

    /// The same for clones, and not for any other threads that exist at the time.
    pub(crate) fn identity(&self) -> usize {
        match &self.0 {
            Kind::None => 0,
            Kind::Ambient => 1,
            Kind::Own(pool) => Arc::as_ptr(pool).addr(),
            Kind::Lent(system) => Arc::as_ptr(system).addr(),
        }
    }

    pub(crate) fn spawn(&self, helper: Helper) {
        match &self.0 {
            Kind::None => {}
            Kind::Own(pool) => pool.spawn(|| helper.run()),
            Kind::Ambient => rayon::spawn(|| helper.run()),
            Kind::Lent(system) => system.spawn(Job(helper)),
        }
    }
}

impl fmt::Debug for Threads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::None => f.write_str("Threads::none()"),
            Kind::Own(_) => write!(f, "Threads::pool({})", self.count()),
            Kind::Ambient => f.write_str("Threads::rayon()"),
            Kind::Lent(_) => f.write_str("Threads::lend(..)"),
        }
    }
}
