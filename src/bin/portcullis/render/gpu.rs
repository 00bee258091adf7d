//! The GPU device, and the chores that every pass shares.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::{pending, platform};

/// Clones share the device.
#[derive(Clone)]
pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    failure: Arc<OnceLock<String>>,
}

impl Gpu {
    pub fn instance() -> wgpu::Instance {
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
    }

    pub fn headless() -> Result<Self> {
        pollster::block_on(Self::new(&Self::instance(), None))
    }

    pub async fn new(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self> {
        let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let options =
            wgpu::RequestAdapterOptions { power_preference, compatible_surface: surface, ..Default::default() };
        let adapter = instance.request_adapter(&options).await.map_err(|_| Self::no_driver())?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("portcullis"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = adapter.request_device(&descriptor).await.context("the GPU refused a device")?;

        // By default wgpu panics on these.
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(on_error.set(error.to_string()))));
        device.set_device_lost_callback(move |_, message| drop(on_loss.set(format!("the device was lost: {message}"))));
        Ok(Self { adapter, device, queue, failure })
    }

    pub fn no_driver() -> anyhow::Error {
        anyhow!(platform::NO_DRIVER)
    }

    /// Fails if the GPU has reported an error.
    pub fn check(&self) -> Result<()> {
        match self.failure.get() {
            Some(failure) => bail!("the GPU failed: {failure}"),
            None => Ok(()),
        }
    }

    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    pub fn wait(&self) -> Result<()> {
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        self.check()
    }

    pub fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }

    /// A shader, with `screen.wgsl` in front of it.
    pub fn shader(&self, label: &str, sources: &[&str]) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(
            [include_str!("../../../../shaders/screen.wgsl"), &sources.concat()].concat().into(),
        );
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
    }

    pub fn buffer(&self, label: &str, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: size as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Unlike wgpu's `create_buffer_init`, it does not panic if the GPU has no room.
    pub fn buffer_of<T: bytemuck::Pod>(&self, label: &str, contents: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(label, size_of_val(contents), usage);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// Writes words to a buffer, first replacing it with a larger one if need be.
    pub fn refill(&self, buffer: &mut wgpu::Buffer, label: &str, words: &[u32]) -> Result<()> {
        let (bytes, limit) = (size_of_val(words), self.buffer_limit(buffer.usage()));
        ensure!(bytes <= limit, "the {label} needs {bytes} bytes, but this GPU's limit is {limit}");
        if bytes as u64 > buffer.size() {
            *buffer = self.buffer(label, bytes.next_power_of_two().min(limit), buffer.usage());
        }
        self.queue.write_buffer(buffer, 0, bytemuck::cast_slice(words));
        Ok(())
    }

    /// The most bytes that a buffer for this use can hold.
    pub fn buffer_limit(&self, usage: wgpu::BufferUsages) -> usize {
        let limits = self.device.limits();
        let binding =
            if usage.contains(wgpu::BufferUsages::STORAGE) { limits.max_storage_buffer_binding_size } else { u64::MAX };
        limits.max_buffer_size.min(binding).min(u32::MAX.into()) as usize & !3
    }

    /// A group of these resources at bindings 0, 1 and so on.
    pub fn bind(
        &self,
        label: &str,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource<'_>],
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some(label), layout, entries: &entries })
    }

    /// The contents of a buffer made with `MAP_READ`.
    pub async fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<u8>> {
        let mapping = Arc::new(OnceLock::new());
        let on_mapped = mapping.clone();
        buffer.map_async(wgpu::MapMode::Read, .., move |outcome| drop(on_mapped.set(outcome)));
        self.wait()?;
        while mapping.get().is_none() {
            pending::pause().await;
        }
        let bytes = buffer.get_mapped_range(..)?.to_vec();
        buffer.unmap();
        Ok(bytes)
    }

    /// A pipeline that covers the viewport with one fragment shader, blending by its alpha.
    pub fn screen_pipeline(
        &self,
        module: &wgpu::ShaderModule,
        fragment: &str,
        format: wgpu::TextureFormat,
    ) -> wgpu::RenderPipeline {
        let target = wgpu::ColorTargetState { blend: Some(wgpu::BlendState::ALPHA_BLENDING), ..format.into() };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(fragment),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("screen_vertex"),
                compilation_options: Default::default(),
                buffers: &[],
            },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        })
    }

    /// Runs a [screen pipeline](Self::screen_pipeline) over a viewport (left, top, width, height), which must lie within
    /// the target.
    pub fn cover(
        &self,
        label: &str,
        pipeline: &wgpu::RenderPipeline,
        resources: &[wgpu::BindingResource<'_>],
        target: &wgpu::TextureView,
        viewport: [u32; 4],
    ) -> Result<()> {
        let mut encoder = self.encoder(label);
        let mut pass = paint_over(&mut encoder, label, target);
        let [left, top, width, height] = viewport.map(|pixels| pixels as f32);
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &self.bind(label, &pipeline.get_bind_group_layout(0), resources), &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        self.queue.submit([encoder.finish()]);
        self.check()
    }
}

/// Begins a pass that draws over what a texture already holds.
pub fn paint_over<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    label: &str,
    view: &wgpu::TextureView,
) -> wgpu::RenderPass<'a> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        label: Some(label),
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        ..Default::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs a GPU or Mesa's software driver"]
    fn needs_gpu_a_buffer_that_cannot_be_made_is_an_error_and_no_panic() {
        let gpu = Gpu::headless().unwrap();
        let scope = gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
        gpu.buffer_of("impossible", &[0u32; 4], wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::VERTEX);
        assert!(pollster::block_on(scope.pop()).is_some());
        let buffer = gpu.buffer_of("possible", &[7u8; 4], wgpu::BufferUsages::MAP_READ);
        gpu.queue.submit([]);
        assert_eq!(pollster::block_on(gpu.read(&buffer)).unwrap(), [7; 4]);
    }
}
