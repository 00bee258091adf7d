//! Sorts large or steep polygons into the bins of the groups that they touch, and raises the floors of those that they
//! cover whole.
//!
//! ```text
//!   +---+--/+---+---+---+\--+---+   One row of groups. Each side of the polygon leaves some groups untouched, counted
//!   |   | / |###|###|###| \ |   |   from its own end of the screen, and some more at least partly open. What lies
//!   +---+/--+---+---+---+--\+---+   between the former is touched, and what lies between the latter is whole.
//!       |<---- touched ---->|
//!           |<- whole ->|
//! ```

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::polygons::Polygons;
use crate::kernel::depth::{Buffer, GROUP, GroupSpan, MAX_LINE, Place, Plane, PolygonSide, last_column};
use crate::kernel::view::{Key, MAX_SIDE, Rect, Rects, View};
use crate::simd::{Bits, Lanes, kernel, larger, not_negative, ones, smaller};

/// Rows of groups that are measured in one step.
const ROWS: usize = 8;

/// For each row of groups, how many columns of groups from its end of the screen a side leaves untouched, and how many
/// it may leave partly open.
struct Margins<S: Simd> {
    untouched: i32x8<S>,
    open: i32x8<S>,
}

impl<S: Simd> Margins<S> {
    /// `top` and `bottom` are the polygon's first and last row of pixels in each row of groups. Rounding keeps order,
    /// so each edge has its extremes on those. No sample lies more than `shift` to the side of its pixel's centre.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn new(side: &PolygonSide<f32>, top: f32x8<S>, bottom: f32x8<S>, shift: f32) -> Self {
        let zero = f32x8::splat(top.token(), 0.0);
        let beyond = f32x8::splat(top.token(), MAX_SIDE as f32);
        let mut least = f32x8::splat(top.token(), side.tip);
        let mut most = least;
        for edge in 0..3 {
            let (first, last) = (side.edge(edge, top), side.edge(edge, bottom));
            least = larger(least, smaller(first, last));
            most = larger(most, larger(first, last));
        }
        let untouched = smaller(larger(least - shift, zero), beyond).to_int::<i32x8<S>>() >> GROUP.ilog2();
        let open = (smaller(most + shift, beyond).to_int::<i32x8<S>>() + (GROUP - 1) as i32) >> GROUP.ilog2();
        Self { untouched, open }
    }
}

/// Draws some `lanes` within a tile.
#[inline(never)]
pub(super) fn fill<S: Simd>(simd: S, view: &View, polygons: &Polygons, lanes: u64, tile: Rect, buffer: &mut Buffer) {
    kernel!(simd, {
        buffer.limit_bins(simd);
        // Most polygons lie in a short row or column of groups. They touch them all, so their edges need no measuring,
        // which gains 2 to 3% in small pictures.
        let Rects { x0, y0, x1, y1 } = polygons.rects.within_columns(simd, tile);
        let (left, top) = (x0.load(simd) >> GROUP.ilog2(), y0.load(simd) >> GROUP.ilog2());
        let (across, down) = ((x1.load(simd) >> GROUP.ilog2()) - left, (y1.load(simd) >> GROUP.ilog2()) - top);
        let counts = across + down + 1;
        let in_line = lanes & not_negative(-across.min(down) | (-counts + MAX_LINE as i32));
        let upright = down.simd_gt(0).to_bitmask();
        let left = Lanes::from(left);
        let top = Lanes::from(top);
        let counts = Lanes::from(counts);
        for lane in Bits(in_line) {
            polygons.copy(lane, buffer.next_polygon());
            let first = Place { column: left[lane] as u32, row: top[lane] as u32 };
            let nearest = view.key_format.key(polygons.nearest[lane]);
            buffer.draw_line(first, upright >> lane & 1 == 1, counts[lane] as usize, nearest);
        }
        for lane in Bits(lanes & !in_line) {
            polygons.copy(lane, buffer.next_polygon());
            fill_by_spans(simd, view, polygons, lane, tile, buffer);
        }
    })
}

/// Draws one polygon, a row of groups at a time.
#[cfg_attr(not(unoptimized), inline(always))]
fn fill_by_spans<S: Simd>(simd: S, view: &View, polygons: &Polygons, lane: usize, tile: Rect, buffer: &mut Buffer) {
    let rect = polygons.rects.get(lane);
    let plane = polygons.plane(lane);
    let columns = i32x8::splat(simd, (last_column(view) / GROUP + 1) as i32);
    let (mut first_row, last_row) = (rect.y0 / GROUP, rect.y1 / GROUP);
    while first_row <= last_row {
        // Each lane is a row of groups. None is covered whole unless the polygon reaches from its top to its bottom.
        let top = (i32x8::from_fn(simd, |row| row as i32) + first_row as i32) << GROUP.ilog2();
        let bottom = top + (GROUP - 1) as i32;
        let reaches_through = ((top - rect.y0 as i32) | (-bottom + rect.y1 as i32)).simd_ge(0);
        let top: f32x8<S> = top.max(rect.y0 as i32).to_float();
        let bottom: f32x8<S> = bottom.min(rect.y1 as i32).to_float();

        let left = Margins::new(&polygons.left.get(lane), top, bottom, view.samples.reach);
        let right = Margins::new(&polygons.right.get(lane), top, bottom, view.samples.reach);
        let starts = left.untouched.max((tile.x0 / GROUP) as i32).min(columns);
        let ends = (columns - right.untouched).min((tile.x1 / GROUP + 1) as i32).max(starts);
        let whole_starts = left.open.max(starts).cast_unsigned().to_array();
        let whole_ends = ((columns - right.open).min(ends).cast_unsigned() & ones(reaches_through)).to_array();

        // The plane is nearest and farthest at corners of each span.
        let Plane { across, down, offset, least } = plane;
        let (left, right): (f32x8<S>, f32x8<S>) =
            ((starts << GROUP.ilog2()).to_float(), (ends << GROUP.ilog2()).to_float());
        let least_row_terms = ((top * down).min(bottom * down) + offset).to_array();
        let nearest = (left * across).max(right * across) + ((top * down).max(bottom * down) + offset);
        let nearest = view.key_format.keys(nearest.max(least).min(polygons.nearest[lane])).to_array();

        let (starts, ends) = (starts.cast_unsigned().to_array(), ends.cast_unsigned().to_array());
        for at in 0..ROWS.min((last_row + 1 - first_row) as usize) {
            let span = GroupSpan {
                row: first_row + at as u32,
                touched: starts[at]..ends[at],
                whole: whole_starts[at]..whole_ends[at],
                least_row_term: least_row_terms[at],
                nearest: nearest[at] as Key,
            };
            buffer.draw_span(simd, &plane, span);
        }
        first_row += ROWS as u32;
    }
}
