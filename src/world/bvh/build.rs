//! Builds a 16-wide tree over many boxes at once, top down, by binned splits of least cost (Wald, "On fast
//! Construction of SAH-based Bounding Volume Hierarchies", 2007). Size is a fourth axis to split on, which
//! keeps large boxes apart from small ones.

use glam::{Vec3A, Vec4};

use super::node::{Child, LaneId, Node};
use crate::simd::LANES;
use crate::world::Aabb;

const BINS: usize = 16;
/// A split is chosen on about this many of a part's boxes.
const SAMPLES: usize = 256;
/// Below this depth splits are even, which bounds the recursion on any input.
const MAX_FREE_DEPTH: usize = 12;

/// A box, and the caller's number for it.
#[derive(Clone, Copy)]
pub(crate) struct BuildItem {
    pub bounds: Aabb,
    pub id: usize,
}

impl BuildItem {
    /// Its place on the four axes that it may be split along: twice its centre, and its size.
    #[inline]
    pub fn key(&self) -> Vec4 {
        let size: Vec3A = self.bounds.size();
        (self.bounds.min + self.bounds.max).extend(size.element_sum())
    }
}

pub(crate) fn bounds_of(items: &[BuildItem]) -> Aabb {
    items.iter().fold(Aabb::EMPTY, |bounds, item| bounds.union(item.bounds))
}

/// Returns the nodes, root first. `make_leaf` gets up to 16 items and their place, and returns the leaf's index.
pub(crate) fn build(items: &mut [BuildItem], make_leaf: &mut impl FnMut(&[BuildItem], LaneId) -> usize) -> Vec<Node> {
    let mut nodes = Vec::new();
    build_node(items, LaneId::default(), 0, &mut nodes, make_leaf);
    nodes.shrink_to_fit();
    nodes
}

fn build_node(
    items: &mut [BuildItem],
    parent: LaneId,
    depth: usize,
    nodes: &mut Vec<Node>,
    make_leaf: &mut impl FnMut(&[BuildItem], LaneId) -> usize,
) -> Child {
    let index = nodes.len();
    nodes.push(Node { parent, ..Node::default() });
    let mut parts = Vec::with_capacity(LANES);
    if !items.is_empty() {
        parts.push((bounds_of(items), items));
    }
    // The costliest part is split in two until there is one for each lane.
    while parts.len() < LANES {
        let weight = |part: &usize| parts[*part].0.cost();
        let splittable = (0..parts.len()).filter(|part| parts[*part].1.len() > LANES);
        let Some(largest) = splittable.max_by(|a, b| weight(a).total_cmp(&weight(b))) else { break };
        let (_, part) = parts.swap_remove(largest);
        let middle = if depth < MAX_FREE_DEPTH { split(part, LANES) } else { part.len() / 2 };
        let (left, right) = part.split_at_mut(middle);
        parts.extend([(bounds_of(left), left), (bounds_of(right), right)]);
    }
    for (lane, (bounds, part)) in parts.into_iter().enumerate() {
        let place = LaneId::new(index, lane);
        let child = if part.len() <= LANES {
            Child::leaf(make_leaf(part, place))
        } else {
            build_node(part, place, depth + 1, nodes, make_leaf)
        };
        nodes[index].set_lane(lane, child, bounds);
    }
    Child::node(index)
}

#[derive(Clone, Copy)]
struct SplitBin {
    bounds: Aabb,
    count: usize,
}

impl SplitBin {
    #[inline]
    fn merge(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), count: self.count + other.count }
    }
}

/// Reorders two or more items into two parts, neither empty, and returns the size of the first. Parts are
/// costed in whole packets of `packet` items.
pub(crate) fn split(items: &mut [BuildItem], packet: usize) -> usize {
    let (low, high) = items
        .iter()
        .fold((Vec4::INFINITY, Vec4::NEG_INFINITY), |(low, high), item| (low.min(item.key()), high.max(item.key())));
    let scale = (BINS as f32 - 0.01) / (high - low).max(Vec4::splat(1e-30));
    let bin_of = |item: &BuildItem| ((item.key() - low) * scale).as_uvec4();

    // Each box is counted into one bin on each axis.
    let step = items.len().div_ceil(SAMPLES);
    let mut bins = [[SplitBin { bounds: Aabb::EMPTY, count: 0 }; BINS]; 4];
    for item in items.iter().step_by(step) {
        for (bins, bin) in bins.iter_mut().zip(bin_of(item).to_array()) {
            let bin = &mut bins[bin as usize % BINS];
            *bin = bin.merge(SplitBin { bounds: item.bounds, count: step });
        }
    }

    // A split may lie between any two bins. A sweep from each end gives the bounds on either side of it.
    let cost = |SplitBin { bounds, count }| bounds.cost() * count.div_ceil(packet) as f32;
    let mut best = None;
    let mut least = f32::INFINITY;
    for (axis, bins) in bins.iter().enumerate() {
        let mut after = *bins;
        for bin in (1..BINS - 1).rev() {
            after[bin] = after[bin].merge(after[bin + 1]);
        }
        let mut before = bins[0];
        for bin in 1..BINS {
            if before.count > 0 && bins[bin].count > 0 && cost(before) + cost(after[bin]) < least {
                least = cost(before) + cost(after[bin]);
                best = Some((axis, bin as u32));
            }
            before = before.merge(bins[bin]);
        }
    }
    let Some((axis, bin)) = best else { return items.len() / 2 };

    let mut middle = 0;
    for index in 0..items.len() {
        let goes_first = bin_of(&items[index])[axis] < bin;
        items.swap(index, middle);
        middle += usize::from(goes_first);
    }
    middle
}
