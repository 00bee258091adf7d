//! The inner node of every 16-wide tree.

use fearless_simd::prelude::*;

use super::aabb::Aabb;
use super::lanes::{Bits, LANES, Lanes, Points, sharing_bits};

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
pub(crate) struct Seat(u32);

impl Seat {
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

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub min: Points,
    pub max: Points,
    pub children: Lanes<Child>,
    /// The lanes in use.
    pub used: u64,
    /// Where this node hangs. The root, node 0, has none.
    pub parent: Seat,
    /// In a tree of boxes, the layers that anything below each lane is on.
    pub layers: Lanes<u32>,
}

impl Node {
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

    pub fn layers(&self) -> u32 {
        self.layers.union(self.used)
    }

    pub fn bounds(&self) -> Aabb {
        Bits(self.used).map(|lane| self.lane_bounds(lane)).fold(Aabb::EMPTY, Aabb::union)
    }
}
