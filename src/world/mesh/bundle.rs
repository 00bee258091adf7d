//! Sixteen clusters side by side: the leaf of a mesh's tree.
//!
//! A bundle could also bound its clusters' normals, to pass over those that face away. That gains under 2% on every
//! level, since the clusters in front have mostly closed a witness before those behind are reached.

use crate::simd::{Lanes, Points};
use crate::world::Aabb;
use crate::world::bvh::Aabbs;

/// What tells whether each of up to 16 clusters is worth drawing.
#[derive(Default)]
pub(crate) struct Bundle {
    /// The corners of each cluster's box.
    pub min: Points,
    pub max: Points,
    /// The largest [`significance`](super::significance) of each cluster's quads.
    pub significances: Lanes<f32>,
    /// The lanes in use.
    pub used: u64,
    /// The index of lane 0's cluster. The others follow it.
    pub first_cluster: usize,
}

impl Bundle {
    #[inline(always)]
    pub fn aabbs(&self) -> Aabbs<'_> {
        Aabbs { min: &self.min, max: &self.max }
    }

    pub(super) fn set(&mut self, lane: usize, bounds: Aabb, significance: f32) {
        self.min.set(lane, bounds.min.into());
        self.max.set(lane, bounds.max.into());
        self.significances[lane] = significance;
        self.used |= 1 << lane;
    }
}
