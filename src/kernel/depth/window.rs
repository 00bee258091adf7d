//! A quicker search for the witnesses of small, flat boxes: those that lie within a *window* of 2×2 groups.
//!
//! Most boxes do. Their up to four floors are compared for all 16 boxes at once, and one loop visits the groups that
//! are left. It gains 4 to 6% in the castle, on hills and in the city.

use fearless_simd::prelude::*;

use super::buffer::Buffer;
use super::grid::{GROUP, Place};
use super::witness::Witnesses;
use crate::kernel::invariant;
use crate::kernel::view::{BoxDepth, Key, Rects};
use crate::simd::{Bits, LANES, Lanes, kernel, not_negative};

/// The bits of lane 0's four pieces.
const ALL_PIECES: u64 = 0x0001_0001_0001_0001;

/// The lanes that lie within 2×2 groups.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn in_windows<S: Simd>(simd: S, rects: &Rects) -> u64 {
    let across = (rects.x1.load(simd) >> GROUP.ilog2()) - (rects.x0.load(simd) >> GROUP.ilog2());
    let down = (rects.y1.load(simd) >> GROUP.ilog2()) - (rects.y0.load(simd) >> GROUP.ilog2());
    not_negative(-(across | down) + 1)
}

impl Buffer {
    /// Gives a witness to each of some boxes that has one.
    #[inline(never)]
    pub fn search_windows<S: Simd>(
        &mut self,
        simd: S,
        rects: &Rects,
        keys: &Lanes<u32>,
        lanes: u64,
        witnesses: &mut Witnesses,
    ) {
        kernel!(simd, {
            invariant!(lanes & !in_windows(simd, rects) == 0);
            let (left, top) = (rects.x0.load(simd) >> GROUP.ilog2(), rects.y0.load(simd) >> GROUP.ilog2());
            let (right, bottom) = (rects.x1.load(simd) >> GROUP.ilog2(), rects.y1.load(simd) >> GROUP.ilog2());
            // One load gives the floors of two groups side by side: the left one's in its low half.
            let starts =
                [Lanes::from(top * self.columns as i32 + left), Lanes::from(bottom * self.columns as i32 + left)];
            let mut floors = [Lanes::<u32>::default(); 2];
            for lane in Bits(lanes) {
                for row in 0..2 {
                    let pair = &self.floors[starts[row][lane] as u32 as usize..][..2];
                    floors[row][lane] = u32::from(pair[0]) | u32::from(pair[1]) << 16;
                }
            }
            // A *piece* is the part of a box in one group: upper left, upper right, lower left or lower right. It is
            // searched if the box has it, and its floor does not hide it. A box is wide or tall if that difference is
            // negative.
            let own = keys.load(simd).cast_signed();
            let wide = left - right;
            let tall = top - bottom;
            let [upper, lower] = [floors[0].load(simd), floors[1].load(simd)];
            let mut pieces = not_negative(own - (upper & 0xffff).cast_signed())
                | not_negative((own - (upper >> 16).cast_signed()) | !wide) << LANES
                | not_negative((own - (lower & 0xffff).cast_signed()) | !tall) << (2 * LANES)
                | not_negative((own - (lower >> 16).cast_signed()) | !wide | !tall) << (3 * LANES);
            pieces &= lanes * ALL_PIECES;
            while pieces != 0 {
                let piece = pieces.trailing_zeros();
                let lane = piece as usize % LANES;
                let rect = rects.get(piece as usize);
                pieces &= pieces - 1;
                let place = Place { column: rect.x0 / GROUP + piece / 16 % 2, row: rect.y0 / GROUP + piece / 32 };
                if let Some(witness) =
                    self.search_group(simd, rect.within(place.rect()), &BoxDepth::flat(keys[lane] as Key))
                {
                    witnesses.set(lane, witness);
                    pieces &= !(ALL_PIECES << lane);
                }
            }
        })
    }
}
