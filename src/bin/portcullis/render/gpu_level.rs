//! A stage's meshes, instances and materials on the GPU.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use glam::{Affine3A, Vec3};
use image::RgbaImage;
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use super::gpu::Gpu;
use super::mipmaps;
use super::pipelines::Layouts;
use crate::level::{Alpha, Level, Mesh, Piece, Vertex, Wrap};
use crate::pending::pause;
use crate::progress::Progress;
use crate::stage::Stage;

/// As in `scene.wgsl`.
const INSTANCE_WORDS: usize = 14;
const EXTRAS_WORDS: usize = 9;
/// Meshes are packed into buffers of about this size, which keeps the copies for upload small.
const CHUNK_BYTES: usize = 128 << 20;

pub struct Chunk {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
}

/// Where a mesh lies.
#[derive(Clone, Copy)]
pub struct Location {
    pub chunk: usize,
    pub base_vertex: i32,
    first_index: usize,
}

impl Location {
    pub fn indices(&self, within_mesh: &Range<usize>) -> Range<u32> {
        (self.first_index + within_mesh.start) as u32..(self.first_index + within_mesh.end) as u32
    }
}

pub struct GpuLevel {
    pub chunks: Vec<Chunk>,
    /// By mesh.
    pub locations: Vec<Location>,
    pub instances: wgpu::Buffer,
    pub materials: Vec<wgpu::BindGroup>,
}

impl GpuLevel {
    /// Uploads a stage. It can be called on any thread.
    pub async fn new(gpu: &Gpu, layouts: &Layouts, stage: &Stage, progress: &Progress) -> Result<Self> {
        progress.check()?;
        progress.step("Uploading to the GPU");
        pause().await;
        let out_of_memory = gpu.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        // Using what could not be allocated is a validation error too.
        let invalid = gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let gpu_level = instances(gpu, stage).and_then(|instances| {
            let (chunks, locations) = meshes(gpu, &stage.level)?;
            Ok(Self { chunks, locations, instances, materials: materials(gpu, layouts, &stage.level, progress) })
        });
        let [invalid, out_of_memory] = [invalid.pop(), out_of_memory.pop()];
        if let Some(error) = out_of_memory.await.or(invalid.await) {
            bail!("the scene does not fit on this GPU: {error}");
        }
        gpu_level
    }

    pub fn move_instance(&self, gpu: &Gpu, instance: usize, transform: &Affine3A) {
        let offset = (4 * INSTANCE_WORDS * instance) as u64;
        gpu.queue.write_buffer(&self.instances, offset, bytemuck::bytes_of(&transform.to_cols_array()));
    }
}

fn instances(gpu: &Gpu, stage: &Stage) -> Result<wgpu::Buffer> {
    let (count, level) = (stage.instances.len(), &stage.level);
    // Pieces of one mesh share their extras, unless they have a residual.
    let extras_of = |mesh: &Mesh, residual| [mesh.bounds.min, mesh.bounds.max, residual];
    let mut extras: Vec<_> = level.meshes.iter().map(|mesh| extras_of(mesh, Vec3::ZERO)).collect();
    let number = |piece: &Piece| {
        if piece.residual == Vec3::ZERO {
            return piece.mesh as usize;
        }
        extras.push(extras_of(level.mesh_of(piece), piece.residual));
        extras.len() - 1
    };
    let extras_by_piece: Vec<_> = level.pieces.iter().map(number).collect();
    let extras: &[u32] = bytemuck::cast_slice(&extras);

    let room = (gpu.buffer_limit(BufferUsages::STORAGE) / 4).saturating_sub(extras.len()) / INSTANCE_WORDS;
    ensure!(count <= room, "{count} objects, but this GPU's buffers have a limit of {room}");
    let mut words = Vec::with_capacity(INSTANCE_WORDS * count + extras.len());
    for instance in 0..count {
        let [red, green, blue, _] = stage.piece(instance).tint;
        let tint = u32::from_le_bytes([red, green, blue, if stage.is_occluder(instance) { 255 } else { 0 }]);
        let extras_at =
            INSTANCE_WORDS * count + EXTRAS_WORDS * extras_by_piece[stage.instances[instance].piece as usize];
        words.extend(stage.transform(instance).to_cols_array().map(f32::to_bits));
        words.extend([tint, extras_at as u32]);
    }
    words.extend_from_slice(extras);
    Ok(gpu.buffer_of("instances", &words, BufferUsages::STORAGE))
}

