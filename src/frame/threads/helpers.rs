//! The helpers of one culler. They are asked for at the start of a frame, and join whatever is under way when they
//! begin. The caller can finish every frame alone, and waits only for helpers that are at work; a helper waits only a
//! moment for work that has not begun. So no order in which jobs are run can hang a frame.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::gate::Gate;
use super::waiting::spin_until;

pub(crate) const MAX_THREADS: usize = 256;

/// Waking a thread costs the caller up to tens of microseconds, and some systems start it only after the frame. So
/// after this many frames in a row to which no helper came, they are no longer called; and after this many to which one
/// did, the screen is cut before any has asked.
const STREAK: u32 = 4;
/// Helpers that are no longer called are tried again once in this many frames.
const RETRY: u32 = 16;
/// Jobs that are neither run nor dropped are given up after this many frames, and then after twice as many each time,
/// up to the second number: a queue that is only paused should not fill up.
const FIRST_TIMEOUT: u32 = 32;
const LAST_TIMEOUT: u32 = 512;
/// How often a helper looks for the work of a frame that has begun. It comes to about a millisecond.
const MAX_POLLS: u32 = 4000;

thread_local! {
    /// Whether this thread is asking for helpers. Some job systems run a job on the spot, where it could only wait.
    static ASKING: Cell<bool> = const { Cell::new(false) };
}

/// Restores [`ASKING`] when dropped.
struct Asking(bool);

impl Drop for Asking {
    fn drop(&mut self) {
        ASKING.set(self.0);
    }
}

#[derive(Default)]
struct Shared {
    gate: Gate,
    /// Whether a frame has begun whose work has not yet been shared.
    starting: AtomicBool,
    /// Whether any helper has found work in this frame.
    came: AtomicBool,
}

/// A job for another thread. Dropping it unrun does no harm.
pub(crate) struct Helper {
    shared: Arc<Shared>,
    ticket: Arc<()>,
}

impl Helper {
    /// Helps with the frame that is under way, if one is.
    pub fn run(self) {
        drop(self.ticket);
        if ASKING.get() {
            return;
        }
        let Shared { gate, starting, came } = &*self.shared;
        let mut polls = 0..MAX_POLLS;
        spin_until(|| !starting.load(Ordering::Acquire) || polls.next().is_none());
        gate.join(|| came.store(true, Ordering::Relaxed));
    }
}

/// What a frame can expect of its helpers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Help {
    /// None has been asked.
    Uncalled,
    /// They have been asked, and may come.
    Possible,
    /// They have come to the last few frames.
    Likely,
}

/// What is known of one source of threads.
#[derive(Default)]
struct ThreadSource {
    /// Tells one source from another, so that a new one starts with a clean record.
    identity: usize,
    /// Each job that has not begun holds a copy, so the count of references tells how many are still queued.
    ticket: Arc<()>,
    /// How many frames in a row a helper has come to.
    helped: u32,
    /// How many frames in a row none has.
    unhelped: u32,
    /// How many frames in a row have lacked a helper, or found a job still queued.
    waited: u32,
}

#[derive(Default)]
pub(crate) struct Helpers {
    shared: Arc<Shared>,
    source: ThreadSource,
}

/// The helpers during one frame.
pub(crate) struct FrameHelpers<'a> {
    shared: Option<&'a Shared>,
    pub help: Help,
}

impl ThreadSource {
    fn waiting(&self) -> usize {
        Arc::strong_count(&self.ticket) - 1
    }

    /// Begins a frame, after one to which a helper `came` or not.
    fn expect(&mut self, came: bool) -> Help {
        self.helped = if came { self.helped.saturating_add(1) } else { 0 };
        self.unhelped = if came { 0 } else { self.unhelped.wrapping_add(1) };
        self.waited = if self.waiting() == 0 && came { 0 } else { self.waited.wrapping_add(1) };
        let timeout =
            self.waited >= FIRST_TIMEOUT && (self.waited.is_power_of_two() || self.waited.is_multiple_of(LAST_TIMEOUT));
        if timeout && self.waiting() != 0 {
            self.ticket = Arc::default();
        }
        match self.unhelped {
            0 if self.helped > STREAK => Help::Likely,
            unhelped if unhelped < STREAK || unhelped.is_multiple_of(RETRY) => Help::Possible,
            _ => Help::Uncalled,
        }
    }
}

impl Helpers {
    /// Asks `spawn` to start as many helpers as are not already on their way. `identity` differs between sources of
    /// threads.
    pub fn begin(&mut self, threads: usize, identity: usize, spawn: &dyn Fn(Helper)) -> FrameHelpers<'_> {
        if threads <= 1 {
            return FrameHelpers { shared: None, help: Help::Uncalled };
        }
        let Self { shared, source } = self;
        if source.identity != identity {
            *source = ThreadSource { identity, ..ThreadSource::default() };
        }
        let help = source.expect(shared.came.swap(false, Ordering::Relaxed));
        let helpers = FrameHelpers { shared: Some(shared), help };
        let _asking = Asking(ASKING.replace(true));
        shared.starting.store(true, Ordering::Relaxed);
        for _ in source.waiting() + 1..if help == Help::Uncalled { 1 } else { threads } {
            spawn(Helper { shared: shared.clone(), ticket: source.ticket.clone() });
        }
        helpers
    }
}

impl FrameHelpers<'_> {
    /// Runs `work` on the caller as thread 0, and on any helpers that come in time. The caller's call must not return
    /// until nothing is left to take up. With helpers from earlier frames, there may be more than were asked for.
    pub fn share(&self, work: &(dyn Fn(usize) + Sync)) {
        let Some(Shared { gate, starting, .. }) = self.shared else { return work(0) };
        gate.share(&|thread| {
            if thread == 0 {
                starting.store(false, Ordering::Release);
            }
            work(thread);
        });
    }
}

impl Drop for FrameHelpers<'_> {
    fn drop(&mut self) {
        if let Some(shared) = self.shared {
            shared.starting.store(false, Ordering::Release);
        }
    }
}
