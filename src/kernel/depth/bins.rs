//! Large polygons wait in the *bin* of each group that they touch, and are written to its page only when a query needs
//! that. Most groups are never asked about.
//!
//! A bin is a linked list of *entries*, from the newest to the oldest. So a polygon enters the bins of 16 neighbouring
//! groups with a few vector stores, however full each is.

use fearless_simd::{mask16x16, prelude::*, u16x16, u32x16};

use super::grid::GROUP;
use super::polygon::Polygon;
use crate::kernel::invariant;
use crate::kernel::view::{Key, MAX_SAMPLES, MAX_SIDE};
use crate::simd::{LANES, ones};
use crate::world::bytes;

/// The bins are full once there are more polygons than this and one for each group, or more entries than this many for
/// each such polygon. That bounds their memory by the resolution.
const MAX_POLYGONS: usize = 2048;
const MAX_ENTRIES_EACH: usize = 8;

/// The most groups that a polygon enters as a line.
pub(crate) const MAX_LINE: usize = 4;

// Polygons and entries are numbered in 32 bits. The bins are emptied between clusters, and one cluster can put each of
// its quads into every group.
const _: () = {
    let groups = (MAX_SIDE / GROUP) as usize * (MAX_SIDE * MAX_SAMPLES / GROUP) as usize + LANES;
    assert!((MAX_POLYGONS + groups) * MAX_ENTRIES_EACH + LANES * groups < u32::MAX as usize);
};

/// Ends a list. It is the number of the first entry, which is not used.
const END: u32 = 0;

#[derive(Default)]
pub(super) struct Bins {
    /// For each group, the newest entry of its bin. There is room to load a vector from any of them.
    heads: Vec<u32>,
    /// For each group likewise, a key that nothing in its bin exceeds.
    keys: Vec<Key>,
    polygons: Vec<Polygon>,
    /// For each entry, its polygon and the entry that entered its bin before it. Those beyond the count hold anything.
    entry_polygons: Vec<u32>,
    older: Vec<u32>,
    entry_count: usize,
}

impl Bins {
    /// Makes an empty bin for each of some groups.
    pub fn clear(&mut self, groups: usize) {
        self.heads.clear();
        self.heads.resize(groups + LANES, END);
        self.keys.clear();
        self.keys.resize(groups + LANES, 0);
        self.polygons.clear();
        self.entry_count = 1;
    }

    pub fn heap_size(&self) -> usize {
        let groups = bytes(&self.heads) + bytes(&self.keys);
        groups + bytes(&self.polygons) + bytes(&self.entry_polygons) + bytes(&self.older)
    }

    pub fn used_size(&self) -> usize {
        size_of_val(&self.heads[..]) + size_of_val(&self.polygons[..]) + self.entry_count * 2 * size_of::<u32>()
    }

    #[inline(always)]
    pub fn are_full(&self) -> bool {
        let most = MAX_POLYGONS + self.heads.len();
        self.polygons.len() > most || self.entry_count > most * MAX_ENTRIES_EACH
    }

    /// Whether a group's bin may hold something nearer than a key.
    #[inline(always)]
    pub fn may_exceed(&self, group: usize, key: Key) -> bool {
        self.keys[group] > key
    }

    /// The polygons in a group's bin, from the newest.
    #[inline(always)]
    pub fn polygons(&self, group: usize) -> impl Iterator<Item = &Polygon> {
        let mut entry = self.heads[group];
        std::iter::from_fn(move || {
            let polygon = (entry != END).then(|| self.entry_polygons[entry as usize])?;
            entry = self.older[entry as usize];
            Some(&self.polygons[polygon as usize])
        })
    }

    #[inline(always)]
    pub fn remove_all(&mut self, group: usize) {
        self.heads[group] = END;
        self.keys[group] = 0;
    }

    /// Takes all out of a group's bin but the polygon at some place in its list.
    pub fn keep_only(&mut self, group: usize, place: usize) {
        let entry = (0..place).fold(self.heads[group], |entry, _| self.older[entry as usize]);
        self.heads[group] = entry;
        self.older[entry as usize] = END;
    }

    /// Makes room for the polygon that is to enter bins next.
    #[inline(always)]
    pub fn next_polygon(&mut self) -> &mut Polygon {
        self.polygons.push_mut(Polygon::default())
    }

    /// Puts the last polygon in the bins of `count` groups, at most [`MAX_LINE`], that lie `step` apart from `first`
    /// on. It is no nearer there than `key`.
    #[inline(always)]
    pub fn enter_line(&mut self, first: usize, step: usize, count: usize, key: Key) {
        invariant!((1..=MAX_LINE).contains(&count));
        self.reserve(MAX_LINE);
        let start = self.entry_count;
        let polygon = self.polygons.len() as u32 - 1;
        let heads = &mut self.heads[..];
        let older = &mut self.older[start..][..MAX_LINE];
        let keys = &mut self.keys[..heads.len()];
        // The last group is repeated, so that the loops take no branch. Every head is read before any is written, and
        // they are written backwards, so that group ends up with the first of its entries.
        let groups: [usize; MAX_LINE] = std::array::from_fn(|at| first + at.min(count - 1) * step);
        let old_keys = groups.map(|group| keys[group]);
        for at in 0..MAX_LINE {
            older[at] = heads[groups[at]];
        }
        for at in (0..MAX_LINE).rev() {
            heads[groups[at]] = (start + at) as u32;
            keys[groups[at]] = std::hint::select_unpredictable(old_keys[at] > key, old_keys[at], key);
        }
        self.entry_polygons[start..][..MAX_LINE].fill(polygon);
        self.entry_count += count;
    }

    /// The same for the `chosen` ones of the 16 groups from `first` on. They all lie among the first `count`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn enter_row<S: Simd>(&mut self, first: usize, chosen: mask16x16<S>, count: usize, key: Key) {
        invariant!(chosen.to_bitmask() >> count == 0);
        let simd = chosen.token();
        let keys = &mut self.keys[first..][..LANES];
        u16x16::from_slice(simd, keys).max(ones(chosen) & key).store_slice(keys);

        // Each of the 16 gets an entry that continues its list, and the chosen ones make that their head.
        self.reserve(LANES);
        let heads = &mut self.heads[first..][..LANES];
        let entries = self.entry_count..self.entry_count + LANES;
        let older = u32x16::from_slice(simd, heads);
        older.store_slice(&mut self.older[entries.clone()]);
        u32x16::splat(simd, self.polygons.len() as u32 - 1).store_slice(&mut self.entry_polygons[entries.clone()]);
        let numbers = u32x16::from_fn(simd, |lane| lane as u32) + entries.start as u32;
        let (low, high) = chosen.to_vector().widen();
        // Later entries have larger numbers, so a maximum does the choosing.
        older.max(low.combine(high).cast_unsigned() & numbers).store_slice(heads);
        self.entry_count += count;
    }

    #[inline(always)]
    fn reserve(&mut self, entries: usize) {
        if self.entry_count + entries > self.older.len() {
            self.grow(entries);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, entries: usize) {
        let len = (self.entry_count + entries) * 3 / 2;
        self.entry_polygons.resize(len, 0);
        self.older.resize(len, END);
    }
}
