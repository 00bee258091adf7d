//! Everything that the window draws with: the scene's renderer, its diagnostics, and egui.

use std::collections::VecDeque;

use anyhow::Result;
use image::RgbImage;

use super::controls::Controls;
use super::state::Drawn;
use crate::level::viewpoint::Viewpoint;
use crate::pending::Pending;
use crate::render::Renderer;
use crate::render::depth_view::DepthView;
use crate::render::gpu::{Gpu, paint_over};
use crate::render::gpu_level::GpuLevel;
use crate::render::overlay::Overlay;
use crate::render::target::{Shape, Target, size_of_view};
use crate::render::verify::Verifier;
use crate::stage::Stage;
use crate::stage::culling::Culled;

pub struct Graphics {
    pub gpu: Gpu,
    pub renderer: Renderer,
    format: wgpu::TextureFormat,
    depth_view: DepthView,
    /// Kept only while verifying, as it holds three pictures.
    verifier: Option<Verifier>,
    /// Its counts that are still on their way, oldest first, and the last that came.
    counts: VecDeque<Pending<Result<u32>>>,
    differing: Option<u32>,
    /// What is drawn into while panels take a part of the window.
    beside_panels: Option<Target>,
    /// Draws that into the window, since not every surface can be copied to.
    copier: wgpu::RenderPipeline,
    egui: egui_wgpu::Renderer,
}

/// One frame of the scene, ready to be drawn.
pub struct Picture<'a> {
    pub stage: &'a Stage,
    pub gpu_level: &'a GpuLevel,
    pub culled: &'a Culled,
    pub view: &'a Viewpoint,
    pub overlay: &'a Overlay,
    pub controls: &'a Controls,
    /// Where the depth buffer is shown, in pixels.
    pub depth_rect: Option<egui::Rect>,
}

/// Some pixels of the window.
#[derive(Clone, Copy)]
pub struct Area {
    corner: [u32; 2],
    pub size: [u32; 2],
}

impl Area {
    /// It has at least one pixel.
    pub fn within(rect: egui::Rect, window: [u32; 2]) -> Self {
        let corner = [0, 1].map(|axis| (rect.min[axis].round() as u32).min(window[axis] - 1));
        Self {
            corner,
            size: [0, 1]
                .map(|axis| (rect.max[axis].round() as u32).clamp(corner[axis] + 1, window[axis]) - corner[axis]),
        }
    }
}

impl Graphics {
    pub fn new(gpu: Gpu, format: wgpu::TextureFormat) -> Result<Self> {
        let egui = egui_wgpu::Renderer::new(&gpu.device, format, Default::default());
        let copy = gpu.shader("copy", &[include_str!("../../../../shaders/copy.wgsl")]);
        Ok(Self {
            renderer: Renderer::new(&gpu, format)?,
            depth_view: DepthView::new(&gpu, format),
            verifier: None,
            counts: VecDeque::new(),
            differing: None,
            beside_panels: None,
            copier: gpu.screen_pipeline(&copy, "copy_fragment", format),
            egui,
            format,
            gpu,
        })
    }

    pub fn draw_within(&mut self, picture: &Picture<'_>, window: &wgpu::TextureView, area: Area) -> Result<Drawn> {
        if area.size == size_of_view(window) {
            self.beside_panels = None;
            return self.draw(picture, window);
        }
        let target = Target::fit(&mut self.beside_panels, &self.gpu, "picture", Shape::plain(area.size, self.format))?
            .view
            .clone();
        let drawn = self.draw(picture, &target)?;
        let viewport = [area.corner[0], area.corner[1], area.size[0], area.size[1]];
        self.gpu.cover("copy", &self.copier, &[wgpu::BindingResource::TextureView(&target)], window, viewport)?;
        Ok(drawn)
    }

    fn draw(&mut self, picture: &Picture<'_>, target: &wgpu::TextureView) -> Result<Drawn> {
        let Picture { stage, gpu_level, culled, view, overlay, controls, depth_rect } = *picture;
        let calls = self.renderer.draw(stage, gpu_level, culled, view, overlay, target)?;
        let gpu_time = self.renderer.gpu_time();
        if controls.verify {
            let verifier = self.verifier.get_or_insert_with(|| Verifier::new(&self.gpu, self.format));
            let marks = (!controls.frozen).then_some(target);
            self.counts.push_back(Pending::new(verifier.run(&mut self.renderer, stage, gpu_level, culled, marks)?));
            while let Some(count) = self.counts.front_mut().and_then(Pending::poll) {
                self.counts.pop_front();
                self.differing = Some(count?);
            }
        } else {
            (self.verifier, self.counts, self.differing) = Default::default();
        }
        let [width, height] = size_of_view(target).map(|side| side as f32);
        let rect = depth_rect.map(|rect| rect.intersect(egui::Rect::from_x_y_ranges(0.0..=width, 0.0..=height)));
        if let Some(rect) = rect.filter(|rect| rect.size().min_elem() >= 1.0 && !culled.depth_words.is_empty()) {
            let viewport = [rect.left(), rect.top(), rect.width(), rect.height()].map(|pixels| pixels as u32);
            self.depth_view.draw(&culled.depth_words, culled.depth_range, controls.depth_layer, target, viewport)?;
        }
        Ok(Drawn { calls, gpu_time, differing: self.differing })
    }

    /// The picture as the window shows it, without the panel.
    pub fn screenshot(&mut self, picture: &Picture<'_>, size: [u32; 2]) -> Result<Pending<Result<RgbImage>>> {
        let target = Target::new(&self.gpu, "screenshot", size, self.format)?;
        self.draw(picture, &target.view)?;
        let gpu = self.gpu.clone();
        Ok(Pending::new(async move { target.read(&gpu).await }))
    }

    pub fn draw_ui(
        &mut self,
        context: &egui::Context,
        mut output: egui::FullOutput,
        target: &wgpu::TextureView,
    ) -> Result<()> {
        let Gpu { device, queue, .. } = &self.gpu;
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.egui.update_texture(device, queue, id, delta));
        }
        let meshes = context.tessellate(output.shapes, output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: size_of_view(target),
            pixels_per_point: output.pixels_per_point,
        };
        let mut encoder = self.gpu.encoder("panel");
        let uploads = self.egui.update_buffers(device, queue, &mut encoder, &meshes, &screen);
        self.egui.render(&mut paint_over(&mut encoder, "panel", target).forget_lifetime(), &meshes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        output.textures_delta.free.drain().for_each(|id| self.egui.free_texture(&id));
        self.gpu.check()
    }
}
