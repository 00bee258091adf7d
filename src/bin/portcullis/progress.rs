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
    warnings: Vec<Warnings>,
}

/// The warnings of one kind.
pub struct Warnings {
    pub kind: &'static str,
    /// Never empty.
    pub messages: Vec<String>,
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

    /// `kind` names all such faults in a few words.
    pub fn warn(&self, kind: &'static str, message: String) {
        let mut state = self.state();
        match state.warnings.iter_mut().find(|warnings| warnings.kind == kind) {
            Some(warnings) => warnings.messages.push(message),
            None => state.warnings.push(Warnings { kind, messages: vec![message] }),
        }
    }

    /// Tells only of the first fault of a kind, of which there may be millions. `kind` says what becomes of all such.
    pub fn warn_once(&self, kind: &'static str, fault: impl FnOnce() -> String) {
        let mut state = self.state();
        if state.warnings.iter().all(|warnings| warnings.kind != kind) {
            state.warnings.push(Warnings { kind, messages: vec![format!("{}; {kind}", fault())] });
        }
    }

    pub fn take_warnings(&self) -> Vec<Warnings> {
        std::mem::take(&mut self.state().warnings)
    }
}
