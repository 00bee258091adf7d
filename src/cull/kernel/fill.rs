//! Fills polygons into a tile, a group of 32×32 pixels at a step.
//!
//! Most polygons touch only a few groups, so nested loops would spend their time on mispredicted branches. Instead
//! one pass cuts the polygons into strips of 32 rows and lists the groups that each touches, and a second runs down
//! that list without a branch.

use fearless_simd::{f32x16, i32x16, prelude::*, u16x32, u32x4, u32x16};

use super::cover::{ROW_OF_LANE, cover_of_spans};
use super::polygons::Polygons;
use super::tile::{BLOCK, Detail, GROUP, Patch, Tile};
use crate::cull::camera::Camera;
use crate::cull::lanes::{Bits, LANES, Lanes};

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

/// The lists are drawn when either is full. Together they stay within the first-level cache.
const STRIPS: usize = 32;
const VISITS: usize = 256;
/// Room for one more strip across the widest screen, written a vector at a time.
const SPARE_VISITS: usize = (Camera::MAX_RESOLUTION / GROUP) as usize + LANES;

/// The part of a polygon in one row of groups.
#[derive(Clone, Copy, Default)]
struct Strip {
    spans: [Lanes<u32>; 2],
    /// The blocks' depths in column c are `base + c * step`, and at least `floor`.
    base: Lanes<f32>,
    floor: Lanes<f32>,
    step: f32,
    /// The index in the tile that the row's column 0 would have.
    first_group: u32,
}

pub(crate) struct Filler {
    strips: [Strip; STRIPS],
    /// A column times `STRIPS`, plus a strip.
    visits: [u32; VISITS + SPARE_VISITS],
}

impl Default for Filler {
    fn default() -> Self {
        Self { strips: Default::default(), visits: [0; _] }
    }
}

/// One side's edges as (slope, offset).
#[inline(always)]
fn side(polygons: &Polygons, lane: usize, set: u32) -> [(f32, f32); 3] {
    let [a, b, c] = EDGES_OF_SET[set as usize % 16];
    let edge = |edge: u8| (polygons.slopes[edge as usize % 4][lane], polygons.offsets[edge as usize % 4][lane]);
    [edge(a), edge(b), edge(c)]
}

