//! Sorts large or steep polygons into the groups that they touch. One that covers a group whole gives it its plane at
//! once, and elsewhere it waits in the group's bin.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::polygons::Polygons;
use crate::kernel::depth::{Buffer, GROUP, Place, Plane, Polygon, Side, mirror};
use crate::kernel::view::{MAX_SIDE, Rect, Rects, View};
use crate::simd::{Bits, Lanes, kernel, larger, not_negative, smaller};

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
        let columns = i32x8::splat(simd, (mirror(view) / GROUP + 1) as i32);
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
            buffer.add_polygon(polygons.get(lane));
            buffer.bin_line(simd, first, upright >> lane & 1 == 1, counts[lane] as usize, polygons.nearest[lane]);
        }
        for lane in Bits(lanes & !in_line) {
            let polygon = polygons.get(lane);
            buffer.add_polygon(polygon);
            let (Polygon { rect, .. }, last_row) = (polygon, polygon.rect.y1 / GROUP);
            let mut first_row = rect.y0 / GROUP;
            while first_row <= last_row {
                let top = (i32x8::from_fn(simd, |row| row as i32) + first_row as i32) << GROUP.ilog2();
                let bottom = top + (GROUP - 1) as i32;
                let whole = ((top - rect.y0 as i32) | (-bottom + rect.y1 as i32)).simd_ge(0);
                let (top, bottom) = (top.max(rect.y0 as i32).to_float(), bottom.min(rect.y1 as i32).to_float());
                let left = Margins::new(&polygon.left, top, bottom, view.samples.reach);
                let right = Margins::new(&polygon.right, top, bottom, view.samples.reach);
                let starts = left.untouched.max((tile.x0 / GROUP) as i32).min(columns);
                let ends = (columns - right.untouched).min((tile.x1 / GROUP + 1) as i32).max(starts);
                let (inner_starts, inner_ends) = (left.open.max(starts), (columns - right.open).min(ends));
                let with_inner = (whole & inner_starts.simd_lt(inner_ends)).to_bitmask();
                let Plane { across, down, offset, least } = polygon.plane;
                let (nearer, farther) = if down < 0.0 { (top, bottom) } else { (bottom, top) };
                let x: f32x8<S> = (if across < 0.0 { starts } else { ends } << GROUP.ilog2()).to_float();
                let nearest = (x * across + (nearer * down + offset)).max(least).min(polygon.nearest).to_array();
                let (starts, ends) = (starts.cast_unsigned().to_array(), ends.cast_unsigned().to_array());

                for at in 0..ROWS.min((last_row + 1 - first_row) as usize) {
                    let (row, mut start) = (first_row + at as u32, starts[at]);
                    if with_inner >> at & 1 == 1 {
                        let inner = inner_starts.to_array()[at] as u32..inner_ends.to_array()[at] as u32;
                        buffer.bin(simd, row, start..inner.start, nearest[at]);
                        start = inner.end;
                        buffer.cover_whole(
                            simd,
                            row,
                            inner,
                            &polygon.plane,
                            farther.to_array()[at] * down + offset,
                            nearest[at],
                        );
                    }
                    buffer.bin(simd, row, start..ends[at], nearest[at]);
                }
                first_row += ROWS as u32;
            }
        }
    })
}
