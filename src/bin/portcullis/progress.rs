//! How a load is going, shared between the thread that loads and the one that reports.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub struct Progress(Mutex<State>);

#[derive(Default)]
struct State {
    step: &'static str,
    fraction: f32,
    warnings: Vec<String>,
}

impl Progress {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn step(&self, step: &'static str) {
        let mut state = self.state();
        (state.step, state.fraction) = (step, 0.0);
    }

    pub fn advance(&self, done: usize, total: usize) {
        self.state().fraction = done as f32 / total.max(1) as f32;
    }

    /// The current step, and how much of it is done.
    pub fn current(&self) -> (&'static str, f32) {
        let state = self.state();
        (state.step, state.fraction)
    }

    pub fn warn(&self, warning: String) {
        self.state().warnings.push(warning);
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.state().warnings)
    }
}
