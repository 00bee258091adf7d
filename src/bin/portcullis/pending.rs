//! Work that is looked at once a frame, since a browser lets nothing wait. On the desktop it is done at the first look.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

pub struct Pending<T>(Pin<Box<dyn Future<Output = T>>>);

impl<T> Pending<T> {
    pub fn new(work: impl Future<Output = T> + 'static) -> Self {
        Self(Box::pin(work))
    }

    /// Once it has given its outcome, it must not be asked again.
    pub fn poll(&mut self) -> Option<T> {
        match self.0.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => Some(outcome),
            Poll::Pending => None,
        }
    }

    /// Empties a slot whose work is done.
    pub fn take(slot: &mut Option<Self>) -> Option<T> {
        slot.as_mut()?.poll().inspect(|_| *slot = None)
    }
}

/// Lets a frame be drawn, if the work shares its thread.
pub async fn pause() {
    let mut has_paused = false;
    let once = |context: &mut Context<'_>| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_paused, true) { Poll::Ready(()) } else { Poll::Pending }
    };
    std::future::poll_fn(once).await;
}
