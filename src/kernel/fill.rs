//! Fills large or steep polygons into a tile one by one, each with its own depth plane, a group at a step.
//!
//! Most polygons touch only a few groups, so nested loops would spend their time on mispredicted branches. Instead
//! one pass cuts the polygons into strips of 32 rows, a second lists the groups that each strip touches, and a third
//! runs down that list, with a branch only to pass over what is wholly behind.

use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*, u8x64, u16x32, u32x4, u32x8, u32x16};

use super::buffer::{BLOCK, GROUP, MAX_SIDE, Place, Tile};
use super::cover::{Cover, ROW_OF_LANE, trimmed};
use super::polygons::{Places, Polygons};
use super::rect::Rect;
use crate::world::bytes;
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

/// Both sides lie beyond any screen.
const EMPTY_SPAN: u32 = MAX_SIDE | MAX_SIDE << 16;

/// This many strips stay within the first-level cache.
const STRIPS: usize = 32;
/// Room for all of them across the widest screen, written a vector at a time.
const VISITS: usize = STRIPS * (MAX_SIDE / GROUP) as usize + LANES;

/// How many visits ahead a group's memory is asked for.
const AHEAD: usize = 2;

/// A strip of more groups than this is searched for groups that it covers whole.
const WIDE: u32 = 4;

/// The part of a polygon in one row of groups.
#[derive(Clone, Copy, Default)]
struct Strip {
    /// For each band's rows, the place of the left side in the low 16 bits, and of the right side in the high ones.
    spans: [Lanes<u32>; 2],
    /// The blocks' depths in column c are `base + c * step`, and at least `floor`.
    base: Lanes<f32>,
    floor: Lanes<f32>,
    step: f32,
    nearest: f32,
    row: u32,
}

impl Strip {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn depth<S: Simd>(&self, simd: S, column: u32) -> f32x16<S> {
        larger(self.base.load(simd) + column as i32 as f32 * self.step, self.floor.load(simd))
    }

    /// The least of each half of the spans, once the bits of `flip` are flipped.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn extremes<S: Simd>(&self, simd: S, flip: u32) -> u32 {
        let upper: u16x32<S> = (self.spans[0].load(simd) ^ flip).bitcast();
        let (left, right) = upper.min((self.spans[1].load(simd) ^ flip).bitcast::<u16x32<S>>()).split();
        let (left, right) = left.min(right).split();
        let four = left.min(right);
        let two = four.min(four.rotate_elements_left::<4>());
        two.min(two.rotate_elements_left::<2>()).bitcast::<u32x4<S>>()[0] ^ flip
    }

    /// `edges` is a span of just the group.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn rows<S: Simd>(&self, simd: S, band: usize, edges: u32) -> u32x16<S> {
        let edges: u16x32<S> = u32x16::splat(simd, edges).bitcast();
        let trims: u32x16<S> = self.spans[band].load(simd).bitcast::<u16x32<S>>().saturating_sub(edges).bitcast();
        // With a plain shift, the compiler loses sight of the instruction that `trimmed` wants.
        let swap = [2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13u8].simd_into(simd);
        let swapped: u32x16<S> =
            trims.bitcast::<u8x64<S>>().swizzle_dyn_within_blocks(u8x64::block_splat(swap)).bitcast();
        trimmed(trims & 0xffff, swapped & 0xffff)
    }
}

/// What is left to cut into strips.
struct Progress {
    lanes: u64,
    /// Where to take up the first of them.
    row: u32,
}

pub(crate) struct Filler {
    strips: [Strip; STRIPS],
    /// A column times `STRIPS`, plus a strip.
    visits: Vec<u32>,
}

impl Default for Filler {
    fn default() -> Self {
        Self { strips: Default::default(), visits: vec![0; VISITS] }
    }
}

