//! Shows the culler's depth buffer.

use anyhow::Result;
use portcullis::DepthBuffer;
use serde::{Deserialize, Serialize};
use wgpu::BufferUsages;

use super::gpu::Gpu;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layer {
    #[default]
    Pixels,
    Coarse,
    /// Pixels, with the blocks that an edge crosses tinted.
    Detail,
}

pub struct DepthView {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    options: wgpu::Buffer,
    words: wgpu::Buffer,
}

impl DepthView {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module =
            gpu.shader("depth view", &[DepthBuffer::WGSL, include_str!("../../../../shaders/depth_view.wgsl")]);
        Self {
            gpu: gpu.clone(),
            pipeline: gpu.screen_pipeline(&module, "depth_fragment", format),
            options: gpu.buffer("depth view options", 16, BufferUsages::UNIFORM),
            words: gpu.buffer("depth buffer", 64, BufferUsages::STORAGE),
        }
    }

    /// Draws into `viewport` (left, top, width, height), which must lie within the target. `range` is the
    /// distances that are brightest and darkest.
    pub fn draw(
        &mut self,
        words: &[u32],
        range: [f32; 2],
        layer: Layer,
        target: &wgpu::TextureView,
        viewport: [u32; 4],
    ) -> Result<()> {
        let gpu = &self.gpu;
        gpu.refill(&mut self.words, "depth buffer", words)?;
        gpu.queue.write_buffer(
            &self.options,
            0,
            bytemuck::bytes_of(&[range[0].to_bits(), range[1].to_bits(), layer as u32]),
        );
        let resources = [self.options.as_entire_binding(), self.words.as_entire_binding()];
        gpu.cover("depth view", &self.pipeline, &resources, target, viewport)
    }
}
