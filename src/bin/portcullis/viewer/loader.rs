//! Loads and uploads a scene on a thread of its own, so that the window stays alive.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use anyhow::{Context, Result, anyhow};

use crate::level::{Detail, Level};
use crate::progress::Progress;
use crate::render::gpu::Gpu;
use crate::render::gpu_level::GpuLevel;
use crate::render::pipelines::Layouts;
use crate::stage::occluders::OccluderRule;
use crate::stage::{self, Stage};

pub enum Source {
    /// A path, or the built-in castle.
    File(Option<PathBuf>),
    /// A level that is already loaded, to be staged anew.
    Level(Arc<Level>),
}

pub struct Loaded {
    pub stage: Stage,
    pub gpu_level: GpuLevel,
}

pub struct Loader {
    pub progress: Arc<Progress>,
    pub path: Option<PathBuf>,
    thread: JoinHandle<Result<Loaded>>,
}

impl Loader {
    pub fn start(
        source: Source,
        copies: u32,
        rule: Option<OccluderRule>,
        gpu: &Gpu,
        layouts: &Layouts,
    ) -> Result<Self> {
        let (progress, gpu, layouts) = (Arc::<Progress>::default(), gpu.clone(), layouts.clone());
        let shared = progress.clone();
        let path = if let Source::File(path) = &source { path.clone() } else { None };
        let load = move || {
            let level = match source {
                Source::File(path) => Arc::new(stage::load_level(path.as_deref(), Detail::Lods, &shared)?),
                Source::Level(level) => level,
            };
            let name = level.name.clone();
            let stage = Stage::new(level, copies, rule, &shared).context(name.clone())?;
            let gpu_level = GpuLevel::new(&gpu, &layouts, &stage, &shared).context(name)?;
            Ok(Loaded { stage, gpu_level })
        };
        Ok(Self { progress, path, thread: std::thread::Builder::new().name("loader".into()).spawn(load)? })
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn finish(self) -> Result<Loaded> {
        self.thread.join().map_err(|_| anyhow!("the loader stopped unexpectedly"))?
    }
}
