//! The helpers of one culler. They are asked for at the start of a frame, and join whatever is under way when they
//! begin. The caller can finish every frame alone, and waits only for helpers that are at work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ThreadId};

use super::gate::Gate;
use super::waiting::spin_until;

pub(crate) const MAX_THREADS: usize = 256;

/// Waking a thread costs the caller up to tens of microseconds, and some systems start it only after the frame. So
/// after this many frames to which no helper came, they are called only once in `RETRY` frames; and after this many to
/// which one did, it is counted on.
const STREAK: u32 = 4;
const RETRY: u32 = 16;

struct Shared {
    gate: Gate,
    in_frame: AtomicBool,
    /// Whether any helper has found work in this frame.
    came: AtomicBool,
    /// By thread number: whether such a helper exists, be it only in a pool's queue.
    called: [AtomicBool; MAX_THREADS],
}

/// A job for another thread. Dropping it unrun does no harm.
pub(crate) struct Helper {
    shared: Arc<Shared>,
    thread: usize,
    caller: ThreadId,
}

impl Helper {
    /// Helps with the frame that is under way, if one is, until it ends.
    pub fn run(self) {
        // Some job systems run a job on the spot, and it would then wait for itself.
        if thread::current().id() == self.caller {
            return;
        }
        let Shared { gate, in_frame, came, .. } = &*self.shared;
        let mut joined = None;
        spin_until(|| {
            let round = gate.round();
            if joined.replace(round) != Some(round) {
                gate.join(self.thread, || came.store(true, Ordering::Relaxed));
            }
            !in_frame.load(Ordering::Relaxed)
        });
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.shared.called[self.thread].store(false, Ordering::Release);
    }
}

/// What a frame can expect of its helpers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Help {
    Uncalled,
    Possible,
    Likely,
}

#[derive(Default)]
pub(crate) struct Crew {
    /// `None` until a frame has more than one thread.
    shared: Option<Arc<Shared>>,
    /// How many frames in a row a helper has come to, or none has.
    helped: u32,
    unhelped: u32,
}

/// One frame of a crew.
pub(crate) struct Shift<'a> {
    shared: Option<&'a Shared>,
    pub help: Help,
}

impl Crew {
    /// Asks `spawn` to start each of the helpers that is not already on its way.
    pub fn begin(&mut self, threads: usize, spawn: &dyn Fn(Helper)) -> Shift<'_> {
        if threads <= 1 {
            return Shift { shared: None, help: Help::Uncalled };
        }
        let shared = &*self.shared.get_or_insert_with(|| {
            let called = [const { AtomicBool::new(false) }; MAX_THREADS];
            Arc::new(Shared { gate: Gate::default(), in_frame: false.into(), came: true.into(), called })
        });
        (self.helped, self.unhelped) = if shared.came.swap(false, Ordering::Relaxed) {
            (self.helped.saturating_add(1), 0)
        } else {
            (0, self.unhelped.wrapping_add(1))
        };
        let help = match self.unhelped {
            0 if self.helped > STREAK => Help::Likely,
            unhelped if unhelped < STREAK || unhelped.is_multiple_of(RETRY) => Help::Possible,
            _ => Help::Uncalled,
        };
        let shift = Shift { shared: Some(shared), help };
        shared.in_frame.store(true, Ordering::Relaxed);
        for thread in 1..if help == Help::Uncalled { 1 } else { threads } {
            if !shared.called[thread].swap(true, Ordering::Acquire) {
                spawn(Helper { shared: shared.clone(), thread, caller: thread::current().id() });
            }
        }
        shift
    }
}

impl Shift<'_> {
    /// Runs `work` on the caller as thread 0, and on any helpers that come in time. The caller's call must not return
    /// until nothing is left to take up. A helper from an earlier frame may have a number above this frame's.
    pub fn share(&self, work: &(dyn Fn(usize) + Sync)) {
        match self.shared {
            Some(shared) => shared.gate.share(work),
            None => work(0),
        }
    }
}

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        if let Some(shared) = self.shared {
            shared.in_frame.store(false, Ordering::Relaxed);
        }
    }
}
