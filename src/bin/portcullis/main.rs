//! The `portcullis` command. A frame flows one way: viewpoint → `stage` → visibility masks → `render` → picture.
//!
//! Imports point down this list: `commands`, `viewer`, `render`, `stage`, `castle`, `formats`, `level`, and last
//! `terminal` and `progress`.

#![forbid(unsafe_code)]

mod castle;
mod commands;
mod formats;
mod level;
mod progress;
mod render;
mod stage;
mod terminal;
#[cfg(test)]
mod tests;
mod viewer;

use std::io::ErrorKind;
use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::run(commands::arguments::Arguments::read()) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading the output has had enough.
        Err(error) if error.downcast_ref::<std::io::Error>().is_some_and(|io| io.kind() == ErrorKind::BrokenPipe) => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            terminal::note(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
