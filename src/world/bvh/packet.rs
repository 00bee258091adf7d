//! The leaf of a tree of oriented boxes.

use fearless_simd::prelude::*;

use super::node::{LaneId, Summary};
use crate::simd::{Bits, Lanes, Points, sharing_bits};
use crate::world::Aabb;
use crate::world::Obb;

pub(crate) const ALL_LAYERS: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub obb: Obb,
    pub id: u32,
    pub enabled: bool,
    pub layers: u32,
}

/// Up to 16 boxes. What most scenes do without is kept apart, and only once a box has it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packet {
    center: Points,
    axes: [Points; 3],
    pub ids: Lanes<u32>,
    residuals: Option<Box<Points>>,
    /// The lanes that have a residual. The others' is 0.
    precise: u64,
    layers: Option<Box<Lanes<u32>>>,
    enabled: u64,
    pub used: u64,
    pub parent: LaneId,
}

/// Sixteen [`Obb`]s, wherever they are kept.
#[derive(Clone, Copy)]
pub(crate) struct Obbs<'a> {
    pub center: &'a Points,
    pub axes: &'a [Points; 3],
    pub residuals: Option<&'a Points>,
    pub precise: u64,
}

impl Obbs<'_> {
    #[inline]
    pub fn get(&self, lane: usize) -> Obb {
        let residual = self.residuals.filter(|_| self.precise >> lane & 1 == 1).map(|residuals| residuals.get(lane));
        Obb { center: self.center.get(lane), residual, axes: self.axes.each_ref().map(|axis| axis.get(lane)) }
    }
}

fn with_bit(bits: u64, lane: usize, bit: bool) -> u64 {
    bits & !(1 << lane) | u64::from(bit) << lane
}

impl Packet {
    #[inline(always)]
    pub fn obbs(&self) -> Obbs<'_> {
        Obbs { center: &self.center, axes: &self.axes, residuals: self.residuals.as_deref(), precise: self.precise }
    }

    /// The enabled lanes that are on any of some layers.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn lanes_on<S: Simd>(&self, simd: S, layers: u32) -> u64 {
        match &self.layers {
            Some(own) => self.enabled & sharing_bits(simd, own, layers),
            None if layers == 0 => 0,
            None => self.enabled,
        }
    }

    #[inline]
    pub fn entry(&self, lane: usize) -> Entry {
        let layers = self.layers.as_ref().map_or(ALL_LAYERS, |layers| layers[lane]);
        Entry { obb: self.obbs().get(lane), id: self.ids[lane], enabled: self.enabled >> lane & 1 == 1, layers }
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
        self.used |= 1 << lane;
    }

    pub fn vacate(&mut self, lane: usize) {
        self.used &= !(1 << lane);
        self.enabled &= self.used;
    }

    pub fn bounds(&self) -> Aabb {
        Bits(self.used).map(|lane| Aabb::of(&self.obbs().get(lane))).fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn summary(&self) -> Summary {
        let size = Bits(self.used).map(|lane| self.obbs().get(lane).radius_squared()).fold(0.0, f32::max);
        Summary { layers: self.layers.as_ref().map_or(ALL_LAYERS, |layers| layers.union(self.used)), size }
    }

    pub fn heap_size(&self) -> usize {
        self.residuals.as_deref().map_or(0, size_of_val) + self.layers.as_deref().map_or(0, size_of_val)
    }
}
