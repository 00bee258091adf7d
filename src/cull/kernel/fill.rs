//! Fills one polygon into a tile, a group of 32×32 pixels at a step.
//!
//! For a strip of 32 rows, the edges give each row a span of columns. Table look-ups then turn the spans into the
//! 1,024 coverage bits of a group, so no pixel is ever visited on its own.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u8x64, u16x32, u32x16};

use super::polygons::Polygons;
use super::tile::{BLOCK, GROUP, Patch, Tile};
use crate::cull::lanes::Lanes;

/// The row of a group that each lane of the upper spans stands for; the lower spans are four rows further down.
pub(crate) const ROW_OF_LANE: [u32; 16] = [0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27];
const X_OF_BLOCK: [f32; 16] = [0., 8., 16., 24., 0., 8., 16., 24., 0., 8., 16., 24., 0., 8., 16., 24.];
const Y_OF_BLOCK: [f32; 16] = [0., 0., 0., 0., 8., 8., 8., 8., 16., 16., 16., 16., 24., 24., 24., 24.];

/// For each set of up to three edges, three edges that name them all.
const EDGES_OF_SET: [[u8; 3]; 16] = {
    let mut table = [[0; 3]; 16];
    let mut set = 1u8;
    while set < 16 {
        let (first, last) = (set.trailing_zeros() as u8, set.ilog2() as u8);
        table[set as usize] = [first, (set & (set - 1) | 1 << last).trailing_zeros() as u8, last];
        set += 1;
    }
    table
};

#[inline(always)]
fn repeated<S: Simd>(simd: S, bytes: [u8; 16]) -> u8x64<S> {
    u8x64::block_splat(bytes.simd_into(simd))
}

/// Half of the coverage of the group that starts at column `left`. A span holds its first column in its low 16
/// bits, and one past its last in the high ones.
#[inline(always)]
pub(crate) fn cover_of_spans<S: Simd>(simd: S, spans: u32x16<S>, left: u32) -> u32x16<S> {
    let local: u8x64<S> = spans.bitcast::<u16x32<S>>().saturating_sub(left as u16).min(GROUP as u16).bitcast();
    // Every 16 bytes hold the spans of four rows, and become four blocks of four rows each.
    let first = local.swizzle_dyn_within_blocks(repeated(simd, [0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12]));
    let end = local.swizzle_dyn_within_blocks(repeated(simd, [2, 6, 10, 14, 2, 6, 10, 14, 2, 6, 10, 14, 2, 6, 10, 14]));
    let block = repeated(simd, [0, 0, 0, 0, 8, 8, 8, 8, 16, 16, 16, 16, 24, 24, 24, 24]);
    let low_bits = repeated(simd, [0, 1, 3, 7, 15, 31, 63, 127, 255, 0, 0, 0, 0, 0, 0, 0]);
    let before_first = low_bits.swizzle_dyn_within_blocks(first.saturating_sub(block).min(BLOCK as u8));
    let before_end = low_bits.swizzle_dyn_within_blocks(end.saturating_sub(block).min(BLOCK as u8));
    (before_end & !before_first).bitcast()
}

/// One side's edges as (slope, offset).
type Side = [(f32, f32); 3];

#[inline(always)]
fn side(polygons: &Polygons, lane: usize, set: u32) -> Side {
    let [a, b, c] = EDGES_OF_SET[set as usize % 16];
    let edge = |edge: u8| (polygons.slopes[edge as usize % 4][lane], polygons.offsets[edge as usize % 4][lane]);
    [edge(a), edge(b), edge(c)]
}

