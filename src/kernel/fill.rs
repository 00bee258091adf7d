//! Fills polygons into a tile, a group of 32×32 pixels at a step.
//!
//! Most polygons touch only a few groups, so nested loops would spend their time on mispredicted branches. Instead
//! one pass cuts the polygons into strips of 32 rows, a second lists the groups that each strip touches, and a third
//! runs down that list with no branch on what it finds.

use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*, u16x32, u32x4, u32x8, u32x16};

use super::cover::{ROW_OF_LANE, cover_of_spans};
use super::polygons::Polygons;
use super::tile::{BLOCK, FULL_LIST, GROUP, Patch, Tile};
use crate::camera::Camera;
use crate::world::lanes::{Bits, LANES, Lanes, larger, smaller};

/// Where in its group each block begins, and where it ends.
const X_OF_CORNER: [Lanes<f32>; 2] = corners(1);
const Y_OF_CORNER: [Lanes<f32>; 2] = corners(4);

const fn corners(lanes_per_step: usize) -> [Lanes<f32>; 2] {
    let mut corners = [Lanes([0.0; LANES]); 2];
    let mut lane = 0;
    while lane < LANES {
        let start = (lane / lanes_per_step % 4) as u32 * BLOCK;
        (corners[0].0[lane], corners[1].0[lane]) = (start as f32, (start + BLOCK - 1) as f32);
        lane += 1;
    }
    corners
}

/// Starts beyond any screen and ends before it.
const EMPTY_SPAN: u32 = 0xffff;

/// This many strips stay within the first-level cache.
const STRIPS: usize = 32;
/// Room for all of them across the widest screen, written a vector at a time.
const VISITS: usize = STRIPS * (Camera::MAX_RESOLUTION / GROUP) as usize + LANES;

/// A strip of more groups than this is searched for groups that it covers whole.
const WIDE: u32 = 4;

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

/// For [`Strip::extremes`]: the least first column and the greatest end.
const OUTERMOST: u32 = 0xffff_0000;

impl Strip {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn depth<S: Simd>(&self, simd: S, column: u32) -> f32x16<S> {
        larger(self.base.load(simd) + column as i32 as f32 * self.step, self.floor.load(simd))
    }

    /// The least of each half of the spans, or the greatest where `greatest` has that half's bits set.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn extremes<S: Simd>(&self, simd: S, greatest: u32) -> u32 {
        let upper: u16x32<S> = (self.spans[0].load(simd) ^ greatest).bitcast();
        let (left, right) = upper.min((self.spans[1].load(simd) ^ greatest).bitcast::<u16x32<S>>()).split();
        let (left, right) = left.min(right).split();
        let four = left.min(right);
        let two = four.min(four.rotate_elements_left::<4>());
        two.min(two.rotate_elements_left::<2>()).bitcast::<u32x4<S>>()[0] ^ greatest
    }
}

pub(crate) struct Filler {
    strips: [Strip; STRIPS],
    /// A column times `STRIPS`, plus a strip.
    visits: Vec<u32>,
    /// Patches for groups whose lists are full.
    overflow: Vec<(usize, Patch)>,
}

impl Default for Filler {
    fn default() -> Self {
        Self { strips: Default::default(), visits: vec![0; VISITS], overflow: Vec::new() }
    }
}

impl Filler {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn fill<S: Simd>(&mut self, simd: S, polygons: &Polygons, lanes: u64, tile: &mut Tile) {
        let mut progress = (lanes, 0);
        while progress.0 != 0 {
            let strips = self.cut(simd, polygons, &mut progress, tile);
            let visits = self.list_visits(simd, strips, tile);
            tile.make_room(visits);
            if self.overflow.len() < visits {
                self.overflow.resize(visits, Default::default());
            }
            let overflowed = self.merge(simd, visits, tile);
            if overflowed > 0 {
                tile.fold(simd, &self.overflow[..overflowed]);
            }
        }
    }

