//! Fills large or steep polygons one by one, each with its own depth plane, a group at a step.
//!
//! Most polygons touch only a few groups, so nested loops would spend their time on mispredicted branches. Instead
//! one pass cuts the polygons into strips of 32 rows, a second lists the groups that each strip touches, and a third
//! runs down that list, with a branch only to pass over what is wholly behind.

use std::ops::Range;

use fearless_simd::{f32x4, f32x16, prelude::*, u8x16, u16x32, u32x4, u32x8};

use super::polygons::{Polygons, mirror};
use crate::kernel::depth::{BLOCK, Buffer, Coverage, GROUP, Place, Plane, ROW_OF_LANE, by_block, trimmed};
use crate::kernel::view::{MAX_SIDE, Rect, View};
use crate::simd::{Bits, LANES, Lanes, Part, kernel, larger, parts, smaller};
use crate::world::bytes;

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
const EMPTY_SPAN: i32 = (MAX_SIDE | MAX_SIDE << 16) as i32;

/// This many strips stay within the first-level cache.
const STRIPS: usize = 32;

/// How many visits ahead a group's memory is asked for.
const AHEAD: usize = 2;

/// A strip of more groups than this is searched for groups that it covers whole.
const WIDE: u32 = 3;

/// The part of a polygon in one row of groups.
#[derive(Clone, Copy, Default)]
struct Strip {
    /// For the rows of [`ROW_OF_LANE`], the place of the left side in the low 16 bits, and of the right side in the high
    /// ones.
    spans: [Lanes<u32>; 2],
    /// The least of the plane's `down * y + offset` in each block, and its least and greatest in the whole strip.
    by_block: Lanes<f32>,
    lowest: f32,
    highest: f32,
    /// The least of its `across * x` in the polygon.
    least_across: f32,
    plane: Plane,
    spread: f32,
    nearest: f32,
    row: u32,
}

impl Strip {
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

    /// 1 if its depth falls to the right, or else 0.
    #[inline(always)]
    fn falls(&self) -> u32 {
        self.plane.across.to_bits() >> 31
    }

    /// The plane's `across * x` at the left or right end of a group.
    #[inline(always)]
    fn across_at(&self, column: u32, right: u32) -> f32 {
        self.plane.across * (column * GROUP + right * (GROUP - 1)) as i32 as f32
    }
}

/// A strip in one group.
struct Visit<'a> {
    strip: &'a Strip,
    column: u32,
    /// A span of just the group.
    edges: u32,
    nearest: f32,
}

impl<S: Simd> Coverage<S> for Visit<'_> {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn pixels(&self, part: Part<S>) -> [S::u32s; 2] {
        let edges: S::u16s = S::u32s::splat(part.simd, self.edges).bitcast();
        // With a plain shift, the compiler loses sight of the instruction that `trimmed` wants.
        let swap: u8x16<S> = [2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13u8].simd_into(part.simd);
        let mut halves = [self.strip.spans[0].part(part), self.strip.spans[1].part(part)];
        for half in &mut halves {
            let trims: S::u32s = half.bitcast::<S::u16s>().saturating_sub(edges).bitcast();
            let swapped = trims.swizzle_dyn_within_blocks(S::u8s::block_splat(swap));
            *half = by_block(part.simd, trimmed::<S, S::f32s, _>(trims & 0xffff, swapped & 0xffff));
        }
        halves
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn depth(&self, part: Part<S>) -> S::f32s {
        let Strip { plane, by_block, least_across, .. } = self.strip;
        let x = X_OF_CORNER[self.strip.falls() as usize].part(part) + (self.column * GROUP) as i32 as f32;
        larger((x * plane.across).max(*least_across) + by_block.part(part), part.splat(plane.least))
    }

    #[inline(always)]
    fn spread(&self) -> f32 {
        self.strip.spread
    }

    #[inline(always)]
    fn nearest(&self) -> f32 {
        self.nearest
    }

    #[inline(always)]
    fn plane(&self) -> Plane {
        self.strip.plane
    }
}

/// What is left to cut into strips.
struct Progress {
    lanes: u64,
    /// Where to take up the first of them.
    row: u32,
}

#[derive(Default)]
pub(crate) struct Filler {
    strips: [Strip; STRIPS],
    /// A column times `STRIPS`, plus a strip.
    visits: Vec<u32>,
}

impl Filler {
    pub fn heap_size(&self) -> usize {
        bytes(&self.visits)
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        polygons: &Polygons,
        lanes: u64,
        tile: Rect,
        buffer: &mut Buffer,
    ) {
        let mut progress = Progress { lanes, row: 0 };
        while progress.lanes != 0 {
            let strips = self.cut(simd, view, polygons, &mut progress, tile);
            let visits = self.list_visits(simd, strips, mirror(view), buffer);
            self.merge(simd, visits, mirror(view), buffer);
        }
    }

