//! How a load is going, shared between the thread that loads and the one that reports.

use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, ensure};

#[derive(Default)]
pub struct Progress(Mutex<State>);

/// What a load is doing.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub name: &'static str,
    /// How much of it is done.
    pub fraction: f32,
}

#[derive(Default)]
struct State {
    step: Step,
    cancelled: bool,
    warnings: Vec<String>,
    kinds_warned_of: Vec<&'static str>,
}

impl Progress {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn step(&self, name: &'static str) {
        self.state().step = Step { name, fraction: 0.0 };
    }

    pub fn advance(&self, done: usize, total: usize) {
        self.state().step.fraction = done as f32 / total.max(1) as f32;
    }

    pub fn cancel(&self) {
        self.state().cancelled = true;
    }

    /// Fails once the load is no longer wanted.
    pub fn check(&self) -> Result<()> {
        ensure!(!self.state().cancelled, "the load was cancelled");
        Ok(())
    }

    pub fn current(&self) -> Step {
        self.state().step
    }

    pub fn warn(&self, warning: String) {
        self.state().warnings.push(warning);
    }

    /// Tells of the first fault of a kind that leaves geometry as it is. `kind` says what becomes of all such.
    pub fn warn_once(&self, kind: &'static str, fault: impl FnOnce() -> String) {
        let mut state = self.state();
        if !state.kinds_warned_of.contains(&kind) {
            state.kinds_warned_of.push(kind);
            state.warnings.push(format!("{}; {kind}", fault()));
        }
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.state().warnings)
    }
}
