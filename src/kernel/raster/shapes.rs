//! Draws a cluster's small polygons together, as flat *shapes*: the polygons that lie at about one depth are ORed
//! into the rows of a group, and merged into it once, at their farthest depth.
//!
//! ```text
//! for each tier, and each group that a polygon of that tier touches:
//!     coverage = the OR of the row masks of those polygons
//!     raise the covered pixels of the group's page to the farthest of their depths
//! ```
//!
//! Three nested loops would each end unpredictably after a turn or two. So there is one loop, over *stops*: each lane
//! holds the next tier and group at which its polygon is to be drawn, as one number, and the least of the 16 is drawn
//! next.

use fearless_simd::{f32x8, i32x8, i32x16, mask32x16, prelude::*, u32x8};

use super::polygons::Polygons;
use crate::kernel::depth::{Buffer, Coverage, GROUP, Place, SHAPE_BAND, last_column, row_masks};
use crate::kernel::invariant;
use crate::kernel::view::{MAX_SAMPLES, MAX_SIDE, Rect, View};
use crate::simd::{Bits, LANES, Lanes, kernel, larger};

/// Each polygon walks down and across the groups of its rectangle. A stop has these bit fields, so that stops sort in
/// the order of that walk:
///
/// ```text
/// 0 tttttttttt ccccccccc rrrrrrrrrrrr      tier, column of groups, row of groups
/// ```
const ROW_BITS: u32 = 12;
const COLUMN_BITS: u32 = 9;
const NEXT_COLUMN: i32 = 1 << ROW_BITS;
/// The stop of a lane that has no more.
const FINISHED: i32 = i32::MAX;
pub(crate) const MAX_TIER: f32 = 1000.0;

const _: () = {
    assert!(MAX_SIDE * MAX_SAMPLES / GROUP <= 1 << ROW_BITS);
    assert!(MAX_SIDE / GROUP <= 1 << COLUMN_BITS);
    assert!((MAX_TIER as i64 + 1) << (COLUMN_BITS + ROW_BITS) <= FINISHED as i64);
    assert!(GROUP as usize / SHAPE_BAND * LANES == u64::BITS as usize, "each band of each lane has a bit");
};

/// Only polygons of one tier share a shape. `tiers` are from 0 to [`MAX_TIER`], and are drawn in that order.
#[inline(never)]
pub(crate) fn draw<S: Simd>(
    simd: S,
    view: &View,
    polygons: &Polygons,
    lanes: u64,
    tiers: &Lanes<i32>,
    tile: Rect,
    buffer: &mut Buffer,
) {
    kernel!(simd, {
        let rects = &polygons.rects;
        let (y0, y1) = (rects.y0.load(simd), rects.y1.load(simd));
        let tier = tiers.load(simd) << (COLUMN_BITS + ROW_BITS);
        let (first_row, last_row) = (y0 >> GROUP.ilog2(), y1 >> GROUP.ilog2());
        let last = tier | (rects.x1.load(simd).min(tile.x1 as i32) >> GROUP.ilog2()) << ROW_BITS | last_row;
        let first = tier | (rects.x0.load(simd).max(tile.x0 as i32) >> GROUP.ilog2()) << ROW_BITS | first_row;
        let finished = i32x16::splat(simd, FINISHED);
        // Adding this takes a lane from the bottom of one column to the top of the next.
        let wrap = first_row - last_row + NEXT_COLUMN;
        invariant!(Bits(lanes).all(|lane| (0..=MAX_TIER as i32).contains(&tiers[lane])));
        let mut stops = mask32x16::from_bitmask(simd, lanes).select(first, finished);
        let mut stop = stops.reduce_min();
        while stop != FINISHED {
            let row = stop % NEXT_COLUMN;
            let place = Place { column: (stop as u32 >> ROW_BITS) % (1 << COLUMN_BITS), row: row as u32 };
            let here = stops.simd_eq(stop);
            // A polygon is drawn only in the bands of eight rows that it reaches. These sets have 16 bits for each
            // band: the polygons that begin above its bottom, and those that end below its top.
            let mut begun = 0xffff << (3 * LANES);
            let mut unended = 0xffff;
            for band in 1..4 {
                let top = row * GROUP as i32 + (band * SHAPE_BAND) as i32;
                begun |= y0.simd_lt(top).to_bitmask() << ((band - 1) * LANES);
                unended |= y1.simd_gt(top - 1).to_bitmask() << (band * LANES);
            }
            let bands = (here.to_bitmask() * 0x0001_0001_0001_0001) & begun & unended;

            // The next stop is found before this one is drawn, so that the loop's end is known early.
            let next = stops + last_row.simd_eq(row).select(wrap, i32x16::splat(simd, 1));
            stops = here.select(last.simd_eq(stop).select(finished, next), stops);
            stop = stops.reduce_min();

            let mut coverage = Coverage::default();
            let depth = shape(simd, view, polygons, bands, place, &mut coverage);
            let touched = bands.trailing_zeros() as usize / LANES..(bands | 1).ilog2() as usize / LANES + 1;
            buffer.draw_shape(simd, place, &coverage, touched, view.key_format.key(depth));
        }
    })
}

/// ORs some polygons into `coverage`, and returns their farthest scaled depth. `bands` has the polygons to draw in the
/// group's first eight rows, then those for the next eight, and so on.
#[cfg_attr(not(unoptimized), inline(always))]
fn shape<S: Simd>(simd: S, view: &View, polygons: &Polygons, bands: u64, place: Place, coverage: &mut Coverage) -> f32 {
    let group = place.rect();
    let shifts = f32x8::load_array_ref(simd, &view.samples.shifts);
    let (left, right) = (shifts + group.x0 as i32 as f32, -shifts + (last_column(view) - group.x1) as i32 as f32);
    let first_rows = i32x8::from_fn(simd, |row| row as i32) + group.y0 as i32;
    let zero = f32x8::splat(simd, 0.0);
    let mut depth = i32::MAX;
    for bit in Bits(bands) {
        let lane = bit % LANES;
        let band = bit / LANES % 4;
        let y = first_rows + (band * SHAPE_BAND) as i32;
        // All ones on the rows above the polygon and below it. As a margin, that leaves no pixel.
        let absent = ((y - polygons.rects.y0[lane]) | (-y + polygons.rects.y1[lane])) >> 31;
        let y: f32x8<S> = y.to_float();
        let before = larger(polygons.left.get(lane).place(y) - left, zero).to_int::<i32x8<S>>() | absent;
        let after = larger(polygons.right.get(lane).place(y) - right, zero).to_int::<i32x8<S>>();
        let rows = &mut coverage.0[band * SHAPE_BAND..][..SHAPE_BAND];
        (u32x8::from_slice(simd, rows) | row_masks::<S, f32x8<S>, _>(before.cast_unsigned(), after.cast_unsigned()))
            .store_slice(rows);
        // Depths are never negative, so their bits sort as they do.
        depth = depth.min(polygons.farthest[lane].to_bits() as i32);
    }
    f32::from_bits(depth as u32)
}