impl Tile {
    #[inline(never)]
    pub fn fill<S: Simd>(&mut self, simd: S, polygons: &Polygons, lane: usize) {
        kernel!(simd, {
            let rect = polygons.rects.get(lane);
            let (left, right) =
                (side(polygons, lane, polygons.sides[lane]), side(polygons, lane, polygons.sides[lane] >> 4));
            // Pixels beyond the screen's border are drawn too, or the blocks on it could never be covered.
            let x_end = if rect.x1 == self.rect.x1 { rect.x1 | (BLOCK - 1) } else { rect.x1 } + 1;
            let y_last = if rect.y1 == self.rect.y1 { rect.y1 | (BLOCK - 1) } else { rect.y1 };
            let (x_start, x_end) = (f32x16::splat(simd, rect.x0 as f32), f32x16::splat(simd, x_end as f32));

            // A block's depth is the plane's at its farthest corner, drawn in to the polygon's own rectangle.
            let [a, b, c] = [polygons.plane[0][lane], polygons.plane[1][lane], polygons.plane[2][lane]];
            let [x0, y0, x1, y1] = &polygons.limits;
            let corner_x = Lanes(X_OF_BLOCK).load(simd) + if a < 0.0 { 7.0 } else { 0.0 };
            let corner_y = Lanes(Y_OF_BLOCK).load(simd) + if b < 0.0 { 7.0 } else { 0.0 };

            for row in rect.y0 / GROUP..rect.y1 / GROUP + 1 {
                let mut spans = [u32x16::splat(simd, 0); 2];
                let (mut leftmost, mut rightmost) = (x_end, x_start);
                for (half, spans) in spans.iter_mut().enumerate() {
                    let y = (Lanes(ROW_OF_LANE).load(simd) + (row * GROUP + 4 * half as u32)).cast_signed();
                    let present = y.simd_ge(rect.y0 as i32) & y.simd_le(y_last as i32);
                    let y: f32x16<S> = y.to_float();
                    let (mut first, mut end) = (x_start, x_end);
                    for edge in 0..3 {
                        first = first.max(y * left[edge].0 + left[edge].1);
                        end = end.min(y * right[edge].0 + right[edge].1);
                    }
                    let (first, end) = (first.min(x_end), present.select(end.max(x_start), x_start));
                    (leftmost, rightmost) = (present.select(leftmost.min(first), leftmost), rightmost.max(end));
                    *spans = (first.to_int::<i32x16<S>>() | end.to_int::<i32x16<S>>() << 16).cast_unsigned();
                }
                let mut columns = rect.x0 / GROUP..rect.x1 / GROUP + 1;
                if columns.len() > 2 {
                    columns = leftmost.reduce_min() as i32 as u32 / GROUP
                        ..(rightmost.reduce_max() as i32 as u32).div_ceil(GROUP);
                }

                let row_depth = (corner_y + (row * GROUP) as f32).max(y0[lane]).min(y1[lane]) * b + c;
                for column in columns {
                    let x = (corner_x + (column * GROUP) as f32).max(x0[lane]).min(x1[lane]);
                    let depth = (x * a + row_depth).max(polygons.farthest[lane]);
                    let upper = cover_of_spans(simd, spans[0], column * GROUP);
                    let lower = cover_of_spans(simd, spans[1], column * GROUP);
                    self.merge(simd, self.group(column, row), depth, upper, lower);
                }
            }
        })
    }

    #[inline(always)]
    fn merge<S: Simd>(&mut self, simd: S, group: usize, depth: f32x16<S>, upper: u32x16<S>, lower: u32x16<S>) {
        let old = self.coarse[group].load(simd);
        let coarse = (upper & lower).simd_eq(!0).select(old.max(depth), old);
        let partial = depth.simd_gt(coarse) & (upper | lower).simd_ne(0);
        if partial.all_false() {
            self.coarse[group] = coarse.into();
            return;
        }
        let detail = &mut self.details[group];
        let union = &mut self.unions[group];
        let zero = u32x16::splat(simd, 0);
        let union_depth = union.depth.load(simd);
        let current = union_depth.simd_gt(coarse) & mask32x16::splat(simd, detail.patch_count != 0);
        let union_upper = current.select(union.cover[0].load(simd), zero) | partial.select(upper, zero);
        let union_lower = current.select(union.cover[1].load(simd), zero) | partial.select(lower, zero);
        let union_depth =
            current.select(partial.select(union_depth.min(depth), union_depth), partial.select(depth, coarse));
        *union = Patch { depth: union_depth.into(), cover: [union_upper.into(), union_lower.into()] };
        self.coarse[group] = (union_upper & union_lower).simd_eq(!0).select(union_depth, coarse).into();

        self.patches.push(Patch { depth: depth.into(), cover: [upper.into(), lower.into()] });
        self.older.push(detail.newest_patch);
        detail.newest_patch = self.patches.len() as u32;
        detail.patch_count += 1;
    }
}
