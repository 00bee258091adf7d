//! The `portcullis` command. A frame flows one way: viewpoint → `stage` → visibility masks → `render` → picture.
//!
//! Imports point down this list: `commands`, `viewer`, `render`, `stage`, `castle`, `formats`, `level`, and last
//! `terminal`, `progress`, `platform` and `pending`.

#![forbid(unsafe_code)]

mod castle;
mod commands;
mod formats;
mod level;
mod pending;
mod platform;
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
    let Some(words) = platform::start() else { return ExitCode::SUCCESS };
    match commands::run(commands::arguments::Arguments::read(words)) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading the output has had enough.
        Err(error) if error.downcast_ref::<std::io::Error>().is_some_and(|io| io.kind() == ErrorKind::BrokenPipe) => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            terminal::note(&format!("error: {error:#}"));
            platform::show_failure(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
