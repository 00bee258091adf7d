//! The subcommands. They are thin: each opens a session and prints what it gives.

pub mod arguments;
mod bench;
mod box_bench;
mod counts;
mod export;
mod gpu_bench;
mod light_bench;
mod load_progress;
mod mesh_bench;
mod moving_bench;
mod offscreen;
mod pictures;
mod report;
mod samples;
mod session;
mod stdout;

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::formats::camera_file;
use crate::level::Detail;
use crate::stage::export::Contents;
use crate::terminal;
use crate::viewer::{self, Launch};
use arguments::{Arguments, Command, Flags, SceneArgument};
use session::Session;

pub fn run(Arguments { command, source: outer, flags }: Arguments) -> Result<()> {
    flags.check()?;
    // The scene may come before the subcommand too.
    let scene = |source: &SceneArgument| source.scene.clone().or(outer.scene.clone());
    match command {
        None => match viewer::connect() {
            Ok(display) => viewer::run(display, launch(outer.scene, &flags)?),
            Err(error) => {
                terminal::note(&format!("No display was found ({error:#}), so this runs `portcullis bench` instead."));
                bench::run(Session::open(outer.scene, flags)?, bench::Options::default())
            }
        },
        Some(Command::View(source)) => {
            let display = viewer::connect().context("no display was found; `render` and `bench` need none")?;
            viewer::run(display, launch(scene(&source), &flags)?)
        }
        Some(Command::Info(printed)) => counts::info(&Session::open(scene(&printed.source), flags)?, printed.format()),
        Some(Command::Cull(printed)) => counts::cull(Session::open(scene(&printed.source), flags)?, printed.format()),
        Some(Command::Bench { printed, details, moving, walk, gpu, lights, meshes, boxes, pause }) => bench::run(
            Session::open(scene(&printed.source), flags)?,
            bench::Options { format: printed.format(), details, moving, walk, gpu, lights, meshes, boxes, pause },
        ),
        Some(Command::Report { printed, sweep }) => {
            report::run(Session::open(scene(&printed.source), flags)?, sweep, printed.format())
        }
        Some(Command::Export { source, out, all, force }) => {
            export::check(&out, force)?;
            let contents = if all { Contents::All } else { Contents::Occluders };
            export::run(&Session::open(scene(&source), flags)?, &out, contents, force)
        }
        Some(Command::Render { source, out, show }) => pictures::run(Session::open(scene(&source), flags)?, &out, show),
    }
}

fn launch(scene: Option<PathBuf>, flags: &Flags) -> Result<Launch> {
    Ok(Launch {
        scene,
        options: flags.load_options(Detail::Lods),
        viewpoints: flags.cameras.as_deref().map(camera_file::read).transpose()?,
        size: flags.resolution,
        copies: flags.copies as u32,
        rule: flags.occluders,
        settings: flags.settings(),
        threads: flags.thread_count(),
        shadows: flags.shadows(),
        flags: flags.given.clone(),
        samples: flags.samples(),
        lod: flags.lod(),
        coherent: flags.coherent(),
    })
}
