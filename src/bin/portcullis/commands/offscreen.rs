//! Draws a session without a window.

use anyhow::Result;

use super::load_progress::with_progress;
use super::session::Session;
use crate::render::gpu::Gpu;
use crate::render::gpu_level::GpuLevel;
use crate::render::overlay::Overlay;
use crate::render::target::{OFFSCREEN_FORMAT, Target};
use crate::render::{DrawCalls, Renderer};
use crate::stage::culling::Request;

/// What a session is drawn with.
pub struct Offscreen {
    pub gpu: Gpu,
    pub target: Target,
    renderer: Renderer,
    gpu_level: GpuLevel,
}

impl Offscreen {
    pub fn new(session: &Session) -> Result<Self> {
        let gpu = Gpu::headless()?;
        let target = Target::new(&gpu, "picture", session.flags.size(), OFFSCREEN_FORMAT)?;
        let renderer = Renderer::new(&gpu, OFFSCREEN_FORMAT)?;
        let gpu_level = with_progress(session.flags.verbose, |progress| {
            pollster::block_on(GpuLevel::new(&gpu, &renderer.layouts, &session.stage, progress))
        })?;
        Ok(Self { gpu, target, renderer, gpu_level })
    }

    /// Culls a frame and draws it.
    pub fn draw(&mut self, session: &mut Session, request: Request) -> Result<DrawCalls> {
        session.cull(request)?;
        self.renderer.draw(
            &session.stage,
            &self.gpu_level,
            &session.culled,
            &request.view,
            &Overlay::default(),
            &self.target.view,
        )
    }
}
