//! The inner node of every 16-wide tree.

use fearless_simd::prelude::*;

use crate::simd::{Bits, LANES, Lanes, Points, sharing_bits};
use crate::world::Aabb;

/// A link to a node or a leaf, by its place in its array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Child(u32);

impl Child {
    pub fn node(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    pub fn leaf(index: usize) -> Self {
        Self((index as u32) << 1 | 1)
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

/// One lane of a node or leaf.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LaneId(u32);

impl LaneId {
    pub fn new(index: usize, lane: usize) -> Self {
        Self((index * LANES + lane) as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize / LANES
    }

    pub fn lane(self) -> usize {
        self.0 as usize % LANES
    }
}

/// What a node knows of all that lies below a lane, beside its bounds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Summary {
    pub layers: u32,
    pub size: f32,
}

impl Summary {
    pub fn union(self, other: Self) -> Self {
        Self { layers: self.layers | other.layers, size: self.size.max(other.size) }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// The corners of each child's box.
    pub min: Points,
    pub max: Points,
    pub children: Lanes<Child>,
    /// The lanes in use.
    pub used: u64,
    /// The lane of its parent that it is in. The root, node 0, has none.
    pub parent: LaneId,
    /// In a tree of boxes, the layers that anything below each lane is on.
    pub layers: Lanes<u32>,
    /// The largest size of anything below each lane: of a box, the square of its half diagonal; of a cluster, its
    /// significance.
    pub sizes: Lanes<f32>,
}

/// Sixteen axis-aligned boxes, wherever they are kept.
#[derive(Clone, Copy)]
pub(crate) struct Aabbs<'a> {
    pub min: &'a Points,
    pub max: &'a Points,
}

impl Node {
    #[inline(always)]
    pub fn aabbs(&self) -> Aabbs<'_> {
        Aabbs { min: &self.min, max: &self.max }
    }

    /// The lanes that may hold something on any of some layers.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn lanes_on<S: Simd>(&self, simd: S, layers: u32) -> u64 {
        if layers == u32::MAX { self.used } else { self.used & sharing_bits(simd, &self.layers, layers) }
    }

    #[inline]
    pub fn lane_bounds(&self, lane: usize) -> Aabb {
        Aabb { min: self.min.get(lane).into(), max: self.max.get(lane).into() }
    }

    pub fn set_lane_bounds(&mut self, lane: usize, bounds: Aabb) {
        self.min.set(lane, bounds.min.into());
        self.max.set(lane, bounds.max.into());
    }

    pub fn set_lane(&mut self, lane: usize, child: Child, bounds: Aabb) {
        self.set_lane_bounds(lane, bounds);
        self.children[lane] = child;
        self.used |= 1 << lane;
    }

    /// Fills in the sizes of a tree whose children come after their parents, from those of its leaves.
    pub fn set_largest_sizes(nodes: &mut [Self], size_of_leaf: impl Fn(usize) -> f32) {
        for index in (0..nodes.len()).rev() {
            for lane in Bits(nodes[index].used) {
                let child = nodes[index].children[lane];
                nodes[index].sizes[lane] =
                    if child.is_leaf() { size_of_leaf(child.index()) } else { nodes[child.index()].summary().size };
            }
        }
    }

    pub fn lane_summary(&self, lane: usize) -> Summary {
        Summary { layers: self.layers[lane], size: self.sizes[lane] }
    }

    pub fn set_lane_summary(&mut self, lane: usize, summary: Summary) {
        self.layers[lane] = summary.layers;
        self.sizes[lane] = summary.size;
    }

    pub fn summary(&self) -> Summary {
        Bits(self.used).map(|lane| self.lane_summary(lane)).fold(Summary::default(), Summary::union)
    }

    pub fn bounds(&self) -> Aabb {
        Bits(self.used).map(|lane| self.lane_bounds(lane)).fold(Aabb::EMPTY, Aabb::union)
    }
}
