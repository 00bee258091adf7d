//! Large polygons wait in the *bin* of each group that their edges cross, and are merged only when a query needs that group.
//! Most groups are never asked about.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::buffer::{Buffer, GROUP, Group, Place};
use super::merge::Coverage;
use super::plane::Plane;
use super::polygon::{InGroup, Polygon};
use crate::simd::{Lanes, Part, kernel};
use crate::world::bytes;

/// All bins are emptied once there are more polygons than this and one for each group, or more entries than
/// `ENTRIES_PER_POLYGON` times that. It bounds their memory by the resolution.
const MAX_POLYGONS: usize = 2048;
const ENTRIES_PER_POLYGON: usize = 8;
/// So many of a bin's oldest polygons, which are mostly the nearest, are tried for whether they hide their group.
const MAX_TRIED: usize = 8;

#[derive(Clone, Copy)]
struct Entry {
    polygon: u32,
    /// The bin's entry before this one, counted from 1.
    next: u32,
}

#[derive(Default)]
pub(super) struct Bins {
    polygons: Vec<Polygon>,
    entries: Vec<Entry>,
}

impl Bins {
    pub fn clear(&mut self) {
        self.polygons.clear();
        self.entries.clear();
    }

    pub fn heap_size(&self) -> usize {
        bytes(&self.polygons) + bytes(&self.entries)
    }

    pub fn used_size(&self) -> usize {
        size_of_val(&self.polygons[..]) + size_of_val(&self.entries[..])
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
}

impl Buffer {
    /// Makes room for a cluster's polygons.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn limit_bins<S: Simd>(&mut self, simd: S) {
        let most = MAX_POLYGONS + self.groups.len();
        if self.bins.polygons.len() > most || self.bins.entries.len() > most * ENTRIES_PER_POLYGON {
            self.empty_all_bins(simd);
        }
    }

    #[inline(always)]
    pub fn add_polygon(&mut self, polygon: Polygon) {
        self.bins.polygons.push(polygon);
    }

    /// Puts the last polygon in the bins of some groups of a row, in which it is no nearer than a depth.
    #[inline(always)]
    pub fn bin(&mut self, row: u32, columns: Range<u32>, nearest: f32) {
        let (start, Bins { polygons, entries }) = (row as usize * self.columns, &mut self.bins);
        let groups = &mut self.groups[start + columns.start as usize..start + columns.end as usize];
        let (polygon, key, mut number) = (polygons.len() as u32 - 1, key(nearest), entries.len() as u32);
        entries.extend(groups.iter_mut().map(|group| {
            (number, group.bin_key) = (number + 1, group.bin_key.max(key));
            Entry { polygon, next: std::mem::replace(&mut group.bin, number) }
        }));
    }

    /// The same for some groups down a column, or along a row.
    #[inline(always)]
    pub fn bin_line(&mut self, first: Place, upright: bool, count: usize, nearest: f32) {
        let (start, step) = (self.index(first), if upright { self.columns } else { 1 });
        let Bins { polygons, entries } = &mut self.bins;
        let (polygon, key, groups) = (polygons.len() as u32 - 1, key(nearest), &mut self.groups[..]);
        let before = entries.len();
        entries.extend((0..count).map(|at| {
            let group = &mut groups[start + at * step];
            group.bin_key = group.bin_key.max(key);
            Entry { polygon, next: std::mem::replace(&mut group.bin, (before + at + 1) as u32) }
        }));
    }

    /// The same for groups of a row that it covers whole, which raises their floors. One that has no full plane yet takes the
    /// polygon's instead. `down` is the least of the plane's `down * y + offset` in the row.
    #[inline(always)]
    pub fn cover_whole(&mut self, row: u32, columns: Range<u32>, plane: &Plane, down: f32, nearest: f32) {
        let (start, Bins { polygons, entries }) = (row as usize * self.columns, &mut self.bins);
        let indices = start + columns.start as usize..start + columns.end as usize;
        let mut x = (columns.start * GROUP + (plane.across.to_bits() >> 31) * (GROUP - 1)) as i32 as f32;
        for (group, floor) in self.groups[indices.clone()].iter_mut().zip(&mut self.floors[indices]) {
            let least = plane.across * x + down;
            let least = if least > plane.least { least } else { plane.least };
            (*floor, x) = (if least > *floor { least } else { *floor }, x + GROUP as f32);
            if group.has_full_plane {
                entries.push(Entry { polygon: polygons.len() as u32 - 1, next: group.bin });
                (group.bin, group.bin_key) = (entries.len() as u32, group.bin_key.max(key(nearest)));
            } else {
                (group.full_plane, group.has_full_plane) = (*plane, true);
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
            let (mut numbers, mut count, mut next) = ([0; MAX_TRIED], 0, self.groups[index].bin);
            while let Some(entry) = self.bins.entries.get((next as usize).wrapping_sub(1)) {
                (numbers[count % MAX_TRIED], count, next) = (entry.polygon, count + 1, entry.next);
            }
            let (mut covered, mut floor) = ([Lanes::<u32>::default(); 2], f32::MAX);
            for at in (count.saturating_sub(MAX_TRIED)..count).rev() {
                let coverage = InGroup::new(&self.bins.polygons[numbers[at % MAX_TRIED] as usize], &self.rows, place);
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
            self.settle(simd, Place { column: (index % self.columns) as u32, row: (index / self.columns) as u32 }, 0.0);
        }
        self.bins.clear();
    }

    #[inline(never)]
    fn empty_bin<S: Simd>(&mut self, simd: S, place: Place) {
        kernel!(simd, {
            let index = self.index(place);
            self.groups[index].bin_key = 0;
            // The oldest are mostly the nearest, so the list is turned round.
            let (mut rest, mut next, mut count) = (std::mem::take(&mut self.groups[index].bin), 0, 0);
            while let Some(entry) = self.bins.entries.get_mut((rest as usize).wrapping_sub(1)) {
                (next, rest, count) = (rest, std::mem::replace(&mut entry.next, next), count + 1);
            }
            self.reserve(count);
            let (polygons, rows) = (std::mem::take(&mut self.bins.polygons), self.rows);
            while let Some(&entry) = self.bins.entries.get((next as usize).wrapping_sub(1)) {
                // A polygon that has raised the floor to its own depth must still reach the other layers.
                let coverage = InGroup::new(&polygons[entry.polygon as usize], &rows, place);
                if coverage.nearest >= self.floors[index] {
                    self.merge(simd, place, &coverage);
                }
                next = entry.next;
            }
            self.bins.polygons = polygons;
        })
    }
}
