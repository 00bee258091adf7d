//! Loads and uploads a scene in the background, so that the window stays alive.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use crate::formats;
use crate::level::Level;
use crate::pending::pause;
use crate::platform::Background;
use crate::progress::Progress;
use crate::render::gpu::Gpu;
use crate::render::gpu_level::GpuLevel;
use crate::render::pipelines::Layouts;
use crate::stage::occluders::Choices;
use crate::stage::{self, Stage};

pub enum Source {
    /// A path, or the built-in castle.
    File { path: Option<PathBuf>, options: formats::Options },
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
    pub work: Background<Loaded>,
}

impl Loader {
    pub fn start(source: Source, copies: u32, choices: Choices, gpu: &Gpu, layouts: &Layouts) -> Result<Self> {
        let (progress, gpu, layouts) = (Arc::<Progress>::default(), gpu.clone(), layouts.clone());
        let shared = progress.clone();
        let path = if let Source::File { path, .. } = &source { path.clone() } else { None };
        // A step is named before its pause, so that a frame drawn then says what comes.
        let load = async move || {
            pause().await;
            let level = match source {
                Source::File { path, options } => {
                    Arc::new(stage::load_level(path.as_deref(), &options, &shared).await?)
                }
                Source::Level(level) => level,
            };
            let name = level.name.clone();
            shared.step(stage::PREPARING);
            pause().await;
            let stage = Stage::new(level, copies, choices, &shared).context(name.clone())?;
            let gpu_level = GpuLevel::new(&gpu, &layouts, &stage, &shared).await.context(name)?;
            Ok(Loaded { stage, gpu_level })
        };
        Ok(Self { progress, path, work: Background::start(load)? })
    }
}
