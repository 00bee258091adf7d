//! An app that draws into an image, and takes its picture.

use std::time::{Duration, Instant};

use bevy::app::Plugins;
use bevy::asset::uuid_handle;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_resource::{
    CachedPipeline, CachedPipelineState, PipelineCache, PipelineDescriptor, TextureFormat,
};
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::winit::WinitPlugin;
use portcullis_bevy::PortcullisPlugin;

/// Bevy takes a few frames to ask for all the pipelines that a change needs.
const QUIET_FRAMES: usize = 4;
const PATIENCE: Duration = Duration::from_secs(300);
/// It is never loaded, and Bevy tries its pipelines again and again.
pub const MISSING_SHADER: Handle<Shader> = uuid_handle!("5b0b6f0e-6f0a-4a51-9d55-0c1f0e6a7b11");

#[derive(Resource, PartialEq)]
pub struct Picture(pub Vec<[u8; 4]>);

impl Picture {
    pub fn differing_pixels(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).filter(|(own, other)| own != other).count()
    }
}

fn is_compiling(pipeline: &CachedPipeline) -> bool {
    let is_hopeless = match &pipeline.descriptor {
        PipelineDescriptor::RenderPipelineDescriptor(it) => {
            it.fragment.as_ref().is_some_and(|fragment| fragment.shader == MISSING_SHADER)
        }
        PipelineDescriptor::ComputePipelineDescriptor(_) => false,
    };
    !is_hopeless && matches!(pipeline.state, CachedPipelineState::Creating(_))
}

/// Pipelines compile in the background, as in a game.
pub struct Studio {
    pub app: App,
    pub target: Handle<Image>,
}

impl Studio {
    pub fn new<M>([width, height]: [u32; 2], more: impl Plugins<M>) -> Self {
        let mut app = App::new();
        let plugins = DefaultPlugins.build().disable::<WinitPlugin>().disable::<PipelinedRenderingPlugin>();
        app.add_plugins((plugins.disable::<LogPlugin>(), PortcullisPlugin)).add_plugins(more).finish();
        app.cleanup();
        let target =
            app.world_mut().add_asset(Image::new_target_texture(width, height, TextureFormat::Rgba8UnormSrgb, None));
        Self { app, target }
    }

    /// Runs frames until no pipeline is being compiled.
    pub fn settle(&mut self) {
        let (start, mut quiet_frames) = (Instant::now(), 0);
        while quiet_frames < QUIET_FRAMES {
            self.app.update();
            let mut pipelines = self.app.sub_app(RenderApp).world().resource::<PipelineCache>().pipelines();
            let is_busy = pipelines.any(is_compiling);
            quiet_frames = if is_busy { 0 } else { quiet_frames + 1 };
            assert!(start.elapsed() < PATIENCE, "the pipelines never settled");
        }
    }

    /// Of the very next frame.
    pub fn picture(&mut self) -> Picture {
        self.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(
            |shot: On<ScreenshotCaptured>, mut commands: Commands| {
                commands.insert_resource(Picture(shot.image.data.as_ref().unwrap().as_chunks().0.to_vec()));
            },
        );
        let frame = |_| {
            self.app.update();
            self.app.world_mut().remove_resource::<Picture>()
        };
        (0..1000).find_map(frame).expect("no screenshot came")
    }

    /// Once all is ready, the pipeline that takes the picture included.
    pub fn settled_picture(&mut self) -> Picture {
        self.picture();
        self.settle();
        self.picture()
    }
}
