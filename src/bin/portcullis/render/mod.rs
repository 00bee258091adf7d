//! Draws a stage's visible set into any texture, with wgpu. It knows no window, and needs no optional GPU feature.

pub mod depth_view;
pub mod gpu;
pub mod gpu_level;
mod mipmaps;
pub mod overlay;
pub mod pipelines;
mod recorder;
pub mod target;
mod timer;
mod uniforms;
pub mod verify;

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use glam::DMat4;
use wgpu::{BindingResource, BufferUsages};

use crate::level::Alpha;
use crate::level::viewpoint::Viewpoint;
use crate::stage::Stage;
use crate::stage::cascades::{CASCADES, MAP_SIZE};
use crate::stage::culling::{Culled, Moved};
use crate::stage::draws::{DrawLists, TAG_SHIFT};
use gpu::Gpu;
use gpu_level::GpuLevel;
use overlay::{Overlay, ShowCulled};
use pipelines::{DEPTH_FORMAT, Layouts, Pipelines, Technique};
use recorder::Recorder;
use target::{Shape, Target, size_of_view};
use timer::{Ends, Timer};

/// The draw calls of a frame, overlays aside.
#[derive(Clone, Copy, Default)]
pub struct DrawCalls {
    pub scene: usize,
    pub shadows: usize,
    /// In those of the scene.
    pub triangles: usize,
}

/// What a pass draws colours into, and how it starts.
#[derive(Clone, Copy)]
struct Canvas<'a> {
    target: &'a wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
}

pub struct Renderer {
    pub layouts: Layouts,
    gpu: Gpu,
    format: wgpu::TextureFormat,
    pipelines: Pipelines,
    lists: DrawLists,
    entries: wgpu::Buffer,
    /// For each cascade, then for the camera.
    passes: [wgpu::Buffer; CASCADES + 1],
    lighting: wgpu::Buffer,
    shadow_sampler: wgpu::Sampler,
    /// Of one texel until shadows are first drawn.
    shadow_maps: Target,
    depth: Option<Target>,
    /// With several samples in each pixel, what is drawn into and then resolved.
    multisampled: Option<Target>,
    timer: Option<Timer>,
}

fn shadow_maps(gpu: &Gpu, side: u32) -> Result<Target> {
    Target::shaped(gpu, "shadow maps", Shape { layers: CASCADES as u32, ..Shape::plain([side; 2], DEPTH_FORMAT) })
}

