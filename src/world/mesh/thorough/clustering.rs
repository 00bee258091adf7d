//! Cuts a mesh's quads into clusters, with care for how fast they will be culled.

use glam::Vec3A;

use crate::simd::LANES;
use crate::world::Aabb;
use crate::world::bvh::{BuildItem, bounds_of, split};
use crate::world::mesh::quad::{Quad, normal};

/// Parts of up to this many quads are cut with more care than larger ones.
const FINE_LIMIT: usize = 8 * LANES;
/// A cluster is cut further if its quads' boxes have under this share of its box's area, and a cut leaves under this
/// share of it. That makes Pandora 1.15 times as fast. A cluster takes the same memory however full it is, so one with
/// fewer quads than this stays whole.
const SPARSE: f32 = 0.6;
const WORTH_CUTTING: f32 = 0.6;
const LEAST_CUT: usize = 3;

/// Reorders some of `quads`, and calls `emit` with each cluster of them.
pub(super) fn gather(quads: &[Quad], items: &mut [BuildItem], emit: &mut impl FnMut(&[BuildItem])) {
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
fn split_if_sparse(items: &mut [BuildItem]) -> Option<usize> {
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
/// A cluster costs about the same however full it is. The smaller it is, the likelier it is to be passed over; and the
/// more alike its quads face, the likelier they are to be drawn as one shape. Cutting by normal was tried, and made the
/// clusters too wide to be found hidden.
fn split_finely(items: &mut [BuildItem], quads: &[Quad]) -> usize {
    let normals = Vec::from_iter(items.iter().map(|item| normal(&quads[item.id]).normalize_or_zero()));
    let costs = |order: &mut dyn Iterator<Item = &Ranked>| -> [f32; FINE_LIMIT] {
        let mut bounds = Aabb::EMPTY;
        let mut facing = Aabb::EMPTY;
        let mut costs = [0.0; _];
        for (index, (cost, Ranked { place, .. })) in costs.iter_mut().zip(order).enumerate() {
            let normal: Vec3A = normals[*place];
            bounds = bounds.union(items[*place].bounds);
            facing = facing.union(Aabb { min: normal, max: normal });
            let spread = facing.size().length_squared() / (facing.min + facing.max).length_squared().max(1e-18);
            *cost = bounds.size().element_sum() * (1.0 + spread.min(1.0).sqrt()) * (index + 1).div_ceil(LANES) as f32;
        }
        costs
    };
    let len = items.len();
    let clusters = items.len().div_ceil(LANES);
    let mut order = Vec::from_iter((0..len).map(|place| Ranked { key: 0.0, place }));
    let mut least = f32::INFINITY;
    let mut best = len / 2;
    let mut best_order = order.clone();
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
            least = cost;
            best = middle;
            best_order.copy_from_slice(&order);
        }
    }
    let sorted = Vec::from_iter(best_order.iter().map(|ranked| items[ranked.place]));
    items.copy_from_slice(&sorted);
    best
}
