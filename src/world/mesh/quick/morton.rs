//! Cuts a mesh's quads into clusters in linear time, along a Morton curve (Lauterbach and others, "Fast BVH
//! Construction on GPUs", 2009).
//!
//! A quad's *code* interleaves the bits of its place on the three axes. Sorted by code, the quads in each cell of an
//! octree lie together, and a run of them is cut in two where the highest bit that differs within it changes.

use glam::{UVec3, Vec3A};

use crate::simd::LANES;
use crate::world::Aabb;
use crate::world::mesh::quad::{self, Quad};

/// A code has from so many to so many bits for each axis. The sort counts as many values of a digit as an axis has
/// cells, which in a small mesh would take longer than its quads.
const MIN_BITS: u32 = 7;
const MAX_BITS: u32 = 10;

/// A quad is large if it has this many times the mean size, and spans this share of its mesh. It would swell a cluster
/// of small ones. Keeping such apart gains 4% in the castle and in Bistro.
const LARGE_TO_MEAN: f32 = 2.0;
const LARGE_TO_MESH: f32 = 0.12;
/// The mean is taken from about this many.
const SAMPLES: usize = 64;

/// Some quads, by their indices, in the order of their clusters.
pub(super) struct Clustering {
    pub order: Vec<u32>,
    /// Where each cluster ends in that order.
    pub ends: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Coded {
    code: u32,
    quad: u32,
}

pub(super) fn cluster(quads: &[Quad]) -> Clustering {
    // Twice the middle of a quad's diagonal stands for its place.
    let place = |quad: &Quad| Vec3A::from(quad[0]) + Vec3A::from(quad[2]);
    let bounds = Aabb::around(quads.iter().map(place));
    let bits = quads.len().max(1).ilog2().saturating_sub(1).clamp(MIN_BITS, MAX_BITS);
    let scale = ((1 << bits) as f32 - 0.5) / bounds.size().max_element().max(1e-30);
    let samples = quads.iter().step_by(quads.len() / SAMPLES + 1).map(|quad| quad::bounds(quad).size().max_element());
    let mean = 1.0 / samples.len() as f32 * samples.sum::<f32>();
    let large = (LARGE_TO_MEAN * mean).max(LARGE_TO_MESH * bounds.size().max_element() / 2.0);
    let coded = (0..).zip(quads).map(|(index, quad)| {
        let cell = ((place(quad) - bounds.min) * scale).as_uvec3();
        let is_large = quad::bounds(quad).size().cmpgt(Vec3A::splat(large)).any();
        // The code's highest bit keeps the large quads apart, and its lowest makes room for that.
        Coded { code: u32::from(is_large) << (3 * bits - 1) | interleave(cell) >> 1, quad: index }
    });
    let sorted = radix_sort(coded.collect(), bits);
    let mut ends = Vec::with_capacity(quads.len() / (LANES / 2));
    cut(&sorted, 0, &mut ends);
    Clustering { order: sorted.iter().map(|coded| coded.quad).collect(), ends }
}

/// Each step moves the upper half of every group of bits away from the lower, until two zeros follow each bit.
#[inline]
fn interleave(cell: UVec3) -> u32 {
    let mut bits = cell.extend(0);
    for (shift, mask) in [(16u32, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)] {
        bits = (bits | bits << shift) & mask;
    }
    bits.x << 2 | bits.y << 1 | bits.z
}

/// It is stable, so quads in one cell keep the order that they came in.
fn radix_sort(mut items: Vec<Coded>, bits: u32) -> Vec<Coded> {
    let digit = |item: &Coded, pass: u32| (item.code >> (pass * bits)) as usize & ((1 << bits) - 1);
    let mut starts = vec![0u32; 1 << bits];
    let mut sorted = vec![Coded::default(); items.len()];
    for pass in 0..3 {
        starts.fill(0);
        items.iter().for_each(|item| starts[digit(item, pass)] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        for item in &items {
            let start = &mut starts[digit(item, pass)];
            sorted[*start as usize] = *item;
            *start += 1;
        }
        std::mem::swap(&mut items, &mut sorted);
    }
    items
}

/// Adds the ends of the clusters in a run that begins at `start`. Each level of the recursion uses up a bit of the
/// codes.
fn cut(run: &[Coded], start: usize, ends: &mut Vec<u32>) {
    let (Some(first), Some(last)) = (run.first(), run.last()) else { return };
    if run.len() <= LANES || first.code == last.code {
        let clusters = run.len().div_ceil(LANES);
        ends.extend((1..=clusters).map(|count| (start + run.len() * count / clusters) as u32));
        return;
    }
    let bit = 1 << (first.code ^ last.code).ilog2();
    let middle = run.partition_point(|coded| coded.code & bit == 0);
    cut(&run[..middle], start, ends);
    cut(&run[middle..], start + middle, ends);
}