    /// Cuts polygons into strips until there are no more or no room, and returns the number of strips. `progress`
    /// is the lanes that are left, and the row to take up the first of them at.
    #[inline(never)]
    fn cut<S: Simd>(&mut self, simd: S, polygons: &Polygons, progress: &mut (u64, u32), tile: &Tile) -> usize {
        kernel!(simd, {
            let mut strips = 0;
            let (lanes, mut first_row) = std::mem::take(progress);
            for lane in Bits(lanes) {
                let (rect, y_last, [left, right]) =
                    (polygons.rects.get(lane), polygons.last_row[lane], &polygons.edges);
                let x_start = f32x16::splat(simd, polygons.columns[0][lane]);
                let x_end = f32x16::splat(simd, polygons.columns[1][lane]);

                // A block's depth is the plane's at its farthest corner, but no less than the polygon's own least.
                let [a, b, c] = [polygons.plane[0][lane], polygons.plane[1][lane], polygons.plane[2][lane]];
                let across = X_OF_CORNER[usize::from(a.is_sign_negative())].load(simd) * a;
                let corner_y = Y_OF_CORNER[usize::from(b.is_sign_negative())].load(simd);

                for row in (rect.y0 / GROUP).max(first_row)..rect.y1 / GROUP + 1 {
                    let Some(strip) = self.strips.get_mut(strips) else {
                        *progress = (lanes >> lane << lane, row);
                        return strips;
                    };
                    strips += 1;
                    let top = i32x16::splat(simd, (row * GROUP) as i32);
                    for (half, spans) in strip.spans.iter_mut().enumerate() {
                        let y = top + (Lanes(ROW_OF_LANE).load(simd).cast_signed() + 4 * half as i32);
                        let present = (y - rect.y0 as i32).cast_unsigned().simd_le(y_last - rect.y0);
                        let y: f32x16<S> = y.to_float();
                        let (mut first, mut end) = (x_start, x_end);
                        for edge in 0..3 {
                            first = larger(first, y * left[edge][0][lane] + left[edge][1][lane]);
                            end = smaller(end, y * right[edge][0][lane] + right[edge][1][lane]);
                        }
                        let span = smaller(first, x_end).to_int::<i32x16<S>>()
                            | larger(end, x_start).to_int::<i32x16<S>>() << 16;
                        *spans = present.select(span.cast_unsigned(), u32x16::splat(simd, EMPTY_SPAN)).into();
                    }
                    let down = ((corner_y + top.to_float::<f32x16<S>>()) * b).max(polygons.least_terms[1][lane]) + c;
                    strip.base = (across + down).into();
                    strip.floor = (down + polygons.least_terms[0][lane]).max(polygons.farthest[lane]).into();
                    (strip.step, strip.first_group) = (a * GROUP as f32, tile.group(0, row) as u32);
                }
                first_row = 0;
            }
            strips
        })
    }

    /// Lists the groups that each strip touches, and returns how many there are. Those in the middle of a wide
    /// strip that it covers whole need only their coarse depth raised, which is done at once.
    #[inline(never)]
    fn list_visits<S: Simd>(&mut self, simd: S, strips: usize, tile: &mut Tile) -> usize {
        kernel!(simd, {
            let mut extents = [0; STRIPS];
            for (slot, strip) in extents.iter_mut().zip(&self.strips[..strips]) {
                *slot = strip.extremes(simd, OUTERMOST);
            }
            let mut visits = 0;
            for (index, (strip, extent)) in self.strips[..strips].iter().zip(extents).enumerate() {
                let mut columns = (extent & 0xffff) / GROUP..(extent >> 16).div_ceil(GROUP);
                if columns.end > columns.start + WIDE {
                    let inner = strip.extremes(simd, !OUTERMOST);
                    let inner = (inner & 0xffff).div_ceil(GROUP)..(inner >> 16) / GROUP;
                    if !inner.is_empty() {
                        visits += list(simd, &mut self.visits[visits..], index, columns.start..inner.start);
                        columns.start = inner.end;
                        let coarse = &mut tile.coarse[strip.first_group.wrapping_add(inner.start) as usize..];
                        for (column, coarse) in inner.zip(coarse) {
                            *coarse = larger(coarse.load(simd), strip.depth(simd, column)).into();
                        }
                    }
                }
                visits += list(simd, &mut self.visits[visits..], index, columns);
            }
            visits
        })
    }

