//! Searches a rectangle for a pixel at which nothing drawn so far is nearer than a box.
//!
//! Every shortcut here removes only pixels that the comparison pixel by pixel would, so an answer does not depend on
//! which layers the depths happen to lie in.

use fearless_simd::{f32x8, prelude::*, u16x16};

use super::bin_query::BinAnswer;
use super::buffer::{Buffer, NO_PAGE};
use super::coverage::column_mask;
use super::grid::{GROUP, Place};
use super::page::at_most;
use super::witness::Witness;
use crate::kernel::invariant;
use crate::kernel::view::{BoxDepth, Faces, Key, KeyFormat, Rect};
use crate::simd::{Bits, LANES, first, kernel};

/// Walks a rectangle's groups, row after row, but for those that their floors hide.
struct OpenGroups {
    rect: Rect,
    /// The first of the run of up to 16 groups at hand.
    run: Place,
    /// Those of its groups that are still to be visited.
    left: Bits,
    /// The first group of the next run.
    next: Place,
}

impl OpenGroups {
    #[inline(always)]
    fn new(rect: Rect, start: Place) -> Self {
        Self { rect, run: start, left: Bits(0), next: start }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn next<S: Simd>(&mut self, simd: S, buffer: &Buffer, depth: &BoxDepth) -> Option<Place> {
        loop {
            if let Some(lane) = self.left.next() {
                return Some(Place { column: self.run.column + lane as u32, ..self.run });
            }
            let Place { column, row } = self.next;
            let end = Place::of_pixel(self.rect.x1, self.rect.y1);
            if row > end.row {
                return None;
            }
            let floors = u16x16::from_slice(simd, &buffer.floors[buffer.index(self.next)..][..LANES]);
            let wanted = first((end.column + 1 - column).min(LANES as u32) as usize);
            self.run = self.next;
            self.left = Bits(floors.simd_le(depth.nearest).to_bitmask() & wanted);
            // Each visit begins with this test for its own group. For three or more, it is cheaper to do all at once.
            if let Some(faces) = &depth.faces
                && self.left.0.count_ones() > 2
            {
                self.left.0 &= floors.simd_le(nearest_in_run(simd, faces, self.run, buffer.format)).to_bitmask();
            }
            let onward = Place { column: column + LANES as u32, row };
            self.next =
                if onward.column <= end.column { onward } else { Place { column: self.rect.x0 / GROUP, row: row + 1 } };
        }
    }
}

/// For each of the 16 groups from `start` on, a key that a box's faces do not exceed in it.
#[cfg_attr(not(unoptimized), inline(always))]
fn nearest_in_run<S: Simd>(simd: S, faces: &Faces, start: Place, format: KeyFormat) -> u16x16<S> {
    let group = start.rect();
    let steps = f32x8::from_fn(simd, |lane| (2 * lane as u32 * GROUP) as f32);
    let mut even = f32x8::splat(simd, faces.nearest());
    let mut odd = even;
    for face in 0..3 {
        // A plane is nearest at the same corner of every group.
        let (across, down) = (faces.across[face], faces.down[face]);
        let x = steps + if across < 0.0 { group.x0 } else { group.x1 } as i32 as f32;
        let y = if down < 0.0 { group.y0 } else { group.y1 } as i32 as f32;
        let row_term = down * y + faces.offset[face];
        even = even.min(x * across + row_term);
        odd = odd.min((x + GROUP as f32) * across + row_term);
    }
    format.interleaved(even.max(faces.least), odd.max(faces.least)).bitcast()
}

impl Buffer {
    /// Whether nothing drawn so far is nearer than a key at one pixel.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_open<S: Simd>(&mut self, simd: S, witness: Witness) -> bool {
        let Witness { x, y, key } = witness;
        let index = self.index(Place::of_pixel(x, y));
        let open = self.page(index).at(x, y).max(self.floors[index]) <= key;
        if open & self.bins.may_exceed(index, key) {
            if self.may_ask_bin_at_pixel(index) {
                return !self.bin_closes(simd, witness);
            }
            self.empty_bin(simd, Place::of_pixel(x, y), 0);
            return self.page(index).at(x, y) <= key;
        }
        open
    }

