//! A texture to draw into off screen.

use anyhow::{Context, Result, ensure};
use image::RgbImage;

use super::gpu::Gpu;

pub const OFFSCREEN_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
/// A picture is read back in bands of at most this many bytes, which any GPU's buffers can hold.
const BAND_BYTES: u32 = 64 << 20;

pub struct Target {
    pub view: wgpu::TextureView,
    shape: Shape,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub size: [u32; 2],
    pub layers: u32,
    pub samples: u32,
    pub format: wgpu::TextureFormat,
}

impl Shape {
    pub fn plain(size: [u32; 2], format: wgpu::TextureFormat) -> Self {
        Self { size, layers: 1, samples: 1, format }
    }
}

pub fn size_of_view(view: &wgpu::TextureView) -> [u32; 2] {
    [view.texture().width(), view.texture().height()]
}

impl Target {
    pub fn new(gpu: &Gpu, label: &str, size: [u32; 2], format: wgpu::TextureFormat) -> Result<Self> {
        Self::shaped(gpu, label, Shape::plain(size, format))
    }

    pub fn shaped(gpu: &Gpu, label: &str, shape: Shape) -> Result<Self> {
        let Shape { size: [width, height], layers, samples, format } = shape;
        let readable = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_SRC;
        let limit = gpu.device.limits().max_texture_dimension_2d;
        ensure!(width.max(height) <= limit, "{width}x{height} is beyond this GPU's limit of {limit}x{limit}");
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: layers },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::RENDER_ATTACHMENT
                | if samples == 1 { readable } else { wgpu::TextureUsages::empty() },
            view_formats: &[],
        });
        gpu.check()?;
        Ok(Self { view: texture.create_view(&Default::default()), shape })
    }

    /// The target in `slot`, replaced if it is missing or of another shape.
    pub fn fit<'a>(slot: &'a mut Option<Self>, gpu: &Gpu, label: &str, shape: Shape) -> Result<&'a Self> {
        let kept = slot.take().filter(|target| target.shape == shape);
        Ok(slot.insert(kept.map_or_else(|| Self::shaped(gpu, label, shape), Ok)?))
    }

    /// Reads the picture back. The format must have four bytes a pixel.
    pub async fn read(&self, gpu: &Gpu) -> Result<RgbImage> {
        let texture = self.view.texture();
        let [width, height] = size_of_view(&self.view);
        let pitch = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let blue_first = texture.format().remove_srgb_suffix() == wgpu::TextureFormat::Bgra8Unorm;
        let mut pixels = Vec::with_capacity(3 * width as usize * height as usize);
        for top in (0..height).step_by((BAND_BYTES / pitch) as usize) {
            let rows = (BAND_BYTES / pitch).min(height - top);
            let buffer = gpu.buffer("picture read-back", (pitch * rows) as usize, wgpu::BufferUsages::MAP_READ);
            let mut encoder = gpu.encoder("picture read-back");
            let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(pitch), rows_per_image: None };
            encoder.copy_texture_to_buffer(
                wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() },
                wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
                wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
            );
            gpu.queue.submit([encoder.finish()]);
            for row in gpu.read(&buffer).await?.chunks(pitch as usize) {
                let row = row[..4 * width as usize].as_chunks().0.iter();
                pixels.extend(row.flat_map(|&[a, green, c, _]| if blue_first { [c, green, a] } else { [a, green, c] }));
            }
        }
        RgbImage::from_raw(width, height, pixels).context("the picture is incomplete")
    }
}
