//! Sixteen neighbouring quads of a mesh, which are drawn together; and how a mesh is cut into them.

use glam::{Vec3, Vec3A};

use super::pairing::{Quad, normal};
use crate::simd::{LANES, Points, first};
use crate::world::Aabb;
use crate::world::bvh::{Item, bounds_of, split};

/// Parts of up to this many quads are cut with more care than larger ones.
const FINE_LIMIT: usize = 8 * LANES;
/// A cluster is cut further if its quads' boxes have under this share of its box's area, and a cut leaves under this
/// share of it. That makes Pandora 1.15 times as fast. A cluster takes the same memory however full it is, so one with
/// fewer quads than this stays whole.
const SPARSE: f32 = 0.6;
const WORTH_CUTTING: f32 = 0.6;
const LEAST_CUT: usize = 3;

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
    pub fn new(quads: &[Quad]) -> Self {
        let bounds = Aabb::around(quads.as_flattened().iter().copied());
        let origin = Vec3::from_array([0, 1, 2].map(|axis| exact_origin(bounds.min[axis], bounds.max[axis])));
        let (center, half) = (Vec3::from(bounds.min + bounds.size() / 2.0) - origin, Vec3::from(bounds.size() / 2.0));
        let mut cluster = Self { origin, center, half, len: quads.len() as u8, ..Self::default() };
        for (lane, quad) in quads.iter().enumerate() {
            cluster.pairs |= u16::from(quad[3] != quad[0]) << lane;
            for (corner, position) in cluster.corners.iter_mut().zip(quad) {
                corner.set(lane, *position - origin);
            }
        }
        cluster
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
    ((f64::from(0f32.clamp(min, max)) / spacing).trunc() * spacing) as f32
}

/// Reorders some of `quads`, and calls `emit` with each cluster of them.
pub(crate) fn gather(quads: &[Quad], items: &mut [Item], emit: &mut impl FnMut(&[Item])) {
    let mut parts = vec![items];
    while let Some(part) = parts.pop() {
        let middle = match part.len() {
            0 => continue,
            1..=LANES => split_if_sparse(part),
            len if len <= FINE_LIMIT => Some(split_finely(part, quads)),
            _ => Some(split(part, LANES)),
        };
        let Some(middle) = middle else {
            emit(part);
            continue;
        };
        let (left, right) = part.split_at_mut(middle);
        parts.extend([right, left]);
    }
}

/// Cuts what would fit into one cluster if it is mostly empty space, and returns the size of the first part.
///
/// Levels that are exported by material have quads that lie far apart. Their cluster would lie over many witnesses, and
/// close none.
fn split_if_sparse(items: &mut [Item]) -> Option<usize> {
    let whole = bounds_of(items).area();
    if items.len() < LEAST_CUT || items.iter().map(|item| item.bounds.area()).sum::<f32>() >= SPARSE * whole {
        return None;
    }
    let middle = split(items, LANES);
    let (left, right) = items.split_at(middle);
    (bounds_of(left).area() + bounds_of(right).area() < WORTH_CUTTING * whole).then_some(middle)
}

/// An item's place among those that are being cut, and what it is sorted by.
#[derive(Clone, Copy)]
struct Ranked {
    key: f32,
    place: usize,
}

/// Tries every cut along each axis and by size, and returns the size of the first part for the best.
///
/// A cluster costs about the same however full it is, and is the likelier to be passed over the smaller it is and the
/// more alike its quads face. Cutting by normal was tried, and made the clusters too wide to be found hidden.
fn split_finely(items: &mut [Item], quads: &[Quad]) -> usize {
    let normals = Vec::from_iter(items.iter().map(|item| normal(&quads[item.id]).normalize_or_zero()));
    let costs = |order: &mut dyn Iterator<Item = &Ranked>| -> [f32; FINE_LIMIT] {
        let (mut bounds, mut facing, mut costs) = (Aabb::EMPTY, Aabb::EMPTY, [0.0; _]);
        for (index, (cost, Ranked { place, .. })) in costs.iter_mut().zip(order).enumerate() {
            let normal: Vec3A = normals[*place];
            (bounds, facing) = (bounds.union(items[*place].bounds), facing.union(Aabb { min: normal, max: normal }));
            let spread = facing.size().length_squared() / (facing.min + facing.max).length_squared().max(1e-18);
            *cost = bounds.size().element_sum() * (1.0 + spread.min(1.0).sqrt()) * (index + 1).div_ceil(LANES) as f32;
        }
        costs
    };
    let (len, clusters) = (items.len(), items.len().div_ceil(LANES));
    let mut order = Vec::from_iter((0..len).map(|place| Ranked { key: 0.0, place }));
    let (mut least, mut best, mut best_order) = (f32::INFINITY, len / 2, order.clone());
    for axis in 0..4 {
        order.iter_mut().for_each(|ranked| ranked.key = items[ranked.place].key()[axis]);
        order.sort_by(|a, b| b.key.total_cmp(&a.key));
        order.reverse();
        let (before, after) = (costs(&mut order.iter()), costs(&mut order.iter().rev()));
        let cuts = (1..len).map(|middle| {
            let made = middle.div_ceil(LANES) + (len - middle).div_ceil(LANES);
            ((before[middle - 1] + after[len - middle - 1]) * made as f32 / clusters as f32, middle)
        });
        if let Some((cost, middle)) = cuts.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(cost, _)| *cost < least) {
            (least, best) = (cost, middle);
            best_order.copy_from_slice(&order);
        }
    }
    let sorted = Vec::from_iter(best_order.iter().map(|ranked| items[ranked.place]));
    items.copy_from_slice(&sorted);
    best
}
