//! Large polygons wait in the *bin* of each group that their edges cross, and are merged only when a query needs that group.
//! Most groups are never asked about.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::buffer::{Buffer, GROUP, Group, Place};
use super::merge::Coverage;
use super::plane::Plane;
use super::polygon::{InGroup, Polygon};
use crate::simd::{LANES, Lanes, Part, kernel};
use crate::world::bytes;

/// All bins are emptied once there are more polygons than this and one for each group, which bounds their memory by the
/// resolution; or when their numbers would outgrow 16 bits.
const MAX_POLYGONS: usize = 2048;
/// A bin is emptied once it has this many.
const BIN: usize = 32;
/// So many of a bin's oldest polygons, which are mostly the nearest, are tried for whether they hide their group.
const MAX_TRIED: usize = 8;

/// The numbers of some polygons, oldest first. Its group counts them.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bin([u16; BIN]);

#[derive(Default)]
pub(super) struct Bins {
    polygons: Vec<Polygon>,
    /// For each group.
    bins: Vec<Bin>,
}

impl Bins {
    pub fn clear(&mut self, groups: usize) {
        self.polygons.clear();
        self.bins.resize(groups, Bin::default());
    }

    pub fn heap_size(&self) -> usize {
        bytes(&self.polygons) + bytes(&self.bins)
    }

    pub fn used_size(&self) -> usize {
        size_of_val(&self.polygons[..]) + size_of_val(&self.bins[..])
    }
}

/// Set in every key, so that none is 0.
pub(super) const KEY_BIT: u16 = 0x8000;

/// It sorts as depths do.
#[inline(always)]
fn key(depth: f32) -> u16 {
    (depth.to_bits() >> 16) as u16 | KEY_BIT
}

impl Group {
    /// Whether its bin may hold something nearer than a depth.
    #[inline(always)]
    pub(super) fn awaits(&self, depth: f32) -> bool {
        self.bin_key >= key(depth)
    }

    /// Returns whether the bin is now full.
    #[inline(always)]
    fn push(&mut self, bin: &mut Bin, polygon: u16, key: u16) -> bool {
        bin.0[self.bin_len as usize % BIN] = polygon;
        (self.bin_len, self.bin_key) = (self.bin_len + 1, self.bin_key.max(key));
        self.bin_len == BIN as u8
    }
}

