//! Queries at single pixels.

use fearless_simd::{f32x16, prelude::*};

use super::bins::KEY_BIT;
use super::buffer::{BLOCK, Buffer, GROUP, Group, Place, lane_of};
use super::witness::{Witness, Witnesses};
use crate::simd::{Bits, LANES, Lanes, larger, not_negative};

/// Sets of lanes.
pub(crate) struct Sorted {
    pub open: u64,
    pub closed: u64,
}

impl Buffer {
    /// Whether nothing drawn so far is nearer than a depth at one pixel.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_open<S: Simd>(&mut self, simd: S, Witness { x, y, depth }: Witness) -> bool {
        let (place, lane, pixel) = (Place::of_pixel(x, y), lane_of(x, y), y % BLOCK * BLOCK + x % BLOCK);
        let index = self.index(place);
        if (self.floors[index] > depth) | (self.groups[index].full_plane.at(x, y) > depth) {
            return false;
        }
        self.settle(simd, place, depth);
        let group = &self.groups[index];
        let detail = &self.details[group.detail as usize];
        let closed = detail.coarse[lane] > depth;
        if closed | (detail.nearest[lane] <= depth) {
            return !closed;
        }
        let mut closed =
            self.folded(group).is_some_and(|pixels| pixels[lane][pixel as usize / LANES][pixel as usize] > depth);
        for number in self.matching(simd, group, 1 << lane, depth) {
            let patch = &self.patches[number];
            let half = if pixel < 32 { &patch.upper } else { &patch.lower };
            closed |= (half[lane] >> (pixel % 32) & 1 == 1) & (self.patch_planes[number].at(x, y) > depth);
        }
        !closed
    }

    /// Sorts out some would-be witnesses by their blocks alone, with no branch.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn sort_by_block<S: Simd>(&self, simd: S, witnesses: &Witnesses) -> Sorted {
        let (x, y) = (witnesses.x.load(simd), witnesses.y.load(simd));
        let groups = (y >> GROUP.ilog2()) * self.columns as i32 + (x >> GROUP.ilog2());
        let blocks = Lanes::from(groups << 4 | (y >> 1) & 12 | (x >> 3) & 3);
        let [mut across, mut down, mut offset, mut least, mut coarse, mut nearest] = [Lanes::<f32>::default(); _];
        let mut bin_keys = Lanes::<i32>::default();
        // A loop over all the lanes would be compiled to gathers, which are slower.
        for lane in Bits(witnesses.lanes) {
            let block = blocks[lane] as u32 as usize;
            let Group { full_plane: plane, detail, bin_key, .. } = self.groups[block / LANES];
            let detail = &self.details[detail as usize];
            (across[lane], down[lane], offset[lane], least[lane]) =
                (plane.across, plane.down, plane.offset, plane.least);
            (coarse[lane], nearest[lane], bin_keys[lane]) =
                (detail.coarse[block], detail.nearest[block], bin_key.into());
        }
        let (x, y): (f32x16<S>, f32x16<S>) = (x.to_float(), y.to_float());
        let full = across.load(simd) * x + (down.load(simd) * y + offset.load(simd));
        let least = larger(larger(full, least.load(simd)), coarse.load(simd));
        let [depth, least, most] = [witnesses.depth.load(simd), least, larger(least, nearest.load(simd))];
        let depth = depth.to_bits().cast_signed();
        let before_bin = (depth >> 16 | i32::from(KEY_BIT)) - 1 - bin_keys.load(simd);
        Sorted {
            open: witnesses.lanes & not_negative((depth - most.to_bits().cast_signed()) | before_bin),
            closed: witnesses.lanes & !not_negative(depth - least.to_bits().cast_signed()),
        }
    }

    /// The depth of one pixel. The bins must be empty.
    pub fn at(&self, x: u32, y: u32) -> f32 {
        let (group, lane) = (&self.groups[self.index(Place::of_pixel(x, y))], lane_of(x, y));
        let pixel = (y % BLOCK * BLOCK + x % BLOCK) as usize;
        let covering = self.listed(group).filter(|listed| self.patches[listed.patch].block(lane) >> pixel & 1 == 1);
        let layers = [
            self.details[group.detail as usize].coarse[lane],
            group.full_plane.at(x, y),
            self.folded(group).map_or(0.0, |pixels| pixels[lane][pixel / LANES][pixel]),
        ];
        covering.map(|listed| self.patch_planes[listed.patch].at(x, y)).chain(layers).fold(0.0, f32::max)
    }
}
