//! Sixteen neighbouring quads of a mesh, which are drawn together.

use glam::Vec3;

use super::quad::Quad;
use crate::simd::{Points, first};
use crate::world::Aabb;

/// Up to 16 quads, with no indices to gather.
#[derive(Default)]
pub(crate) struct Cluster {
    /// From `origin`, exactly, so that neighbouring clusters meet where their triangles did.
    pub corners: [Points; 4],
    pub origin: Vec3,
    /// Its box, from `origin`.
    pub center: Vec3,
    pub half: Vec3,
    len: u8,
    pairs: u16,
}

impl Cluster {
    /// Puts some quads, and the box around them, into an empty cluster.
    pub(super) fn fill(&mut self, quads: &[Quad], bounds: Aabb) {
        let origin = Vec3::from_array([0, 1, 2].map(|axis| exact_origin(bounds.min[axis], bounds.max[axis])));
        self.origin = origin;
        self.center = Vec3::from(bounds.min + bounds.size() / 2.0) - origin;
        self.half = Vec3::from(bounds.size() / 2.0);
        self.len = quads.len() as u8;
        for (lane, quad) in quads.iter().enumerate() {
            self.pairs |= u16::from(quad[3] != quad[0]) << lane;
            for (corner, position) in self.corners.iter_mut().zip(quad) {
                corner.set(lane, *position - origin);
            }
        }
    }

    #[inline(always)]
    pub fn used(&self) -> u64 {
        first(self.len.into())
    }

    /// The lanes that hold two triangles.
    #[inline(always)]
    pub fn pairs(&self) -> u64 {
        self.pairs.into()
    }

    pub fn triangles(&self) -> usize {
        usize::from(self.len) + self.pairs.count_ones() as usize
    }

    /// From the origin.
    pub fn quad(&self, lane: usize) -> Quad {
        self.corners.each_ref().map(|corner| corner.get(lane))
    }
}

/// A number close to the range that can be taken from any `f32` within it without rounding: it lies between the
/// range and 0, and is a multiple of the coarsest spacing there.
fn exact_origin(min: f32, max: f32) -> f32 {
    let spacing = f64::from(min.abs().max(max.abs()).next_up()) - f64::from(min.abs().max(max.abs()));
    ((f64::from(0f32.clamp(min, max)) / spacing) as i32 as f64 * spacing) as f32
}
