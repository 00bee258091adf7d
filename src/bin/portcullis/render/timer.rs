//! Times a frame on the GPU without waiting for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use wgpu::BufferUsages;

use super::gpu::Gpu;

/// Whether a pass is its frame's first, and its last.
#[derive(Clone, Copy)]
pub struct Ends {
    pub first: bool,
    pub last: bool,
}

pub struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    read_back: wgpu::Buffer,
    /// While a measurement is on its way: whether it has arrived.
    pending: Option<Arc<AtomicBool>>,
    pub latest: Option<Duration>,
}

impl Timer {
    /// `None` if the adapter reports no times.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("frame time"),
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            }),
            resolved: gpu.buffer("frame time", 16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
            read_back: gpu.buffer("frame time read-back", 16, BufferUsages::MAP_READ),
            pending: None,
            latest: None,
        })
    }

    /// What a pass writes.
    pub fn writes(&self, Ends { first, last }: Ends) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        (first || last).then_some(wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: first.then_some(0),
            end_of_pass_write_index: last.then_some(1),
        })
    }

    /// Collects an earlier frame's time if it has arrived, and then asks for this one's.
    pub fn finish(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder) {
        if self.pending.take_if(|arrived| arrived.load(Ordering::Acquire)).is_some() {
            if let Ok(bytes) = self.read_back.get_mapped_range(..) {
                let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&bytes);
                let nanoseconds = end.saturating_sub(start) as f64 * f64::from(gpu.queue.get_timestamp_period());
                // Some drivers offer timestamps and then write zeros.
                self.latest = (start != 0 && end > start).then(|| Duration::from_nanos(nanoseconds as u64));
            }
            self.read_back.unmap();
        }
        if self.pending.is_none() {
            encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.read_back, 0, 16);
            let arrived = self.pending.insert(Arc::default()).clone();
            encoder.map_buffer_on_submit(&self.read_back, wgpu::MapMode::Read, .., move |result| {
                arrived.store(result.is_ok(), Ordering::Release);
            });
        }
    }
}