impl Renderer {
    /// `format` is that of the textures to be drawn into, and should be sRGB.
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Result<Self> {
        let layouts = Layouts::new(gpu);
        let shadow_sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            label: Some("shadow maps"),
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            compare: Some(wgpu::CompareFunction::GreaterEqual),
            ..Default::default()
        });
        Ok(Self {
            pipelines: Pipelines::new(gpu, &layouts, format),
            layouts,
            gpu: gpu.clone(),
            format,
            lists: DrawLists::default(),
            entries: gpu.buffer("draw list", 64, BufferUsages::VERTEX),
            passes: std::array::from_fn(|_| gpu.buffer("pass", size_of::<uniforms::Pass>(), BufferUsages::UNIFORM)),
            lighting: gpu.buffer("lighting", size_of::<uniforms::Lighting>(), BufferUsages::UNIFORM),
            shadow_sampler,
            shadow_maps: shadow_maps(gpu, 1)?,
            depth: None,
            multisampled: None,
            timer: Timer::new(gpu),
        })
    }

    /// How long a recent frame took on the GPU, if the adapter tells.
    pub fn gpu_time(&self) -> Option<Duration> {
        self.timer.as_ref()?.latest
    }

    /// Draws what was culled as seen from `view`, which need not be the view that it was culled for.
    pub fn draw(
        &mut self,
        stage: &Stage,
        gpu_level: &GpuLevel,
        culled: &Culled,
        view: &Viewpoint,
        overlay: &Overlay,
        target: &wgpu::TextureView,
    ) -> Result<DrawCalls> {
        let (gpu, size) = (self.gpu.clone(), size_of_view(target));
        self.lists.clear();
        let lod_camera = culled.request.and_then(|request| request.lod_camera());
        let visible = self.lists.append_lods(stage, &culled.visible, lod_camera)?;
        let triangles = self.lists.triangle_count(stage, visible.clone());
        let casters = culled.casters[..culled.cascades.len()].iter();
        let casters: Vec<_> =
            casters.map(|mask| self.lists.append_lods(stage, mask, lod_camera)).collect::<Result<_>>()?;
        let (first_ghost, first_ghost_entry) = (self.lists.draws.len(), self.lists.instances.len() as u32);
        // From the culling camera itself, what lies outside its frustum cannot show.
        let reasons = (0..).zip(culled.reasons.each()).skip(overlay.through_walls.into());
        for (reason, mask) in reasons.filter(|_| overlay.culled != ShowCulled::Hidden) {
            self.lists.append(stage, mask, reason << TAG_SHIFT);
        }
        gpu.refill(&mut self.entries, "draw list", &self.lists.instances)?;
        for Moved { instance, transform } in &culled.moved {
            gpu_level.move_instance(&gpu, *instance, transform);
        }

        let mut encoder = gpu.encoder("frame");
        let shadows = self.draw_shadows(&mut encoder, stage, gpu_level, culled, view, &casters)?;

        let lighting = uniforms::Lighting::new(view, size, culled, stage.level.reach, overlay);
        gpu.queue.write_buffer(&self.lighting, 0, bytemuck::bytes_of(&lighting));
        let samples = culled.request.map_or(1, |request| request.samples);
        let shape = Shape { samples, ..Shape::plain(size, self.format) };
        let depth = Target::fit(&mut self.depth, &gpu, "depth", Shape { format: DEPTH_FORMAT, ..shape })?.view.clone();
        if samples > 1 {
            Target::fit(&mut self.multisampled, &gpu, "samples", shape)?;
        } else {
            self.multisampled = None;
        }
        self.pipelines.samples = samples;
        let (maps, sampler) =
            (BindingResource::TextureView(&self.shadow_maps.view), BindingResource::Sampler(&self.shadow_sampler));
        let lighting =
            gpu.bind("lighting", &self.layouts.lighting, &[self.lighting.as_entire_binding(), maps, sampler]);
        let begin = |renderer: &Self, encoder: &mut wgpu::CommandEncoder, ends, load| {
            let mut pass =
                renderer.begin(encoder, CASCADES, ends, Some(Canvas { target, load }), &depth).forget_lifetime();
            renderer.bind_pass(&mut pass, CASCADES, view.projection(size) * view.matrix(), view, gpu_level);
            pass.set_bind_group(2, &lighting, &[]);
            pass
        };
        let ends = Ends { first: casters.is_empty(), last: true };
        let pass = begin(self, &mut encoder, ends, wgpu::LoadOp::Clear(wgpu::Color::BLACK));

        let draws = &self.lists.draws;
        let mut recorder = Recorder::new(pass, &mut self.pipelines, stage, gpu_level);
        recorder.meshes(&draws[visible.clone()], |alpha| (alpha == Alpha::Opaque).then_some(Technique::Opaque));
        recorder.meshes(&draws[visible.clone()], |alpha| matches!(alpha, Alpha::Mask(_)).then_some(Technique::Cutout));
        recorder.generated(Technique::Sky, 3, 0..1);
        recorder.blended(&self.lists, visible, view);
        let calls = DrawCalls { scene: recorder.calls, shadows, triangles };
        if overlay.through_walls && overlay.culled != ShowCulled::Hidden {
            // A pass of their own, which forgets the scene's depths.
            drop(recorder);
            let pass = begin(self, &mut encoder, Ends { first: false, last: false }, wgpu::LoadOp::Load);
            recorder = Recorder::new(pass, &mut self.pipelines, stage, gpu_level);
        }
        match overlay.culled {
            ShowCulled::Hidden => {}
            ShowCulled::Ghosts => {
                for technique in [Technique::GhostDepth, Technique::Ghost] {
                    recorder.meshes(&draws[first_ghost..], |_| Some(technique));
                }
            }
            ShowCulled::Boxes => {
                recorder.generated(Technique::Box, 24, first_ghost_entry..self.lists.instances.len() as u32)
            }
        }
        drop(recorder);

        if let Some(timer) = &mut self.timer {
            timer.finish(&gpu, &mut encoder);
        }
        gpu.queue.submit([encoder.finish()]);
        gpu.check().map(|()| calls)
    }

    /// Returns the number of draw calls.
    fn draw_shadows(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        stage: &Stage,
        gpu_level: &GpuLevel,
        culled: &Culled,
        view: &Viewpoint,
        casters: &[Range<usize>],
    ) -> Result<usize> {
        if !casters.is_empty() && size_of_view(&self.shadow_maps.view) != [MAP_SIZE; 2] {
            self.shadow_maps = shadow_maps(&self.gpu, MAP_SIZE)?;
        }
        let mut calls = 0;
        for (index, (cascade, draws)) in culled.cascades.iter().zip(casters).enumerate() {
            let layer = self.shadow_maps.view.texture().create_view(&wgpu::TextureViewDescriptor {
                label: Some("cascade"),
                dimension: Some(wgpu::TextureViewDimension::D2),
                base_array_layer: index as u32,
                array_layer_count: Some(1),
                ..Default::default()
            });
            let mut pass = self.begin(encoder, index, Ends { first: index == 0, last: false }, None, &layer);
            self.bind_pass(&mut pass, index, cascade.world_to_clip, view, gpu_level);
            let draws = &self.lists.draws[draws.clone()];
            let mut recorder = Recorder::new(pass, &mut self.pipelines, stage, gpu_level);
            recorder.meshes(draws, |alpha| (alpha == Alpha::Opaque).then_some(Technique::Caster));
            recorder.meshes(draws, |alpha| matches!(alpha, Alpha::Mask(_)).then_some(Technique::CutoutCaster));
            calls += recorder.calls;
        }
        Ok(calls)
    }

    /// Begins the pass of a cascade, or with `index` past them the camera's.
    fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        index: usize,
        ends: Ends,
        color: Option<Canvas<'_>>,
        depth: &wgpu::TextureView,
    ) -> wgpu::RenderPass<'a> {
        let colors = [color.map(|Canvas { target, load }| {
            let ops = wgpu::Operations { load, store: wgpu::StoreOp::Store };
            let samples = self.multisampled.as_ref().map(|samples| &samples.view);
            let (view, resolve_target) = (samples.unwrap_or(target), samples.and(Some(target)));
            wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target, ops }
        })];
        let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(if index == CASCADES { "scene" } else { "cascade" }),
            color_attachments: &colors[..usize::from(color.is_some())],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops,
                stencil_ops: None,
            }),
            timestamp_writes: self.timer.as_ref().and_then(|timer| timer.writes(ends)),
            ..Default::default()
        })
    }

    fn bind_pass(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        index: usize,
        world_to_clip: DMat4,
        view: &Viewpoint,
        gpu_level: &GpuLevel,
    ) {
        let constants = &self.passes[index];
        self.gpu.queue.write_buffer(constants, 0, bytemuck::bytes_of(&uniforms::Pass::new(world_to_clip, view)));
        let resources = [constants.as_entire_binding(), gpu_level.instances.as_entire_binding()];
        pass.set_bind_group(0, &self.gpu.bind("pass", &self.layouts.pass, &resources), &[]);
        pass.set_vertex_buffer(0, self.entries.slice(..));
    }
}