impl Buffer {
    /// Makes room for a cluster's polygons.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn limit_bins<S: Simd>(&mut self, simd: S) {
        if self.bins.polygons.len() > (MAX_POLYGONS + self.groups.len()).min(usize::from(u16::MAX) - LANES) {
            self.empty_all_bins(simd);
        }
    }

    #[inline(always)]
    pub fn add_polygon(&mut self, polygon: Polygon) {
        self.bins.polygons.push(polygon);
    }

    /// Puts the last polygon in the bins of some groups of a row, in which it is no nearer than a depth.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn bin<S: Simd>(&mut self, simd: S, row: u32, columns: Range<u32>, nearest: f32) {
        self.bin_line(simd, Place { column: columns.start, row }, false, columns.len(), nearest);
    }

    /// The same for some groups down a column, or along a row.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn bin_line<S: Simd>(&mut self, simd: S, first: Place, upright: bool, count: usize, nearest: f32) {
        let (start, step) = (self.index(first), if upright { self.columns } else { 1 });
        let (polygon, key, mut any_full) = (self.bins.polygons.len() as u16 - 1, key(nearest), false);
        let (bins, groups) = (&mut self.bins.bins[..self.groups.len()], &mut self.groups[..]);
        for index in (0..count).map(|at| start + at * step) {
            any_full |= groups[index].push(&mut bins[index], polygon, key);
        }
        if any_full {
            self.empty_full_bins(simd, start..start + count * step, step);
        }
    }

    /// The same for groups of a row that it covers whole, which raises their floors. One that has no full plane yet takes the
    /// polygon's instead. `down` is the least of the plane's `down * y + offset` in the row.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn cover_whole<S: Simd>(
        &mut self,
        simd: S,
        row: u32,
        columns: Range<u32>,
        plane: &Plane,
        down: f32,
        nearest: f32,
    ) {
        let (start, polygon) = (row as usize * self.columns, self.bins.polygons.len() as u16 - 1);
        let (indices, mut any_full) = (start + columns.start as usize..start + columns.end as usize, false);
        let mut x = (columns.start * GROUP + (plane.across.to_bits() >> 31) * (GROUP - 1)) as i32 as f32;
        let groups = self.groups[indices.clone()].iter_mut().zip(&mut self.bins.bins[indices.clone()]);
        for ((group, bin), floor) in groups.zip(&mut self.floors[indices.clone()]) {
            let least = plane.across * x + down;
            let least = if least > plane.least { least } else { plane.least };
            (*floor, x) = (if least > *floor { least } else { *floor }, x + GROUP as f32);
            if group.has_full_plane {
                any_full |= group.push(bin, polygon, key(nearest));
            } else {
                (group.full_plane, group.has_full_plane) = (*plane, true);
            }
        }
        if any_full {
            self.empty_full_bins(simd, indices, 1);
        }
    }

    #[cold]
    #[inline(never)]
    fn empty_full_bins<S: Simd>(&mut self, simd: S, indices: Range<usize>, step: usize) {
        for index in indices.step_by(step) {
            if self.groups[index].bin_len == BIN as u8 {
                self.empty_bin(simd, self.place(index));
            }
        }
    }

    /// Empties a group's bin if that may matter to a query at some depth, and returns whether it did.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn settle<S: Simd>(&mut self, simd: S, place: Place, depth: f32) -> bool {
        let awaits = self.groups[self.index(place)].awaits(depth);
        if awaits {
            self.empty_bin(simd, place);
        }
        awaits
    }

    /// Whether the polygons in a group's bin together hide all of it at some depth. That raises its floor, and is much quicker
    /// than merging them: most edges lie within a wall, between two of its polygons.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn bin_hides<S: Simd>(&mut self, simd: S, place: Place, depth: f32) -> bool {
        let group = &self.groups[self.index(place)];
        group.awaits(depth) && group.detail == 0 && self.raise_floor(simd, place, depth)
    }

    #[inline(never)]
    fn raise_floor<S: Simd>(&mut self, simd: S, place: Place, depth: f32) -> bool {
        kernel!(simd, {
            let index = self.index(place);
            let (mut covered, mut floor) = ([Lanes::<u32>::default(); 2], f32::MAX);
            for &number in &self.bins.bins[index].0[..MAX_TRIED.min(self.groups[index].bin_len.into())] {
                let coverage = InGroup::new(&self.bins.polygons[usize::from(number)], &self.rows, place);
                let farthest = coverage.farthest();
                if farthest <= depth {
                    continue;
                }
                for part in Part::spanning(simd, Coverage::<S>::blocks(&coverage)) {
                    let [upper, lower] = coverage.pixels(part);
                    covered[0].set_part(part, covered[0].part(part) | upper);
                    covered[1].set_part(part, covered[1].part(part) | lower);
                }
                floor = if farthest < floor { farthest } else { floor };
                if (covered[0].load(simd) & covered[1].load(simd)).simd_eq(!0).all_true() {
                    self.floors[index] = floor.max(self.floors[index]);
                    return true;
                }
            }
            false
        })
    }

    #[inline(never)]
    pub fn empty_all_bins<S: Simd>(&mut self, simd: S) {
        for index in 0..self.groups.len() {
            self.settle(simd, self.place(index), 0.0);
        }
        self.bins.polygons.clear();
    }

    #[inline(never)]
    fn empty_bin<S: Simd>(&mut self, simd: S, place: Place) {
        kernel!(simd, {
            let index = self.index(place);
            let (group, bin, floor) = (&mut self.groups[index], self.bins.bins[index], self.floors[index]);
            let count = usize::from(std::mem::take(&mut group.bin_len));
            group.bin_key = 0;
            self.reserve(count);
            let (polygons, rows) = (std::mem::take(&mut self.bins.polygons), self.rows);
            for &number in &bin.0[..count] {
                // A polygon that has raised the floor to its own depth must still reach the other layers.
                let coverage = InGroup::new(&polygons[usize::from(number)], &rows, place);
                if coverage.nearest >= floor {
                    self.merge(simd, place, &coverage);
                }
            }
            self.bins.polygons = polygons;
            self.update_floor(simd, place);
        })
    }
}
