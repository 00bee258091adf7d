//! A loaded scene with its views and a culler: what every subcommand without a window starts from.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use portcullis::Threads;

use super::arguments::Flags;
use crate::formats;
use crate::formats::camera_file;
use crate::level::viewpoint::View;
use crate::progress::Progress;
use crate::render::gpu::Gpu;
use crate::render::gpu_level::Assets;
use crate::render::target::{OFFSCREEN_FORMAT, Target};
use crate::render::{DrawCalls, Overlay, Renderer};
use crate::stage::Stage;
use crate::stage::culling::{Culled, Culling, Request};
use crate::terminal;

/// A load says how it is going this often, so a quick one says nothing.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(2);

pub struct Session {
    pub flags: Flags,
    pub stage: Stage,
    pub views: Vec<View>,
    pub culling: Culling,
    /// The last frame.
    pub culled: Culled,
    /// From the loaded level to a scene that is ready to cull.
    pub preparation: Duration,
}

/// Runs a slow job while telling its progress and warnings on standard error.
fn reporting<T>(job: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    let result = std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            while finished.recv_timeout(PROGRESS_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                let (step, fraction) = progress.current();
                terminal::note(&if fraction > 0.0 {
                    format!("{step}: {:.0}%", fraction * 100.0)
                } else {
                    format!("{step}...")
                });
            }
        });
        job(progress)
    });
    terminal::warnings(progress);
    result
}

impl Session {
    pub fn open(scene: Option<PathBuf>, flags: Flags) -> Result<Self> {
        let cameras = flags.cameras.as_deref().map(camera_file::read).transpose()?;
        let (stage, preparation) = reporting(|progress| {
            let level = Arc::new(formats::load(scene.as_deref(), progress)?);
            let start = Instant::now();
            anyhow::Ok((Stage::new(level, flags.copies as u32, flags.occluders, progress)?, start.elapsed()))
        })?;
        let views = cameras.unwrap_or_else(|| stage.level.views.clone());
        let culling = Culling::new(Threads::pool(flags.thread_count())?);
        Ok(Self { flags, stage, views, culling, culled: Culled::default(), preparation })
    }

    /// What the flags ask for, for the view with this number.
    pub fn request(&self, view: usize) -> Request {
        Request::new(self.views[view], self.flags.size(), self.flags.settings())
    }

    pub fn cull(&mut self, request: Request) -> Result<&Culled> {
        self.culling
            .cull(&self.stage, request, &mut self.culled)
            .with_context(|| format!("the view {}", camera_file::line(&request.view)))?;
        Ok(&self.culled)
    }
}

/// What a session is drawn with.
pub struct Offscreen {
    pub gpu: Gpu,
    pub target: Target,
    renderer: Renderer,
    assets: Assets,
}

impl Offscreen {
    pub fn new(session: &Session) -> Result<Self> {
        let gpu = Gpu::headless()?;
        let target = Target::new(&gpu, "picture", session.flags.size(), OFFSCREEN_FORMAT)?;
        let renderer = Renderer::new(&gpu, OFFSCREEN_FORMAT)?;
        let assets = reporting(|progress| Assets::new(&gpu, &renderer.layouts, &session.stage, progress))?;
        Ok(Self { gpu, target, renderer, assets })
    }

    /// Culls a frame and draws it.
    pub fn draw(&mut self, session: &mut Session, request: Request) -> Result<DrawCalls> {
        session.cull(request)?;
        self.renderer.draw(
            &session.stage,
            &self.assets,
            &session.culled,
            &request.view,
            &Overlay::default(),
            &self.target.view,
        )
    }
}
