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
type SharedWork<'a> = &'a (dyn Fn(usize) + Sync + 'a);

#[derive(Default)]
pub(crate) struct Gate {
    door: Mutex<Option<SharedWork<'static>>>,
    /// How many helpers have joined the work.
    joined: AtomicUsize,
    inside: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

struct Closing<'a>(&'a Gate);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        *lock(&self.0.door) = None;
        spin_until(|| self.0.inside.load(Ordering::Acquire) == 0);
        // The caller's own panic goes first, and a helper's must not be left for later work.
        if std::thread::panicking() {
            lock(&self.0.panic).take();
        }
    }
}

impl Gate {
    /// Runs `work` as thread 0, and lets helpers run it until that call returns. Then waits for those that did, and
    /// passes on a panic of theirs.
    pub fn share(&self, work: SharedWork<'_>) {
        let closing = Closing(self);
        self.joined.store(0, Ordering::Relaxed);
        // SAFETY: only the lifetime changes, and the module's comment shows that no use outlasts the real one.
        *lock(&self.door) = Some(unsafe { std::mem::transmute::<SharedWork<'_>, SharedWork<'static>>(work) });
        work(0);
        drop(closing);
        let panic = lock(&self.panic).take();
        if let Some(panic) = panic {
            resume_unwind(panic);
        }
    }

    /// If any work is being shared, calls `announce` and then runs it, as a thread whose number no other has.
    pub fn join(&self, announce: impl FnOnce()) {
        let door = lock(&self.door);
        let Some(work) = *door else { return };
        self.inside.fetch_add(1, Ordering::Relaxed);
        let _leaving = CountDown(&self.inside);
        let thread = self.joined.fetch_add(1, Ordering::Relaxed) + 1;
        drop(door);
        announce();
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(thread))) {
            *lock(&self.panic) = Some(panic);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;
    use std::thread;

    use super::*;

    /// Runs `caller` while three threads try without pause to get through the gate.
    fn besiege(caller: impl FnOnce(&Gate)) {
        let gate = &Gate::default();
        let over = &AtomicBool::new(false);
        thread::scope(|scope| {
            for _ in 1..4 {
                scope.spawn(move || {
                    spin_until(|| {
                        gate.join(|| ());
                        over.load(Ordering::Relaxed)
                    });
                });
            }
            let outcome = catch_unwind(AssertUnwindSafe(|| caller(gate)));
            over.store(true, Ordering::Relaxed);
            outcome.unwrap();
        });
    }

    #[test]
    fn no_helper_is_at_work_once_sharing_has_returned_or_unwound() {
        static ROUND: AtomicUsize = AtomicUsize::new(0);
        besiege(|gate| {
            for round in 0..2000 {
                let entered = AtomicUsize::new(0);
                let left = AtomicUsize::new(0);
                let work = |thread| {
                    if thread != 0 {
                        entered.fetch_add(1, Ordering::Relaxed);
                        thread::yield_now();
                        assert_eq!(ROUND.load(Ordering::Relaxed), round);
                        left.fetch_add(1, Ordering::Relaxed);
                    } else if round % 8 == 0 {
                        spin_until(|| entered.load(Ordering::Relaxed) > 0);
                    }
                    if thread == 0 && round % 16 == 0 {
                        resume_unwind(Box::new(()));
                    }
                };
                assert_eq!(catch_unwind(AssertUnwindSafe(|| gate.share(&work))).is_err(), round % 16 == 0);
                ROUND.store(round + 1, Ordering::Relaxed);
                assert_eq!(entered.into_inner(), left.into_inner());
            }
        });
    }

    #[test]
    fn when_both_panic_the_helpers_is_not_thrown_later() {
        besiege(|gate| {
            let came = AtomicBool::new(false);
            let work = |thread| {
                came.fetch_or(thread != 0, Ordering::Relaxed);
                spin_until(|| came.load(Ordering::Relaxed));
                resume_unwind(Box::new(thread))
            };
            let panic = catch_unwind(AssertUnwindSafe(|| gate.share(&work))).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&0usize));
            assert!(catch_unwind(AssertUnwindSafe(|| gate.share(&|_| ()))).is_ok());
        });
    }

    #[test]
    fn a_helpers_panic_reaches_the_caller() {
        besiege(|gate| {
            let came = AtomicBool::new(false);
            let work = |thread| match thread {
                0 => spin_until(|| came.load(Ordering::Relaxed)),
                _ if came.swap(true, Ordering::Relaxed) => {}
                _ => resume_unwind(Box::new(7)),
            };
            let panic = catch_unwind(AssertUnwindSafe(|| gate.share(&work))).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&7));
        });
    }
}
