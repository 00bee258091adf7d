//! The subcommands. They are thin: each opens a session and prints what it gives.

pub mod arguments;
mod bench;
mod gpu_bench;
mod moving_bench;
mod pictures;
mod reports;
mod samples;
mod session;

use anyhow::{Context, Result};

use crate::{terminal, viewer};
use arguments::{Arguments, Command, Source};
use session::Session;

pub fn run(Arguments { command, source: outer, flags }: Arguments) -> Result<()> {
    flags.check()?;
    // The scene may come before the subcommand too.
    let scene = |source: Source| source.scene.or(outer.scene.clone());
    match command {
        None => match viewer::connect() {
            Ok(display) => viewer::run(display, outer.scene, flags),
            Err(_) => {
                terminal::note("No display was found, so this runs `portcullis bench` instead.");
                bench::run(Session::open(outer.scene, flags)?, bench::Options::default())
            }
        },
        Some(Command::View(source)) => {
            let display = viewer::connect().context("no display was found; `render` and `bench` need none")?;
            viewer::run(display, scene(source), flags)
        }
        Some(Command::Info(report)) => reports::info(&Session::open(scene(report.source), flags)?, report.json),
        Some(Command::Cull(report)) => reports::cull(Session::open(scene(report.source), flags)?, report.json),
        Some(Command::Bench { report, details, moving, gpu, pause }) => bench::run(
            Session::open(scene(report.source), flags)?,
            bench::Options { json: report.json, details, moving, gpu, pause },
        ),
        Some(Command::Render { source, out, show }) => pictures::run(Session::open(scene(source), flags)?, &out, show),
    }
}
