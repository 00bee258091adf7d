//! The pipelines of `scene.wgsl`, each made when it is first needed.

use std::collections::HashMap;

use wgpu::{BindingType, CompareFunction};

use super::gpu::Gpu;
use crate::level::Vertex;

pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

#[derive(Clone)]
pub struct Layouts {
    pub pass: wgpu::BindGroupLayout,
    pub material: wgpu::BindGroupLayout,
    pub lighting: wgpu::BindGroupLayout,
}

impl Layouts {
    pub fn new(gpu: &Gpu) -> Self {
        let layout = |label, types: &[BindingType]| {
            let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
            let entries: Vec<_> = (0..)
                .zip(types)
                .map(|(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty: *ty, count: None })
                .collect();
            gpu.device
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some(label), entries: &entries })
        };
        let buffer = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let texture =
            |sample_type, view_dimension| BindingType::Texture { sample_type, view_dimension, multisampled: false };
        let uniform = buffer(wgpu::BufferBindingType::Uniform);
        let color_map = texture(wgpu::TextureSampleType::Float { filterable: true }, wgpu::TextureViewDimension::D2);
        let shadow_maps = texture(wgpu::TextureSampleType::Depth, wgpu::TextureViewDimension::D2Array);
        Self {
            pass: layout("pass", &[uniform, buffer(wgpu::BufferBindingType::Storage { read_only: true })]),
            material: layout(
                "material",
                &[uniform, color_map, BindingType::Sampler(wgpu::SamplerBindingType::Filtering)],
            ),
            lighting: layout(
                "lighting",
                &[uniform, shadow_maps, BindingType::Sampler(wgpu::SamplerBindingType::Comparison)],
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Technique {
    Opaque,
    Cutout,
    Blended,
    Caster,
    CutoutCaster,
    Sky,
    /// Finds the nearest ghost at each pixel, so that only that one is drawn.
    GhostDepth,
    Ghost,
    Box,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub technique: Technique,
    pub culled_face: Option<wgpu::Face>,
}

pub struct Pipelines {
    gpu: Gpu,
    layouts: Layouts,
    module: wgpu::ShaderModule,
    format: wgpu::TextureFormat,
    /// In each pixel of the picture that is being drawn.
    pub samples: u32,
    /// By the samples first.
    made: HashMap<u32, HashMap<Key, wgpu::RenderPipeline>>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu, layouts: &Layouts, format: wgpu::TextureFormat) -> Self {
        let module = gpu.shader("scene", &[include_str!("../../../../shaders/scene.wgsl")]);
        Self { gpu: gpu.clone(), layouts: layouts.clone(), module, format, samples: 1, made: HashMap::new() }
    }

    pub fn get(&mut self, key: Key) -> &wgpu::RenderPipeline {
        if !self.made.get(&self.samples).is_some_and(|made| made.contains_key(&key)) {
            let pipeline = self.make(key);
            self.made.entry(self.samples).or_default().insert(key, pipeline);
        }
        &self.made[&self.samples][&key]
    }

    fn make(&self, Key { technique, culled_face }: Key) -> wgpu::RenderPipeline {
        let vertices = Some(wgpu::VertexBufferLayout {
            array_stride: size_of::<Vertex>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x2, 2 => Snorm8x4, 3 => Unorm8x4],
        });
        let entries = Some(wgpu::VertexBufferLayout {
            array_stride: 4,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![4 => Uint32],
        });
        let buffers = [entries, vertices];
        let (vertex, buffers, topology) = match technique {
            Technique::Sky => ("screen_vertex", &buffers[..0], wgpu::PrimitiveTopology::TriangleList),
            Technique::Box => ("box_vertex", &buffers[..1], wgpu::PrimitiveTopology::LineList),
            _ => ("surface_vertex", &buffers[..], wgpu::PrimitiveTopology::TriangleList),
        };
        let (fragment, blends) = match technique {
            Technique::Opaque => (Some("opaque_fragment"), false),
            Technique::Cutout => (Some("cutout_fragment"), false),
            Technique::Blended => (Some("blended_fragment"), true),
            Technique::Caster => (None, false),
            Technique::CutoutCaster => (Some("cutout_caster"), false),
            Technique::Sky => (Some("sky_fragment"), false),
            Technique::GhostDepth => (Some("ghost_fragment"), false),
            Technique::Ghost => (Some("ghost_fragment"), true),
            Technique::Box => (Some("box_fragment"), true),
        };
        let casts = matches!(technique, Technique::Caster | Technique::CutoutCaster);
        let write_mask =
            if technique == Technique::GhostDepth { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
        let target = [Some(wgpu::ColorTargetState {
            blend: blends.then_some(wgpu::BlendState::ALPHA_BLENDING),
            write_mask,
            format: self.format,
        })];

        let label = format!("{technique:?}");
        let layouts = [Some(&self.layouts.pass), Some(&self.layouts.material), Some(&self.layouts.lighting)];
        let layout = self.gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: Some(&label),
            bind_group_layouts: &layouts[..if casts { 2 } else { 3 }],
            immediate_size: 0,
        });
        let module = &self.module;
        self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(&label),
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState { topology, cull_mode: culled_face, ..Default::default() },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(!blends),
                depth_compare: Some(CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: if casts { 1 } else { self.samples }, ..Default::default() },
            fragment: fragment.map(|entry_point| wgpu::FragmentState {
                module,
                entry_point: Some(entry_point),
                compilation_options: Default::default(),
                targets: if casts { &[] } else { &target },
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}
