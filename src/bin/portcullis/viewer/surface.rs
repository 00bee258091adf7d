//! The window's surface, through resizing, minimizing and loss.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use wgpu::CurrentSurfaceTexture;
use winit::window::Window;

use crate::pending::Pending;
use crate::render::gpu::Gpu;

/// More than a resize would explain.
const MAX_FAILURES: u32 = 100;

pub struct Surface {
    instance: wgpu::Instance,
    window: Arc<Window>,
    /// `None` after it was lost.
    surface: Option<wgpu::Surface<'static>>,
    config: wgpu::SurfaceConfiguration,
    configured: bool,
    /// How many times in a row it could not be configured, or was lost.
    failures: u32,
}

pub struct Acquired {
    pub texture: wgpu::SurfaceTexture,
    /// A view of it.
    pub target: wgpu::TextureView,
}

impl Surface {
    pub async fn new(window: Arc<Window>) -> Result<(Self, Gpu)> {
        let instance = Gpu::instance();
        let surface = instance.create_surface(window.clone()).map_err(|_| Gpu::no_driver())?;
        let gpu = Gpu::new(&instance, Some(&surface)).await?;
        let mut config =
            surface.get_default_config(&gpu.adapter, 1, 1).context("the GPU cannot draw to this window")?;
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        let plain = formats
            .into_iter()
            .filter(|format| format.add_srgb_suffix().is_srgb())
            .min_by_key(|format| !format.is_srgb());
        config.format = plain.context("the window offers no 8-bit sRGB format")?;
        config.view_formats = Vec::from_iter((!config.format.is_srgb()).then_some(config.format.add_srgb_suffix()));
        Ok((Self { instance, window, surface: Some(surface), config, configured: false, failures: 0 }, gpu))
    }

    pub fn format(&self) -> wgpu::TextureFormat {
        self.config.format.add_srgb_suffix()
    }

    /// The next texture to draw into; `None` if this frame must be skipped.
    pub fn acquire(&mut self, gpu: &Gpu, mode: wgpu::PresentMode) -> Result<Option<Acquired>> {
        let (size, limit) = (self.window.inner_size(), gpu.device.limits().max_texture_dimension_2d);
        if size.width == 0 || size.height == 0 || self.window.is_minimized() == Some(true) {
            return Ok(None);
        }
        let wanted = (size.width.min(limit), size.height.min(limit), mode);
        let config = &mut self.config;
        let surface = match &mut self.surface {
            Some(surface) => surface,
            lost => {
                lost.insert(self.instance.create_surface(self.window.clone()).context("the window's surface was lost")?)
            }
        };
        if !self.configured || (config.width, config.height, config.present_mode) != wanted {
            (config.width, config.height, config.present_mode) = wanted;
            // Configuring can lose a race with the next resize; the next frame then tries again.
            let scope = gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
            surface.configure(&gpu.device, config);
            let failure = Pending::new(scope.pop()).poll().flatten();
            self.configured = failure.is_none();
            if let Some(error) = failure {
                self.failures += 1;
                ensure!(self.failures < MAX_FAILURES, "the window's surface cannot be set up: {error}");
                self.surface = None;
                return gpu.check().map(|()| None);
            }
        }
        let texture = match surface.get_current_texture() {
            CurrentSurfaceTexture::Success(texture) => Some(texture),
            CurrentSurfaceTexture::Suboptimal(texture) => {
                self.configured = false;
                Some(texture)
            }
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => None,
            CurrentSurfaceTexture::Outdated => {
                self.configured = false;
                None
            }
            CurrentSurfaceTexture::Lost => {
                // In a browser, this is also how a failure to configure shows.
                self.failures += 1;
                gpu.check()?;
                ensure!(self.failures < MAX_FAILURES, "the window's surface cannot be set up: it is lost at every try");
                self.surface = None;
                self.configured = false;
                None
            }
            CurrentSurfaceTexture::Validation => {
                gpu.check()?;
                bail!("the window's surface gave no texture");
            }
        };
        if texture.is_some() {
            self.failures = 0;
        }
        let view =
            wgpu::TextureViewDescriptor { label: Some("window"), format: Some(self.format()), ..Default::default() };
        Ok(texture.map(|texture| Acquired { target: texture.texture.create_view(&view), texture }))
    }
}
