//! Sorts large or steep polygons into the bins of the groups that they touch, and raises the floors of those that they
//! cover whole.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::polygons::Polygons;
use crate::kernel::depth::{Buffer, GROUP, Place, Plane, Side, Span, last_column};
use crate::kernel::view::{Key, MAX_SIDE, Rect, Rects, View};
use crate::simd::{Bits, Lanes, kernel, larger, not_negative, ones, smaller};

/// Rows of groups that are measured in one step.
const ROWS: usize = 8;
/// The most groups in a line for which the edges of a polygon are not measured.
const SHORT_LINE: i32 = 4;

/// For each row of groups, how many columns of groups from its end of the screen a side leaves untouched, and how many it
/// may leave partly open.
struct Margins<S: Simd> {
    untouched: i32x8<S>,
    open: i32x8<S>,
}

impl<S: Simd> Margins<S> {
    /// Rounding keeps order, so each edge has its extremes on the first and the last row.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn new(side: &Side<f32>, top: f32x8<S>, bottom: f32x8<S>, shift: f32) -> Self {
        let (zero, beyond) = (f32x8::splat(top.token(), 0.0), f32x8::splat(top.token(), MAX_SIDE as f32));
        let (mut least, mut most) = (zero + side.tip, zero + side.tip);
        for edge in 0..3 {
            let (first, last) = (side.edge(edge, top), side.edge(edge, bottom));
            (least, most) = (larger(least, smaller(first, last)), larger(most, larger(first, last)));
        }
        let untouched = smaller(larger(least - shift, zero), beyond).to_int::<i32x8<S>>() >> GROUP.ilog2();
        Self {
            untouched,
            open: (smaller(most + shift, beyond).to_int::<i32x8<S>>() + (GROUP - 1) as i32) >> GROUP.ilog2(),
        }
    }
}

#[inline(never)]
pub(super) fn fill<S: Simd>(simd: S, view: &View, polygons: &Polygons, lanes: u64, tile: Rect, buffer: &mut Buffer) {
    kernel!(simd, {
        buffer.limit_bins(simd);
        let columns = i32x8::splat(simd, (last_column(view) / GROUP + 1) as i32);
        let Rects { x0, y0, x1, y1 } = &polygons.rects;
        let (x0, x1) = (x0.load(simd).max(tile.x0 as i32), x1.load(simd).min(tile.x1 as i32));
        let (y0, y1) = (y0.load(simd), y1.load(simd));
        let (across, down) =
            ((x1 >> GROUP.ilog2()) - (x0 >> GROUP.ilog2()), (y1 >> GROUP.ilog2()) - (y0 >> GROUP.ilog2()));
        // Most lie in a short row or column of groups, and so touch them all.
        let in_line = lanes & not_negative(-across.min(down) | (-(across + down) + (SHORT_LINE - 1)));
        let (first_columns, counts) = (Lanes::from(x0 >> GROUP.ilog2()), Lanes::from(across + down + 1));
        let upright = down.simd_gt(0).to_bitmask();
        for lane in Bits(in_line) {
            let first = Place { column: first_columns[lane] as u32, row: polygons.rects.y0[lane] as u32 / GROUP };
            polygons.copy(lane, buffer.next_polygon());
            buffer.draw_line(
                first,
                upright >> lane & 1 == 1,
                counts[lane] as usize,
                view.key_format.key(polygons.nearest[lane]),
            );
        }
        for lane in Bits(lanes & !in_line) {
            polygons.copy(lane, buffer.next_polygon());
            let plane = polygons.plane(lane);
            let rect = polygons.rects.get(lane);
            let last_row = rect.y1 / GROUP;
            let mut first_row = rect.y0 / GROUP;
            while first_row <= last_row {
                let top = (i32x8::from_fn(simd, |row| row as i32) + first_row as i32) << GROUP.ilog2();
                let bottom = top + (GROUP - 1) as i32;
                let whole = ((top - rect.y0 as i32) | (-bottom + rect.y1 as i32)).simd_ge(0);
                let (top, bottom) = (top.max(rect.y0 as i32).to_float(), bottom.min(rect.y1 as i32).to_float());
                let left = Margins::new(&polygons.left.get(lane), top, bottom, view.samples.reach);
                let right = Margins::new(&polygons.right.get(lane), top, bottom, view.samples.reach);
                let starts = left.untouched.max((tile.x0 / GROUP) as i32).min(columns);
                let ends = (columns - right.untouched).min((tile.x1 / GROUP + 1) as i32).max(starts);
                let (inner_starts, inner_ends) = (left.open.max(starts), (columns - right.open).min(ends));
                let (inner_starts, inner_ends) =
                    (inner_starts.cast_unsigned().to_array(), (inner_ends.cast_unsigned() & ones(whole)).to_array());
                let far_terms = ((if plane.down < 0.0 { bottom } else { top }) * plane.down + plane.offset).to_array();
                let Plane { across, down, offset, least } = plane;
                let nearer = if down < 0.0 { top } else { bottom };
                let x: f32x8<S> = (if across < 0.0 { starts } else { ends } << GROUP.ilog2()).to_float();
                let nearest = view
                    .key_format
                    .keys((x * across + (nearer * down + offset)).max(least).min(polygons.nearest[lane]))
                    .to_array();
                let (starts, ends) = (starts.cast_unsigned().to_array(), ends.cast_unsigned().to_array());

                for at in 0..ROWS.min((last_row + 1 - first_row) as usize) {
                    let row = first_row + at as u32;
                    let span = Span {
                        row,
                        touched: starts[at]..ends[at],
                        whole: inner_starts[at]..inner_ends[at],
                        least_row_term: far_terms[at],
                        nearest: nearest[at] as Key,
                    };
                    buffer.draw_span(simd, &plane, span);
                }
                first_row += ROWS as u32;
            }
        }
    })
}
