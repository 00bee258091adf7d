//! A quicker search for the witnesses of small, flat boxes: those that lie within a *window* of 2×2 groups.

use fearless_simd::{f32x16, prelude::*};

use super::buffer::{Buffer, GROUP, Place};
use super::cover::Cover;
use super::witness::Witness;
use crate::kernel::view::{BoxDepth, Rect, Rects};
use crate::simd::{Bits, LANES, Lanes, not_negative};

/// For a window of 2×2 groups, the blocks in some of its columns, and in some of its rows, by the first times 8 plus the
/// last. The left groups come first, and of those the upper.
const COLUMNS: [u64; 32] = lines(0x0000_0000_1111_1111, 1, 32);
const ROWS: [u64; 32] = lines(0x0000_000f_0000_000f, 4, 16);

/// `blocks` are those of the first line; the next is `step` bits on, and the fifth `leap`.
const fn lines(blocks: u64, step: usize, leap: usize) -> [u64; 32] {
    let (mut masks, mut index) = ([0; 32], 0);
    while index < 32 {
        let mut line = index / 8;
        while line <= index % 8 {
            masks[index] |= blocks << (line % 4 * step + line / 4 * leap);
            line += 1;
        }
        index += 1;
    }
    masks
}

/// What the coarse layer says of some boxes.
#[derive(Default)]
pub(crate) struct Windows {
    /// The lanes that lie within a window of 2×2 groups, and those of them that have open blocks there.
    pub small: u64,
    pub open: u64,
    pub blocks: [u64; LANES],
}

impl Buffer {
    /// The blocks of a group that neither its floor nor the coarse layer hides at a depth.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn open_blocks<S: Simd>(&self, simd: S, index: usize, depth: f32) -> u64 {
        let blocks = self.details[self.groups[index].detail as usize].coarse.load(simd).simd_le(depth).to_bitmask();
        blocks & u64::from(self.floors[index].to_bits() > depth.to_bits()).wrapping_sub(1)
    }

    /// For those of some boxes that lie within 2×2 groups, the blocks that the floors and the coarse layer leave open. It
    /// takes no branch.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn look_at_windows<S: Simd>(
        &self,
        simd: S,
        rects: &Rects,
        depths: &Lanes<f32>,
        lanes: u64,
        windows: &mut Windows,
    ) {
        let (x0, y0, x1, y1) =
            (rects.x0.load(simd) >> 3, rects.y0.load(simd) >> 3, rects.x1.load(simd) >> 3, rects.y1.load(simd) >> 3);
        let (across, down) = ((x1 >> 2) - (x0 >> 2), (y1 >> 2) - (y0 >> 2));
        let (start, right) = (Lanes::from((y0 >> 2) * self.columns as i32 + (x0 >> 2)), Lanes::from(across));
        let below = Lanes::from(down * self.columns as i32);
        let columns = Lanes::from((x0 & 3) << 3 | (x1 - (x0 & !3)) & 7);
        let rows = Lanes::from((y0 & 3) << 3 | (y1 - (y0 & !3)) & 7);
        let (small, mut any_open) = (lanes & not_negative(-(across | down) + 1), 0);
        let single = lanes & not_negative(-(across | down));
        for lane in Bits(single) {
            let open = self.open_blocks(simd, start[lane] as usize, depths[lane]);
            let open = open & COLUMNS[columns[lane] as usize % 32] & ROWS[rows[lane] as usize % 32];
            (windows.blocks[lane % LANES], any_open) = (open, any_open | u64::from(open != 0) << lane);
        }
        for lane in Bits(small & !single) {
            let (start, right, below) = (start[lane] as usize, right[lane] as usize, below[lane] as usize);
            let mut open = COLUMNS[columns[lane] as usize % 32] & ROWS[rows[lane] as usize % 32];
            let mut all = 0;
            for (quarter, index) in [start, start + below, start + right, start + right + below].into_iter().enumerate()
            {
                all |= self.open_blocks(simd, index, depths[lane]) << (LANES * quarter);
            }
            open &= all;
            (windows.blocks[lane % LANES], any_open) = (open, any_open | u64::from(open != 0) << lane);
        }
        (windows.small, windows.open) = (small, any_open);
    }

    /// Searches the open blocks of a flat box's window.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn find_witness_in_window<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        depth: f32,
        mut open: u64,
    ) -> Option<Witness> {
        loop {
            let quarter = open.trailing_zeros() / 16 % 4;
            let place = Place { column: rect.x0 / GROUP + quarter / 2, row: rect.y0 / GROUP + quarter % 2 };
            let mut blocks = (open >> (16 * quarter)) as u32 & 0xffff;
            let settled = self.settle(simd, place, depth);
            let (group, mut exposed) = (&self.groups[self.index(place)], Cover::of_rect(simd, rect, place));
            if settled {
                blocks &= self.details[group.detail as usize].coarse.load(simd).simd_le(depth).to_bitmask() as u32;
            }
            let blocks = self.remove_patches(group, &mut exposed, blocks, f32x16::splat(simd, depth), depth);
            if blocks != 0
                && let witness @ Some(_) = self.confirm(place, rect, exposed, blocks, &BoxDepth::flat(depth))
            {
                return witness;
            }
            open &= !(0xffff << (16 * quarter));
            if open == 0 {
                return None;
            }
        }
    }
}
