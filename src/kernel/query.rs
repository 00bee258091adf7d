//! Asks a tile whether a rectangle at some depth is hidden.

use fearless_simd::{prelude::*, u32x16};

use super::cover::{ROW_OF_LANE, cover_of_spans};
use super::rect::Rect;
use super::tile::{BLOCK, GROUP, Tile};
use crate::world::lanes::{Bits, LANES, Lanes, smaller};

/// The lanes of the blocks in the first 0 to 4 columns, and rows, of a group.
const COLUMNS: [u64; 5] = [0, 0x1111, 0x3333, 0x7777, 0xffff];
const ROWS: [u64; 5] = [0, 0x000f, 0x00ff, 0x0fff, 0xffff];

/// The blocks that are no nearer than `depth`.
#[cfg_attr(not(unoptimized), inline(always))]
fn behind<S: Simd>(simd: S, blocks: &Lanes<f32>, depth: f32) -> u64 {
    blocks.load(simd).simd_le(depth).to_bitmask()
}

#[cfg_attr(not(unoptimized), inline(always))]
fn lane_of(x: u32, y: u32) -> usize {
    (y / BLOCK % 4 * 4 + x / BLOCK % 4) as usize
}

impl Tile {
    /// Whether every pixel of `rect`, which must lie within the tile, is nearer than `depth`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn hides<S: Simd>(&self, simd: S, rect: Rect, depth: f32) -> bool {
        let (first, last, last_row) = (rect.x0 / GROUP, rect.x1 / GROUP, rect.y1 / GROUP);
        let first_lanes = !COLUMNS[(rect.x0 / BLOCK % 4) as usize];
        let last_lanes = COLUMNS[(rect.x1 / BLOCK % 4) as usize + 1];
        let mut row_lanes = !ROWS[(rect.y0 / BLOCK % 4) as usize];
        let mut start = self.group(first, rect.y0 / GROUP);
        for row in rect.y0 / GROUP..last_row + 1 {
            row_lanes &= if row == last_row { ROWS[(rect.y1 / BLOCK % 4) as usize + 1] } else { !0 };
            let groups = &self.coarse[start..][..=(last - first) as usize];
            let (mut step, mut wanted) = (0, row_lanes & first_lanes);
            loop {
                wanted &= if step == groups.len() - 1 { last_lanes } else { !0 };
                let open = behind(simd, &groups[step], depth) & wanted;
                if open != 0
                    && (behind(simd, &self.nearest[start + step], depth) & open != 0
                        || !self.detail_hides(simd, rect, depth, first + step as u32, row))
                {
                    return false;
                }
                (step, wanted) = (step + 1, row_lanes);
                if step == groups.len() {
                    break;
                }
                // Wide rectangles are mostly hidden ones, and are passed over four groups at a time.
                while let Some([a, b, c, d, _]) = groups[step..].first_chunk() {
                    let farthest = smaller(smaller(a.load(simd), b.load(simd)), smaller(c.load(simd), d.load(simd)));
                    if farthest.simd_le(depth).to_bitmask() & wanted != 0 {
                        break;
                    }
                    step += 4;
                }
            }
            (row_lanes, start) = (!0, start + self.columns as usize);
        }
        true
    }

    #[inline(never)]
    fn detail_hides<S: Simd>(&self, simd: S, rect: Rect, depth: f32, column: u32, row: u32) -> bool {
        kernel!(simd, {
            let group = self.group(column, row);
            let detail = self.details[group];
            let zero = u32x16::splat(simd, 0);
            let open = self.coarse[group].load(simd).simd_le(depth);
            let span = u32x16::splat(simd, rect.x0 | (rect.x1 + 1) << 16);
            let mut exposed = [zero; 2];
            for (half, exposed) in exposed.iter_mut().enumerate() {
                let y = Lanes(ROW_OF_LANE).load(simd) + (row * GROUP + 4 * half as u32);
                let spans = (y.simd_ge(rect.y0) & y.simd_le(rect.y1)).select(span, zero);
                *exposed = open.select(cover_of_spans(simd, spans, column * GROUP), zero);
            }

            let mut link = detail.newest_patch as usize;
            while link != 0 {
                let patch = &self.patches[link - 1];
                let nearer = patch.depth.load(simd).simd_gt(depth);
                for (exposed, cover) in exposed.iter_mut().zip(&patch.cover) {
                    *exposed = nearer.select(*exposed & !cover.load(simd), *exposed);
                }
                link = self.older[link - 1] as usize;
            }
            let blocks = (exposed[0] | exposed[1]).simd_ne(0).to_bitmask();
            let Some(grid) = self.grids.get((detail.grid as usize).wrapping_sub(1)) else { return blocks == 0 };
            let [upper, lower] = [Lanes::from(exposed[0]), Lanes::from(exposed[1])];
            for lane in Bits(blocks) {
                let mut farther = 0;
                for (quarter, pixels) in grid[lane % LANES].iter().enumerate() {
                    farther |= behind(simd, pixels, depth) << (16 * quarter);
                }
                if farther & (u64::from(upper[lane]) | u64::from(lower[lane]) << 32) != 0 {
                    return false;
                }
            }
            true
        })
    }

    /// Whether nothing in the block of one of the tile's pixels is nearer than `depth`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_clear(&self, x: u32, y: u32, depth: f32) -> bool {
        let (group, lane) = (self.group(x / GROUP, y / GROUP), lane_of(x, y));
        (self.coarse[group][lane] <= depth) & (self.nearest[group][lane] <= depth)
    }

    /// The depth of one pixel of the tile.
    pub fn depth_at(&self, x: u32, y: u32) -> f32 {
        let group = self.group(x / GROUP, y / GROUP);
        let lane = lane_of(x, y);
        let (half, bit) = ((y % BLOCK / 4) as usize, (y % 4 * BLOCK + x % BLOCK) as usize);
        let detail = self.details[group];
        let index = |link: u32| (link as usize).checked_sub(1);
        let patches = std::iter::successors(index(detail.newest_patch), |patch| index(self.older[*patch]));
        patches
            .map(|patch| &self.patches[patch])
            .filter(|patch| patch.cover[half][lane] >> bit & 1 == 1)
            .map(|patch| patch.depth[lane])
            .chain(index(detail.grid).map(|grid| self.grids[grid][lane][2 * half + bit / LANES][bit]))
            .fold(self.coarse[group][lane], f32::max)
    }
}