    /// Whether a rectangle is hidden at one key.
    #[inline(never)]
    pub fn hides<S: Simd>(&mut self, simd: S, rect: Rect, key: Key) -> bool {
        kernel!(simd, {
            let mut groups = OpenGroups::new(rect, Place::of_pixel(rect.x0, rect.y0));
            let depth = BoxDepth::flat(key);
            while let Some(place) = groups.next(simd, self, &depth) {
                if self.search_group(simd, rect.within(place.rect()), &depth).is_some() {
                    return false;
                }
            }
            true
        })
    }

    /// Searches a box's rectangle, row after row from the group at `cursor`, and leaves that at the witness.
    #[inline(never)]
    pub fn find_witness<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        depth: &BoxDepth,
        cursor: &mut Place,
    ) -> Option<Witness> {
        kernel!(simd, {
            let mut groups = OpenGroups::new(rect, *cursor);
            while let Some(place) = groups.next(simd, self, depth) {
                if let witness @ Some(_) = self.search_group(simd, rect.within(place.rect()), depth) {
                    *cursor = place;
                    return witness;
                }
            }
            None
        })
    }

    /// Searches a rectangle within one group, whose floor does not hide the box's nearest point.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn search_group<S: Simd>(&mut self, simd: S, rect: Rect, depth: &BoxDepth) -> Option<Witness> {
        invariant!(!rect.is_empty() && Place::of_pixel(rect.x0, rect.y0).rect().holds(rect.x1, rect.y1));
        let index = self.index(Place::of_pixel(rect.x0, rect.y0));
        let key = depth.nearest_over(simd, rect, self.format);
        if depth.faces.is_some() && self.floors[index] > key {
            return None;
        }
        let witness = self.search_page(simd, rect, depth, key)?;
        if self.bins.may_exceed(index, witness.key) {
            return self.search_with_bin(simd, rect, depth, key);
        }
        Some(witness)
    }

    /// Goes on with a search that has found a pixel which is open but for the group's bin. The box is no nearer than
    /// `key`.
    #[inline(never)]
    fn search_with_bin<S: Simd>(&mut self, simd: S, rect: Rect, depth: &BoxDepth, key: Key) -> Option<Witness> {
        kernel!(simd, {
            let place = Place::of_pixel(rect.x0, rect.y0);
            let index = self.index(place);
            let answer = self.may_ask_bin(index, rect).then(|| self.bin_hides(simd, rect, depth, key));
            match answer {
                Some(BinAnswer::Hides) => return None,
                Some(BinAnswer::Unsure { tried }) => self.empty_bin(simd, place, tried),
                None => self.empty_bin(simd, place, 0),
            }
            self.search_page(simd, rect, depth, key)
        })
    }

    /// Searches a rectangle within one group, as if its bin were empty. The box is no nearer there than `key`, and the
    /// floor does not hide that.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn search_page<S: Simd>(&mut self, simd: S, rect: Rect, depth: &BoxDepth, key: Key) -> Option<Witness> {
        let place = Place::of_pixel(rect.x0, rect.y0);
        let index = self.index(place);
        let format = self.format;
        let page = self.page(index);
        let (mut x, mut y) = (rect.x0, rect.y0);
        if self.groups[index].page != NO_PAGE {
            // One minimum down the rows, and one comparison, tell which columns have an open pixel.
            let least = page.least_by_column(simd, rect);
            let open = at_most(least, key) & column_mask(rect);
            if open == 0 {
                // A search of all the rows has found the page's least key for nothing. Raising the floor to that gains
                // 1.13 times in offices and in Pandora.
                if rect.y1 - rect.y0 == GROUP - 1 {
                    self.floors[index] = self.floors[index].max(least.reduce_min());
                }
                return None;
            }
            x = place.column * GROUP + open.trailing_zeros();
            while page.at(x, y) > key {
                y += 1;
            }
            invariant!(rect.holds(x, y));
        }
        // That pixel is open at `key`, and mostly it is by the box's faces too.
        let witness = Witness { x, y, key: depth.at(x, y, format) };
        match &depth.faces {
            Some(faces) if page.at(x, y).max(self.floors[index]) > witness.key => {
                page.witness_by_faces(simd, rect, faces, self.floors[index], format)
            }
            _ => Some(witness),
        }
    }
}
