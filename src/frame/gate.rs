//! Lets helper threads join work that borrows from the caller's stack, without the caller ever waiting for a helper
//! that has not begun. This is the library's only `unsafe` code.
//!
//! Scoped threads cannot do it: a scope must wait for every job that it spawned, even one that still sits in a busy
//! pool's queue. Here a helper's job owns only a reference to the [`Gate`], and borrows the work for as long as it is
//! inside.
//!
//! # Why it is sound
//!
//! [`Gate::share`] puts a reference into `door` as if it lived for ever. It must never be used once that call has
//! returned or unwound.
//!
//! 1. The reference is copied out only by [`Gate::join`], which raises `inside` under the same lock, and lowers it
//!    with `Release` ordering after its last use of the reference, whether the work returns or panics.
//! 2. `share` leaves only by dropping its `Closing`, which nothing can leak. That empties `door` under the lock, so
//!    that no one else can get in, and then waits with `Acquire` ordering for `inside` to be 0.
//! 3. The work is `Sync`, so any thread may call it.
//!
//! Two calls of `share` at once would take each other's helpers, but each would still empty the door and wait.

#![expect(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::waiting::{CountDown, lock, spin_until};

/// It is given the number of the thread that runs it.
type Work<'a> = &'a (dyn Fn(usize) + Sync + 'a);

#[derive(Default)]
pub(crate) struct Gate {
    door: Mutex<Option<Work<'static>>>,
    /// How often work has been shared.
    round: AtomicUsize,
    inside: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

struct Closing<'a>(&'a Gate);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        *lock(&self.0.door) = None;
        spin_until(|| self.0.inside.load(Ordering::Acquire) == 0);
    }
}

impl Gate {
    /// Runs `work` as thread 0, and lets helpers run it until that call returns. Then waits for those that did, and
    /// passes on a panic of theirs.
    pub fn share(&self, work: Work<'_>) {
        let closing = Closing(self);
        // SAFETY: only the lifetime changes, and the module's comment shows that no use outlasts the real one.
        *lock(&self.door) = Some(unsafe { std::mem::transmute::<Work<'_>, Work<'static>>(work) });
        self.round.fetch_add(1, Ordering::Release);
        work(0);
        drop(closing);
        let panic = lock(&self.panic).take();
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    /// Changes when there is new work.
    pub fn round(&self) -> usize {
        self.round.load(Ordering::Acquire)
    }

    /// If any work is being shared, calls `announce` and then runs it.
    pub fn join(&self, thread: usize, announce: impl FnOnce()) {
        let door = lock(&self.door);
        let Some(work) = *door else { return };
        self.inside.fetch_add(1, Ordering::Relaxed);
        let _leaving = CountDown(&self.inside);
        drop(door);
        announce();
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(thread))) {
            *lock(&self.panic) = Some(panic);
        }
    }
}