impl Filler {
    pub fn heap_size(&self) -> usize {
        bytes(&self.visits)
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn fill<S: Simd>(&mut self, simd: S, polygons: &Polygons, lanes: u64, tile: &mut Tile<'_>) {
        let mut progress = Progress { lanes, row: 0 };
        while progress.lanes != 0 {
            let strips = self.cut(simd, polygons, &mut progress, tile.rect);
            let visits = self.list_visits(simd, strips, polygons.mirror, tile);
            self.merge(simd, visits, polygons.mirror, tile);
        }
    }

    /// Cuts polygons into strips until there are no more or no room, and returns the number of strips.
    #[inline(never)]
    fn cut<S: Simd>(&mut self, simd: S, polygons: &Polygons, progress: &mut Progress, tile: Rect) -> usize {
        kernel!(simd, {
            let mut strips = 0;
            let Progress { lanes, row: mut first_row } = std::mem::replace(progress, Progress { lanes: 0, row: 0 });
            let (planes, beyond) = (&polygons.planes, f32x16::splat(simd, MAX_SIDE as f32));
            for lane in Bits(lanes) {
                let rect = polygons.rects.get(lane);
                let left_limit = rect.x0.max(tile.x0) as i32 as f32;
                let right_limit = (polygons.mirror - rect.x1.min(tile.x1 | (BLOCK - 1))) as i32 as f32;
                // A block's depth is the plane's at its farthest corner, but no less than the polygon's own least.
                let (a, b) = (planes.across[lane], planes.down[lane]);
                let across = X_OF_CORNER[usize::from(a.is_sign_negative())].load(simd) * a;
                let corner_y = Y_OF_CORNER[usize::from(b.is_sign_negative())].load(simd);

                for row in (rect.y0 / GROUP).max(first_row)..rect.y1 / GROUP + 1 {
                    let Some(strip) = self.strips.get_mut(strips) else {
                        *progress = Progress { lanes: lanes >> lane << lane, row };
                        return strips;
                    };
                    strips += 1;
                    let top = i32x16::splat(simd, (row * GROUP) as i32);
                    for (spans, rows) in strip.spans.iter_mut().zip(&ROW_OF_LANE) {
                        let y = top + rows.load(simd);
                        let absent = y.simd_lt(rect.y0 as i32) | y.simd_gt(rect.y1 as i32);
                        let Places { left, right } = polygons.places(lane, y.to_float(), [left_limit, right_limit]);
                        let span = smaller(left, beyond).to_int::<i32x16<S>>()
                            | smaller(right, beyond).to_int::<i32x16<S>>() << 16;
                        *spans = absent.select(u32x16::splat(simd, EMPTY_SPAN), span.cast_unsigned()).into();
                    }
                    let down = ((corner_y + top.to_float::<f32x16<S>>()) * b).max(planes.least_down[lane]);
                    let down = down + planes.offset[lane];
                    strip.base = (across + down).into();
                    strip.floor = (down + planes.least_across[lane]).max(polygons.farthest[lane]).into();
                    (strip.step, strip.nearest, strip.row) = (a * GROUP as f32, polygons.nearest[lane], row);
                }
                first_row = 0;
            }
            strips
        })
    }

    /// Lists the groups that each strip touches, and returns how many there are. Those in the middle of a wide
    /// strip that it covers whole need only their coarse depth raised, which is done at once.
    #[inline(never)]
    fn list_visits<S: Simd>(&mut self, simd: S, strips: usize, mirror: u32, tile: &mut Tile<'_>) -> usize {
        kernel!(simd, {
            let mut extents = [0; STRIPS];
            for (slot, strip) in extents.iter_mut().zip(&self.strips[..strips]) {
                *slot = strip.extremes(simd, 0);
            }
            let end = |span: u32| (mirror + 1).saturating_sub(span >> 16);
            let mut visits = 0;
            for (index, (strip, extent)) in self.strips[..strips].iter().zip(&extents).enumerate() {
                let mut columns = (extent & 0xffff) / GROUP..end(*extent).div_ceil(GROUP);
                if columns.end > columns.start + WIDE {
                    let inner = strip.extremes(simd, !0);
                    let inner = (inner & 0xffff).div_ceil(GROUP)..end(inner) / GROUP;
                    if !inner.is_empty() {
                        visits += list(simd, &mut self.visits[visits..], index, columns.start..inner.start);
                        columns.start = inner.end;
                        let mut group = tile.depth().group(Place { column: inner.start, row: strip.row });
                        for column in inner {
                            tile.coarse[group] =
                                larger(tile.coarse[group].load(simd), strip.depth(simd, column)).into();
                            group += tile.stride;
                        }
                    }
                }
                visits += list(simd, &mut self.visits[visits..], index, columns);
            }
            visits
        })
    }

    #[inline(never)]
    fn merge<S: Simd>(&mut self, simd: S, visits: usize, mirror: u32, tile: &mut Tile<'_>) {
        kernel!(simd, {
            let mut tile = tile.local();
            for [visit, .., later] in self.visits[..visits + AHEAD].array_windows::<{ AHEAD + 1 }>() {
                let row = self.strips[*later as usize % STRIPS].row;
                tile.prefetch(simd, Place { column: later / STRIPS as u32, row });
                let (strip, column) = (&self.strips[*visit as usize % STRIPS], visit / STRIPS as u32);
                let (place, depth) = (Place { column, row: strip.row }, strip.depth(simd, column));
                if !depth.simd_gt(tile.coarse[tile.depth().group(place)].load(simd)).any_true() {
                    continue;
                }
                let edges = (column * GROUP) | (mirror - (column * GROUP + GROUP - 1)) << 16;
                let cover = Cover::of_bands(strip.rows(simd, 0, edges), strip.rows(simd, 1, edges));
                tile.merge(place, cover, depth, strip.nearest);
            }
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