fn meshes(gpu: &Gpu, level: &Level) -> Result<(Vec<Chunk>, Vec<Location>)> {
    let limit = gpu.buffer_limit(BufferUsages::VERTEX);
    let (mut chunks, mut locations) = (Vec::new(), Vec::new());
    let (mut vertices, mut indices) = (Vec::<Vertex>::new(), Vec::<u32>::new());
    let upload = |vertices: &mut Vec<Vertex>, indices: &mut Vec<u32>| Chunk {
        vertices: gpu.buffer_of("vertices", &std::mem::take(vertices), BufferUsages::VERTEX),
        indices: gpu.buffer_of("indices", &std::mem::take(indices), BufferUsages::INDEX),
    };
    let bytes = |vertices: &[Vertex], indices: &[u32]| size_of_val(vertices).max(size_of_val(indices));
    for mesh in &level.meshes {
        let needed = bytes(&mesh.vertices, &mesh.indices);
        ensure!(needed <= limit, "a mesh needs a buffer of {needed} bytes, but this GPU's limit is {limit}");
        if !indices.is_empty() && bytes(&vertices, &indices) + needed > CHUNK_BYTES.min(limit) {
            chunks.push(upload(&mut vertices, &mut indices));
        }
        locations.push(Location {
            chunk: chunks.len(),
            base_vertex: vertices.len() as i32,
            first_index: indices.len(),
        });
        vertices.extend_from_slice(&mesh.vertices);
        indices.extend_from_slice(&mesh.indices);
    }
    chunks.push(upload(&mut vertices, &mut indices));
    Ok((chunks, locations))
}

fn materials(gpu: &Gpu, layouts: &Layouts, level: &Level, progress: &Progress) -> Vec<wgpu::BindGroup> {
    let white = RgbaImage::from_pixel(1, 1, [255; 4].into());
    let (mut textures, mut samplers) = (HashMap::new(), HashMap::new());
    let mut groups = Vec::new();
    for material in &level.materials {
        progress.advance(groups.len(), level.materials.len());
        let cutoff = if let Alpha::Mask(cutoff) = material.alpha { Some(cutoff) } else { None };
        let image = material.texture.map_or(&white, |texture| &level.textures[texture]);
        let texture = textures
            .entry((material.texture, cutoff.is_some()))
            .or_insert_with(|| texture(gpu, image, cutoff, progress));
        let sampler = samplers.entry(material.wrap).or_insert_with(|| sampler(gpu, material.wrap));
        let constants = [material.color.to_array(), [cutoff.unwrap_or(0.0), u8::from(material.unlit).into(), 0.0, 0.0]];
        let constants = gpu.buffer_of("material", &constants, BufferUsages::UNIFORM);
        let resources = [
            constants.as_entire_binding(),
            wgpu::BindingResource::TextureView(texture),
            wgpu::BindingResource::Sampler(sampler),
        ];
        groups.push(gpu.bind("material", &layouts.material, &resources));
    }
    groups
}

fn texture(gpu: &Gpu, image: &RgbaImage, cutoff: Option<f32>, progress: &Progress) -> wgpu::TextureView {
    let levels = mipmaps::chain(image, gpu.device.limits().max_texture_dimension_2d, cutoff);
    let (width, height) = levels[0].dimensions();
    if (width, height) != image.dimensions() {
        progress.warn(
            "textures are scaled down",
            format!(
                "a texture of {}x{} is scaled down to {width}x{height} for this GPU",
                image.width(),
                image.height()
            ),
        );
    }
    let descriptor = wgpu::TextureDescriptor {
        label: Some("colour map"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: levels.len() as u32,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba8UnormSrgb,
        usage: wgpu::TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    };
    let bytes = levels.iter().map(|level| level.as_raw().as_slice()).collect::<Vec<_>>().concat();
    gpu.device
        .create_texture_with_data(&gpu.queue, &descriptor, Default::default(), &bytes)
        .create_view(&Default::default())
}

fn sampler(gpu: &Gpu, wrap: [Wrap; 2]) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
    });
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        label: Some("colour map"),
        address_mode_u,
        address_mode_v,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        // Anisotropic filtering makes a software adapter crawl.
        anisotropy_clamp: if gpu.is_software() { 1 } else { 8 },
        ..Default::default()
    })
}