impl Filler {
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, polygons: &Polygons, lanes: u64, tile: &mut Tile) {
        let mut progress = (lanes, 0);
        while progress.0 != 0 {
            let visits = self.cut(simd, polygons, &mut progress, tile);
            tile.make_room(visits);
            self.merge(simd, visits, tile);
        }
    }

    /// Lists strips until the polygons end or the lists are full, and returns the number of visits. `progress` is
    /// the lanes that are left, and the row to take up the first of them at.
    #[inline(never)]
    fn cut<S: Simd>(&mut self, simd: S, polygons: &Polygons, progress: &mut (u64, u32), tile: &Tile) -> usize {
        kernel!(simd, {
            let (mut strips, mut visits) = (0, 0);
            let (lanes, mut first_row) = std::mem::take(progress);
            for lane in Bits(lanes) {
                let (rect, sides) = (polygons.rects.get(lane), polygons.sides[lane]);
                let (left, right) = (side(polygons, lane, sides), side(polygons, lane, sides >> 4));
                // Pixels beyond the screen's border are drawn too, or the blocks on it could never be covered.
                let x_last = if rect.x1 == tile.rect.x1 { rect.x1 | (BLOCK - 1) } else { rect.x1 };
                let y_last = if rect.y1 == tile.rect.y1 { rect.y1 | (BLOCK - 1) } else { rect.y1 };
                let x_start = f32x16::splat(simd, rect.x0 as i32 as f32);
                let x_end = f32x16::splat(simd, (x_last + 1) as i32 as f32);

                // A block's depth is the plane's at its farthest corner, but no less than the polygon's own least.
                let [a, b, c] = [polygons.plane[0][lane], polygons.plane[1][lane], polygons.plane[2][lane]];
                let across = (Lanes(X_OF_BLOCK).load(simd) + if a < 0.0 { 7.0 } else { 0.0 }) * a;
                let corner_y = Lanes(Y_OF_BLOCK).load(simd) + if b < 0.0 { 7.0 } else { 0.0 };

                for row in (rect.y0 / GROUP).max(first_row)..rect.y1 / GROUP + 1 {
                    if strips == STRIPS || visits > VISITS {
                        *progress = (lanes >> lane << lane, row);
                        return visits;
                    }
                    let top = i32x16::splat(simd, (row * GROUP) as i32);
                    let mut spans = [u32x16::splat(simd, 0); 2];
                    for (half, spans) in spans.iter_mut().enumerate() {
                        let y = top + (Lanes(ROW_OF_LANE).load(simd).cast_signed() + 4 * half as i32);
                        let present = y.simd_ge(rect.y0 as i32) & y.simd_le(y_last as i32);
                        let y: f32x16<S> = y.to_float();
                        let (mut first, mut end) = (x_start, x_end);
                        for edge in 0..3 {
                            first = first.max(y * left[edge].0 + left[edge].1);
                            end = end.min(y * right[edge].0 + right[edge].1);
                        }
                        let (first, end) =
                            (present.select(first.min(x_end), x_end), present.select(end.max(x_start), x_start));
                        *spans = (first.to_int::<i32x16<S>>() | end.to_int::<i32x16<S>>() << 16).cast_unsigned();
                    }
                    let down = ((corner_y + top.to_float::<f32x16<S>>()) * b).max(polygons.least_terms[1][lane]) + c;
                    self.strips[strips % STRIPS] = Strip {
                        spans: [spans[0].into(), spans[1].into()],
                        base: (across + down).into(),
                        floor: (down + polygons.least_terms[0][lane]).max(polygons.farthest[lane]).into(),
                        step: a * GROUP as f32,
                        first_group: tile.group(0, row) as u32,
                    };

                    let (first, end) = extent(spans);
                    let count = end.div_ceil(GROUP).saturating_sub(first / GROUP) as usize;
                    let mut entries = u32x16::from_fn(simd, |lane| (lane * STRIPS) as u32)
                        + (first / GROUP * STRIPS as u32 + strips as u32);
                    let mut written = 0;
                    loop {
                        entries.store_slice(&mut self.visits[visits + written..][..LANES]);
                        (entries, written) = (entries + (LANES * STRIPS) as u32, written + LANES);
                        if written >= count {
                            break;
                        }
                    }
                    (strips, visits) = (strips + 1, visits + count);
                }
                first_row = 0;
            }
            visits
        })
    }

    #[inline(never)]
    fn merge<S: Simd>(&self, simd: S, visits: usize, tile: &mut Tile) {
        kernel!(simd, {
            let groups = tile.coarse.len();
            let (coarse, nearest) = (&mut tile.coarse[..groups], &mut tile.nearest[..groups]);
            let (details, unions) = (&mut tile.details[..groups], &mut tile.unions[..]);
            let (patches, older) = (&mut tile.patches[..], &mut tile.older[..]);
            let (mut patch_count, mut union_count) = (tile.patch_count, tile.union_count);
            let zero = u32x16::splat(simd, 0);
            for visit in &self.visits[..visits] {
                let (strip, column) = (&self.strips[*visit as usize % STRIPS], visit / STRIPS as u32);
                let group = strip.first_group.wrapping_add(column) as usize;
                let depth = (strip.base.load(simd) + column as i32 as f32 * strip.step).max(strip.floor.load(simd));
                let upper = cover_of_spans(simd, strip.spans[0].load(simd), column * GROUP);
                let lower = cover_of_spans(simd, strip.spans[1].load(simd), column * GROUP);

                let old = coarse[group].load(simd);
                let raises = depth.simd_gt(old) & (upper | lower).simd_ne(0);
                let full = raises & (upper & lower).simd_eq(!0);
                let detail = details[group];
                let union = &unions[detail.union as usize];
                let union_depth = union.depth.load(simd);
                let current = union_depth.simd_gt(old);
                let (old_upper, old_lower) =
                    (current.select(union.cover[0].load(simd), zero), current.select(union.cover[1].load(simd), zero));
                let partial = raises & !full;
                let union_upper = partial.select(old_upper | upper, old_upper);
                let union_lower = partial.select(old_lower | lower, old_lower);
                let union_depth = partial.select(current.select(union_depth.min(depth), depth), union_depth);
                let completed = (union_upper & union_lower).simd_eq(!0);
                coarse[group] = full.select(depth, completed.select(union_depth, old)).into();
                nearest[group] = raises.select(nearest[group].load(simd).max(depth), nearest[group].load(simd)).into();

                // Both are written in any case, and kept only by counting them.
                union_count += u32::from(detail.union == 0);
                let union = if detail.union == 0 { union_count } else { detail.union };
                unions[union as usize] =
                    Patch { depth: union_depth.into(), cover: [union_upper.into(), union_lower.into()] };
                patches[patch_count] = Patch { depth: depth.into(), cover: [upper.into(), lower.into()] };
                older[patch_count] = detail.newest_patch;
                let kept = partial.any_true();
                patch_count += usize::from(kept);
                let newest_patch = std::hint::select_unpredictable(kept, patch_count as u32, detail.newest_patch);
                details[group] =
                    Detail { newest_patch, patch_count: detail.patch_count + u32::from(kept), union, ..detail };
            }
            (tile.patch_count, tile.union_count) = (patch_count, union_count);
        })
    }
}

/// The least first column and the greatest end of 32 spans.
#[inline(always)]
fn extent<S: Simd>([upper, lower]: [u32x16<S>; 2]) -> (u32, u32) {
    const FLIP_END: u32 = 0xffff_0000;
    let (left, right) =
        (upper ^ FLIP_END).bitcast::<u16x32<S>>().min((lower ^ FLIP_END).bitcast::<u16x32<S>>()).split();
    let (left, right) = left.min(right).split();
    let four = left.min(right);
    let two = four.min(four.rotate_elements_left::<4>());
    let span = two.min(two.rotate_elements_left::<2>()).bitcast::<u32x4<S>>()[0] ^ FLIP_END;
    (span & 0xffff, span >> 16)
}
