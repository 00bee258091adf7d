//! Draws a frame with and without culling, and compares the two.

use anyhow::{Context, Result};
use wgpu::{BindingResource, BufferUsages};

use super::Renderer;
use super::gpu::{Gpu, paint_over};
use super::gpu_level::GpuLevel;
use super::overlay::Overlay;
use super::target::{Shape, Target};
use crate::stage::Stage;
use crate::stage::culling::Culled;

pub struct Verifier {
    pipeline: wgpu::RenderPipeline,
    with_culling: Option<Target>,
    without_culling: Option<Target>,
    /// For marks that are not wanted.
    spare: Option<Target>,
}

impl Verifier {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = gpu.shader("verify", &[include_str!("../../../../shaders/verify.wgsl")]);
        Self {
            pipeline: gpu.screen_pipeline(&module, "verify_fragment", format),
            with_culling: None,
            without_culling: None,
            spare: None,
        }
    }

    /// Returns how many pixels differ from the culling camera's point of view, and marks them in `marks`, which
    /// must be of the frame's size.
    pub fn run(
        &mut self,
        renderer: &mut Renderer,
        stage: &Stage,
        gpu_level: &GpuLevel,
        culled: &Culled,
        marks: Option<&wgpu::TextureView>,
    ) -> Result<impl Future<Output = Result<u32>> + use<>> {
        let (gpu, format) = (renderer.gpu.clone(), renderer.format);
        let request = culled.request.context("nothing was culled")?;
        let [with, without, spare] = [&mut self.with_culling, &mut self.without_culling, &mut self.spare]
            .map(|slot| Target::fit(slot, &gpu, "verify", Shape::plain(request.size, format)));
        let (with, without) = (&with?.view, &without?.view);
        renderer.draw(stage, gpu_level, culled, &request.view, &Overlay::default(), with)?;
        renderer.draw(stage, gpu_level, &culled.with_everything(stage), &request.view, &Overlay::default(), without)?;

        let count = gpu.buffer("differing pixels", 4, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        let read_back = gpu.buffer("differing pixels read-back", 4, BufferUsages::MAP_READ);
        let resources =
            [BindingResource::TextureView(with), BindingResource::TextureView(without), count.as_entire_binding()];
        let mut encoder = gpu.encoder("verify");
        let mut pass = paint_over(&mut encoder, "verify", marks.unwrap_or(&spare?.view));
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &gpu.bind("verify", &self.pipeline.get_bind_group_layout(0), &resources), &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&count, 0, &read_back, 0, 4);
        gpu.queue.submit([encoder.finish()]);
        Ok(async move { Ok(bytemuck::pod_read_unaligned(&gpu.read(&read_back).await?)) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::motion::AnimationTime;
    use crate::progress::Progress;
    use crate::render::target::OFFSCREEN_FORMAT;
    use crate::stage::culling::{Culling, Request};

    #[test]
    #[ignore = "needs a GPU or Mesa's software driver"]
    fn needs_gpu_nothing_differs_while_the_gate_moves_until_a_threshold_is_set() {
        let (gpu, progress) = (Gpu::headless().unwrap(), Progress::default());
        let mut stage =
            Stage::new(crate::castle::build(&progress).unwrap().into(), 1, Default::default(), &progress).unwrap();
        let mut renderer = Renderer::new(&gpu, OFFSCREEN_FORMAT).unwrap();
        let gpu_level = pollster::block_on(GpuLevel::new(&gpu, &renderer.layouts, &stage, &progress)).unwrap();
        let (mut verifier, mut culled) = (Verifier::new(&gpu, OFFSCREEN_FORMAT), Culled::default());
        let differs = [(0.0, 0.0), (0.7, 0.0), (1.0, 0.0), (1.0, 0.05)].map(|(gate, threshold)| {
            stage.animate(AnimationTime { gate, seconds: f64::from(gate) * 30.0 }).unwrap();
            let mut request = Request::new(stage.level.viewpoints[0], [480, 270], Default::default());
            (request.settings.occludee_threshold, request.samples) = (threshold, if gate == 0.7 { 4 } else { 1 });
            Culling::default().cull(&mut stage, request, &mut culled).unwrap();
            pollster::block_on(verifier.run(&mut renderer, &stage, &gpu_level, &culled, None).unwrap()).unwrap() > 0
        });
        assert_eq!(differs, [false, false, false, true]);
    }
}