    /// Draws the visits, and returns how many patches overflowed.
    #[inline(never)]
    fn merge<S: Simd>(&mut self, simd: S, visits: usize, tile: &mut Tile) -> usize {
        kernel!(simd, {
            let groups = tile.coarse.len();
            let (coarse, nearest) = (&mut tile.coarse[..groups], &mut tile.nearest[..groups]);
            let (details, unions) = (&mut tile.details[..groups], &mut tile.unions[..groups]);
            let patches = &mut tile.patches[..];
            let older = &mut tile.older[..patches.len()];
            let (mut patch_count, mut overflowed) = (tile.patch_count, 0);
            let zero = u32x16::splat(simd, 0);
            for visit in &self.visits[..visits] {
                let (strip, column) = (&self.strips[*visit as usize % STRIPS], visit / STRIPS as u32);
                let group = strip.first_group.wrapping_add(column) as usize;
                let depth = strip.depth(simd, column);
                let upper = cover_of_spans(simd, strip.spans[0].load(simd), column * GROUP);
                let lower = cover_of_spans(simd, strip.spans[1].load(simd), column * GROUP);
                // The patch is written in any case, and kept only by counting it.
                let detail = &mut details[group];
                patches[patch_count] = Patch { depth: depth.into(), cover: [upper.into(), lower.into()] };
                older[patch_count] = detail.newest_patch;

                let (old, union) = (coarse[group].load(simd), &mut unions[group]);
                let union_depth = union.depth.load(simd);
                // Until a block has a nearest depth, its union is left over from an earlier frame.
                let old_nearest = nearest[group].load(simd);
                let current = union_depth.simd_gt(old) & old_nearest.simd_gt(0.0);
                let old_upper = current.select(union.cover[0].load(simd), zero);
                let old_lower = current.select(union.cover[1].load(simd), zero);
                let joint_depth = current.select(smaller(union_depth, depth), depth);
                let (joint_upper, joint_lower) = (old_upper | upper, old_lower | lower);

                let raises = depth.simd_gt(old) & (upper | lower).simd_ne(0);
                let full = (upper & lower).simd_eq(!0);
                let completed = (joint_upper & joint_lower).simd_eq(!0);
                coarse[group] = completed.select(larger(old, full.select(depth, joint_depth)), old).into();
                nearest[group] = raises.select(larger(old_nearest, depth), old_nearest).into();
                union.depth = raises.select(joint_depth, union_depth).into();
                union.cover =
                    [raises.select(joint_upper, old_upper).into(), raises.select(joint_lower, old_lower).into()];

                let kept = (raises & !full).any_true();
                if detail.patch_count == FULL_LIST {
                    self.overflow[overflowed] = (group, patches[patch_count]);
                    overflowed += usize::from(kept);
                    continue;
                }
                patch_count += usize::from(kept);
                detail.newest_patch = select_unpredictable(kept, patch_count as u32, detail.newest_patch);
                detail.patch_count += u32::from(kept);
            }
            tile.patch_count = patch_count;
            overflowed
        })
    }
}

/// Writes a visit for each column, and some more beyond them, and returns how many columns there are.
#[cfg_attr(not(unoptimized), inline(always))]
fn list<S: Simd>(simd: S, visits: &mut [u32], strip: usize, columns: Range<u32>) -> usize {
    let count = columns.end.saturating_sub(columns.start) as usize;
    let mut entries =
        u32x8::from_fn(simd, |lane| (lane * STRIPS) as u32) + (columns.start * STRIPS as u32 + strip as u32);
    let mut written = 0;
    loop {
        entries.store_slice(&mut visits[written..][..8]);
        (entries, written) = (entries + 8 * STRIPS as u32, written + 8);
        if written >= count {
            return count;
        }
    }
}