    /// Cuts polygons into strips until there are no more or no room, and returns the number of strips.
    #[inline(never)]
    fn cut<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        polygons: &Polygons,
        progress: &mut Progress,
        tile: Rect,
    ) -> usize {
        kernel!(simd, {
            let mut strips = 0;
            let Progress { lanes, row: mut first_row } = std::mem::replace(progress, Progress { lanes: 0, row: 0 });
            let left_limit = S::f32s::splat(simd, tile.x0 as i32 as f32);
            let right_limit = S::f32s::splat(simd, (mirror(view) - (tile.x1 | (GROUP - 1))) as i32 as f32);
            let beyond = S::f32s::splat(simd, MAX_SIDE as f32);
            for lane in Bits(lanes) {
                let (rect, plane, nearest) = (polygons.rects.get(lane), polygons.plane(lane), polygons.nearest[lane]);
                let least =
                    |slope: f32, low: u32, high: u32| slope * (if slope < 0.0 { high } else { low }) as i32 as f32;
                let (least_across, least_down) =
                    (least(plane.across, rect.x0, rect.x1), least(plane.down, rect.y0, rect.y1));
                // Seven pixels each way, and rounding.
                let spread = (plane.across.abs() + plane.down.abs()) * BLOCK as f32 + nearest * (4.0 * f32::EPSILON);
                let falls = plane.down.to_bits() >> 31;

                for row in (rect.y0 / GROUP).max(first_row)..rect.y1 / GROUP + 1 {
                    let Some(strip) = self.strips.get_mut(strips) else {
                        *progress = Progress { lanes: lanes >> lane << lane, row };
                        return strips;
                    };
                    strips += 1;
                    let top = (row * GROUP) as i32;
                    for (half, spans) in strip.spans.iter_mut().enumerate() {
                        let shifts =
                            S::f32s::block_splat(f32x4::from_slice(simd, &view.samples.shifts[4 * half..][..4]));
                        for part in parts(simd, !0) {
                            let y = ROW_OF_LANE[half].part(part) + top;
                            let absent = ((y - rect.y0 as i32) | (-y + rect.y1 as i32)) >> 31;
                            let y: S::f32s = y.to_float();
                            let left = smaller(larger(polygons.left.place(lane, y) - shifts, left_limit), beyond);
                            let right = smaller(larger(polygons.right.place(lane, y) + shifts, right_limit), beyond);
                            let span = left.to_int::<S::i32s>() | right.to_int::<S::i32s>() << 16;
                            spans.set_part(part, (span | absent & EMPTY_SPAN).cast_unsigned());
                        }
                    }
                    let y: f32x16<S> = Y_OF_CORNER[falls as usize].load(simd) + top as f32;
                    strip.by_block = ((y * plane.down).max(least_down) + plane.offset).into();
                    let down_at =
                        |bottom: u32| plane.down * (top + (bottom * (GROUP - 1)) as i32) as f32 + plane.offset;
                    (strip.lowest, strip.highest) = (down_at(falls), down_at(1 - falls));
                    (strip.least_across, strip.plane, strip.spread) = (least_across, plane, spread);
                    (strip.nearest, strip.row) = (nearest, row);
                }
                first_row = 0;
            }
            strips
        })
    }

    /// Lists the groups that each strip touches, and returns how many there are. Those in the middle of a wide
    /// strip that it covers whole mostly need only its plane, which they are given at once.
    #[inline(never)]
    fn list_visits<S: Simd>(&mut self, simd: S, strips: usize, mirror: u32, buffer: &mut Buffer) -> usize {
        kernel!(simd, {
            // Room for all of them across the screen, written a vector at a time.
            let room = STRIPS * (mirror / GROUP + 1) as usize + LANES;
            if self.visits.len() < room {
                self.visits.resize(room, 0);
            }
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
                        for column in inner {
                            let least = strip.across_at(column, strip.falls()) + strip.lowest;
                            let least = if least > strip.plane.least { least } else { strip.plane.least };
                            if !buffer.cover_whole(Place { column, row: strip.row }, &strip.plane, least) {
                                self.visits[visits] = column * STRIPS as u32 + index as u32;
                                visits += 1;
                            }
                        }
                    }
                }
                visits += list(simd, &mut self.visits[visits..], index, columns);
            }
            visits
        })
    }

    #[inline(never)]
    fn merge<S: Simd>(&mut self, simd: S, visits: usize, mirror: u32, buffer: &mut Buffer) {
        kernel!(simd, {
            buffer.reserve(visits);
            for [visit, .., later] in self.visits[..visits + AHEAD].array_windows::<{ AHEAD + 1 }>() {
                let row = self.strips[*later as usize % STRIPS].row;
                buffer.prefetch(simd, Place { column: later / STRIPS as u32, row });
                let (strip, column) = (&self.strips[*visit as usize % STRIPS], visit / STRIPS as u32);
                let place = Place { column, row: strip.row };
                let nearest = strip.across_at(column, 1 - strip.falls()) + strip.highest;
                let nearest = if nearest < strip.nearest { nearest } else { strip.nearest };
                let nearest = if nearest > strip.plane.least { nearest } else { strip.plane.least };
                if nearest > buffer.floor(place) {
                    let edges = (column * GROUP) | (mirror - (column * GROUP + GROUP - 1)) << 16;
                    buffer.merge(simd, place, &Visit { strip, column, edges, nearest });
                }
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
