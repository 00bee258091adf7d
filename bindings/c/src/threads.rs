//! The threads that help a culler: a pool of ours, or the engine's own job system.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;

use portcullis::{Job, JobSystem, Threads};

use crate::culler::PortcullisCuller;
use crate::pointers::{self, Growing, required};
use crate::status::{PortcullisStatus, guard};

/// The most threads that work on one frame.
pub const PORTCULLIS_MAX_THREADS: usize = 256;
const _: () = assert!(PORTCULLIS_MAX_THREADS == Threads::MAX);

/// Threads that any number of cullers can share. The calling thread always takes part, and the visible set is the same
/// for every choice.
pub struct PortcullisThreads(Threads);

/// An invitation to help a culler. It may outlive the culler and the scene.
pub struct PortcullisJob(Job);

/// An engine's own job system. A cull never runs the engine's jobs, and never waits for one of its own that has not
/// begun. The callbacks are called on whichever threads cull, perhaps at once. They must not throw, jump out, or use
/// the culler.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisJobSystem {
    /// The struct's sizeof.
    pub size: usize,
    /// Passed to each callback. It may be null, and must stay usable until `release`.
    pub user: *mut c_void,
    /// How many jobs could now run beside the calling thread.
    pub helpers: Option<unsafe extern "C" fn(user: *mut c_void) -> usize>,
    /// Arranges for portcullis_job_run to be called on another thread, and does not wait for that. It owns the job.
    pub spawn: Option<unsafe extern "C" fn(user: *mut c_void, job: Box<PortcullisJob>)>,
    /// Called once, when the threads are destroyed and no culler uses them. It may be null.
    pub release: Option<unsafe extern "C" fn(user: *mut c_void)>,
}

// SAFETY: it begins with its size, and holds only pointers that may be null.
unsafe impl Growing for PortcullisJobSystem {}

struct Callbacks {
    user: *mut c_void,
    helpers: unsafe extern "C" fn(*mut c_void) -> usize,
    spawn: unsafe extern "C" fn(*mut c_void, Box<PortcullisJob>),
    release: Option<unsafe extern "C" fn(*mut c_void)>,
}

// SAFETY: the header tells the engine that its callbacks are called on any thread.
unsafe impl Send for Callbacks {}
// SAFETY: and perhaps at once.
unsafe impl Sync for Callbacks {}

impl JobSystem for Callbacks {
    fn helpers(&self) -> usize {
        // SAFETY: the engine keeps `user` usable until `release`, which only `drop` calls.
        unsafe { (self.helpers)(self.user) }
    }

    fn spawn(&self, job: Job) {
        // SAFETY: likewise.
        unsafe { (self.spawn)(self.user, Box::new(PortcullisJob(job))) }
    }
}

impl Drop for Callbacks {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: this is the last use of `user`.
            unsafe { release(self.user) }
        }
    }
}

/// Starts a pool for `count` threads in all, the caller included: from 1 to PORTCULLIS_MAX_THREADS. The caller owns
/// it. Its threads end a little after its last user does, so do not unload the library at once. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_threads_create_pool(
    count: usize,
    threads: Option<&mut MaybeUninit<Box<PortcullisThreads>>>,
) -> PortcullisStatus {
    guard(|| {
        required!(threads).write(Box::new(PortcullisThreads(Threads::pool(count)?)));
        Ok(())
    })
}

/// Wraps an engine's job system, and keeps its callbacks and `user`. The caller owns the result. Any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_threads_create_lent(
    system: *const PortcullisJobSystem,
    threads: Option<&mut MaybeUninit<Box<PortcullisThreads>>>,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let PortcullisJobSystem { user, helpers, spawn, release, .. } = unsafe { pointers::read("system", system) }?;
        // Everything is checked first, so that a refused call does not release `user`.
        let (threads, helpers, spawn) = (required!(threads), required!(helpers), required!(spawn));
        threads.write(Box::new(PortcullisThreads(Threads::lend(Arc::new(Callbacks {
            user,
            helpers,
            spawn,
            release,
        })))));
        Ok(())
    })
}

/// Gives up the caller's hold on threads; cullers that use them keep them alive. Null does nothing. Any thread, once
/// no other call has this pointer.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_threads_destroy(threads: Option<Box<PortcullisThreads>>) {
    pointers::destroy(threads);
}

/// Lets a culler use threads, on which it takes its own hold. Null means the caller's alone. Needs the culler to
/// itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_culler_set_threads(
    culler: Option<&mut PortcullisCuller>,
    threads: Option<&PortcullisThreads>,
) -> PortcullisStatus {
    guard(|| {
        required!(culler).0.threads = threads.map_or_else(Threads::none, |threads| threads.0.clone());
        Ok(())
    })
}

/// Works on the culler's frame until that ends, and frees the job. If no frame is under way, it returns at once. Any
/// thread, at any time, once for each job.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_job_run(job: Option<Box<PortcullisJob>>) -> PortcullisStatus {
    guard(|| {
        required!(job).0.run();
        Ok(())
    })
}

/// Frees a job in place of running it; the frame is finished without it. Null does nothing. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_job_destroy(job: Option<Box<PortcullisJob>>) {
    pointers::destroy(job);
}
