//! A loaded scene with its views and a culler: what every subcommand without a window starts from.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use portcullis::{Culler, Threads};

use super::arguments::Flags;
use super::load_progress::with_progress;
use crate::formats::camera_file;
use crate::level::Detail;
use crate::level::viewpoint::Viewpoint;
use crate::stage::culling::{Culled, Culling, Request};
use crate::stage::occluders::Choices;
use crate::stage::{self, Stage};

pub struct Session {
    pub flags: Flags,
    pub stage: Stage,
    pub viewpoints: Vec<Viewpoint>,
    pub culling: Culling,
    /// The last frame.
    pub culled: Culled,
    /// From the loaded level to a scene that is ready to cull.
    pub preparation: Duration,
}

impl Session {
    pub fn open(scene: Option<PathBuf>, flags: Flags) -> Result<Self> {
        let cameras = flags.cameras.as_deref().map(camera_file::read).transpose()?;
        let (stage, preparation) = with_progress(flags.verbose, |progress| {
            let detail = if flags.lod() == Some(true) { Detail::Lods } else { Detail::Plain };
            let options = flags.load_options(detail);
            let level = Arc::new(pollster::block_on(stage::load_level(scene.as_deref(), &options, progress))?);
            let choices = Choices { rule: flags.occluders, ..Choices::default() };
            let start = Instant::now();
            anyhow::Ok((Stage::new(level, flags.copies as u32, choices, progress)?, start.elapsed()))
        })?;
        let viewpoints = cameras.unwrap_or_else(|| stage.level.viewpoints.clone());
        let culling = Culling::new(Threads::pool(flags.thread_count())?);
        Ok(Self { flags, stage, viewpoints, culling, culled: Culled::default(), preparation })
    }

    /// What the flags ask for, for the view with this number.
    pub fn request(&self, view: usize) -> Request {
        let request = Request::new(self.viewpoints[view], self.flags.size(), self.flags.settings());
        let lod_bias = (self.flags.lod() == Some(true)).then_some(1.0);
        Request { lod_bias, samples: self.flags.samples().unwrap_or(1), ..request }
    }

    /// Another culler with the flags' settings and threads.
    pub fn culler(&self) -> Culler {
        let mut culler = Culler::new();
        culler.settings = self.flags.settings();
        culler.threads = self.culling.camera.threads.clone();
        culler
    }

    pub fn cull(&mut self, request: Request) -> Result<&Culled> {
        self.culling
            .cull(&mut self.stage, request, &mut self.culled)
            .with_context(|| format!("the view {}", camera_file::line(&request.view)))?;
        Ok(&self.culled)
    }
}
