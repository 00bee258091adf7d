//! The leaf of a tree of oriented boxes.

use fearless_simd::{f32x16, prelude::*, u16x16};

use super::node::{LaneId, Summary};
use crate::simd::{Bits, LANES, Lanes, Points, sharing_bits};
use crate::world::{Aabb, Obb};

pub(crate) const ALL_LAYERS: u32 = u32::MAX;

/// One box, as it goes into a packet or comes out of one.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub obb: Obb,
    pub id: u32,
    pub enabled: bool,
    pub layers: u32,
    /// For an occluder, that of its mesh in world units.
    pub significance: f32,
}

impl Entry {
    /// An enabled box on all layers.
    pub fn new(obb: Obb, id: u32) -> Self {
        Self { obb, id, enabled: true, layers: ALL_LAYERS, significance: 0.0 }
    }
}

/// Up to 16 boxes. What most scenes do without is kept apart, and only once a box has it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packet {
    center: Points,
    axes: [Points; 3],
    pub ids: Lanes<u32>,
    /// As in an [`Obb`]; `None` until a box has one.
    residuals: Option<Box<Points>>,
    /// `None` while all its boxes are on all layers.
    layers: Option<Box<Lanes<u32>>>,
    /// The upper half of the bits of each significance, which fits into what is left of the last cache line.
    significances: [u16; LANES],
    /// The lanes that have a residual. The others' is 0.
    precise: u16,
    enabled: u16,
    used: u16,
    pub parent: LaneId,
}

const _: () = assert!(size_of::<Packet>() == 14 * 64, "a packet has outgrown its cache lines");

/// Sixteen [`Obb`]s, wherever they are kept.
#[derive(Clone, Copy)]
pub(crate) struct Obbs<'a> {
    pub center: &'a Points,
    pub axes: &'a [Points; 3],
    pub residuals: Option<&'a Points>,
    /// The lanes that have a residual.
    pub precise: u64,
}

impl Obbs<'_> {
    #[inline]
    pub fn get(&self, lane: usize) -> Obb {
        let residual = self.residuals.filter(|_| self.precise >> lane & 1 == 1).map(|residuals| residuals.get(lane));
        Obb { center: self.center.get(lane), residual, axes: self.axes.each_ref().map(|axis| axis.get(lane)) }
    }
}

fn with_bit(bits: u16, lane: usize, bit: bool) -> u16 {
    bits & !(1 << lane) | u16::from(bit) << lane
}

impl Packet {
    #[inline(always)]
    pub fn obbs(&self) -> Obbs<'_> {
        Obbs {
            center: &self.center,
            axes: &self.axes,
            residuals: self.residuals.as_deref(),
            precise: self.precise.into(),
        }
    }

    /// The lanes that hold a box.
    #[inline(always)]
    pub fn used(&self) -> u64 {
        self.used.into()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn significances<S: Simd>(&self, simd: S) -> f32x16<S> {
        let (low, high) = u16x16::load_array_ref(simd, &self.significances).widen();
        f32x16::from_bits(low.combine(high) << 16)
    }

    #[inline]
    pub fn set_significance(&mut self, lane: usize, significance: f32) {
        self.significances[lane] = significance.to_bits().div_ceil(1 << 16) as u16;
    }

    /// The enabled lanes that are on any of some layers.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn lanes_on<S: Simd>(&self, simd: S, layers: u32) -> u64 {
        match &self.layers {
            Some(own) => u64::from(self.enabled) & sharing_bits(simd, own, layers),
            None if layers == 0 => 0,
            None => self.enabled.into(),
        }
    }

    /// Those of some lanes whose ids are set in a mask, which may be cut short.
    #[inline(always)]
    pub fn lanes_in_mask(&self, lanes: u64, mask: &[u64]) -> u64 {
        let bit = |id: u32| mask.get(id as usize / 64).map_or(0, |word| word >> (id % 64) & 1);
        Bits(lanes).fold(0, |set, lane| set | bit(self.ids[lane]) << lane)
    }

    #[inline]
    pub fn entry(&self, lane: usize) -> Entry {
        let layers = self.layers.as_ref().map_or(ALL_LAYERS, |layers| layers[lane]);
        let significance = f32::from_bits(u32::from(self.significances[lane]) << 16);
        Entry {
            obb: self.obbs().get(lane),
            id: self.ids[lane],
            enabled: self.enabled >> lane & 1 == 1,
            layers,
            significance,
        }
    }

    #[inline]
    pub fn set_obb(&mut self, lane: usize, obb: &Obb) {
        self.center.set(lane, obb.center);
        for (axis, half) in self.axes.iter_mut().zip(obb.axes) {
            axis.set(lane, half);
        }
        if obb.residual.is_some() || self.residuals.is_some() {
            self.residuals.get_or_insert_default().set(lane, obb.residual.unwrap_or_default());
            self.precise = with_bit(self.precise, lane, obb.residual.is_some());
        }
    }

    pub fn set_entry(&mut self, lane: usize, entry: &Entry) {
        self.set_obb(lane, &entry.obb);
        if entry.layers != ALL_LAYERS || self.layers.is_some() {
            self.layers.get_or_insert_with(|| Box::new(Lanes([ALL_LAYERS; _])))[lane] = entry.layers;
        }
        self.enabled = with_bit(self.enabled, lane, entry.enabled);
        self.ids[lane] = entry.id;
        self.set_significance(lane, entry.significance);
        self.used |= 1 << lane;
    }

    pub fn vacate(&mut self, lane: usize) {
        self.used &= !(1 << lane);
        self.enabled &= self.used;
    }

    pub fn bounds(&self) -> Aabb {
        Bits(self.used()).map(|lane| Aabb::of(&self.obbs().get(lane))).fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn summary(&self) -> Summary {
        let size = Bits(self.used()).map(|lane| self.obbs().get(lane).radius_squared()).fold(0.0, f32::max);
        Summary { layers: self.layers.as_ref().map_or(ALL_LAYERS, |layers| layers.union(self.used())), size }
    }

    pub fn heap_size(&self) -> usize {
        self.residuals.as_deref().map_or(0, size_of_val) + self.layers.as_deref().map_or(0, size_of_val)
    }
}
