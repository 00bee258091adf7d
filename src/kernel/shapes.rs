//! Draws a cluster's small polygons together, as flat *shapes*: the polygons that lie at about one depth are ORed
//! into the rows of a group, and merged into it once, at their farthest depth.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};

use super::buffer::{GROUP, Place, Tile};
use super::cover::{BAND, Cover, ROW_OF_LANE, trimmed};
use super::polygons::Polygons;
use crate::world::lanes::{Bits, LANES, Lanes};

/// Each polygon walks down and across the groups of its rectangle, and those that are at the same *stop* are drawn
/// together. A stop is a tier, then a column, then a row, so that stops sort in the order of the walk.
const ROW_BITS: u32 = 12;
const COLUMN_BITS: u32 = 9;
const NEXT_COLUMN: i32 = 1 << ROW_BITS;
const FINISHED: i32 = i32::MAX;
pub(crate) const MAX_TIER: f32 = 1000.0;

/// Only polygons of one tier share a shape. `tiers` are from 0 to [`MAX_TIER`], and are drawn in that order.
#[inline(never)]
pub(crate) fn draw<S: Simd>(simd: S, polygons: &Polygons, lanes: u64, tiers: &Lanes<i32>, tile: &mut Tile<'_>) {
    kernel!(simd, {
        let (rects, mut tile) = (&polygons.rects, tile.local());
        let (y0, y1) = (rects.y0.load(simd), rects.y1.load(simd));
        let tier = tiers.load(simd) << (COLUMN_BITS + ROW_BITS);
        let (first_row, last_row) = (y0 >> GROUP.ilog2(), y1 >> GROUP.ilog2());
        let last = tier | (rects.x1.load(simd).min(tile.rect.x1 as i32) >> GROUP.ilog2()) << ROW_BITS | last_row;
        let first = tier | (rects.x0.load(simd).max(tile.rect.x0 as i32) >> GROUP.ilog2()) << ROW_BITS | first_row;
        let (finished, wrap) = (i32x16::splat(simd, FINISHED), first_row - last_row + NEXT_COLUMN);
        let mut stops = mask32x16::from_bitmask(simd, lanes).select(first, finished);
        let mut stop = stops.reduce_min();
        while stop != FINISHED {
            let row = stop % NEXT_COLUMN;
            let place = Place { column: (stop as u32 >> ROW_BITS) % (1 << COLUMN_BITS), row: row as u32 };
            let here = stops.simd_eq(stop);
            let middle = row * GROUP as i32 + BAND as i32;
            let bands =
                (here & y0.simd_lt(middle)).to_bitmask() | (here & y1.simd_gt(middle - 1)).to_bitmask() << LANES;

            let next = stops + last_row.simd_eq(row).select(wrap, i32x16::splat(simd, 1));
            stops = here.select(last.simd_eq(stop).select(finished, next), stops);
            stop = stops.reduce_min();

            let (cover, depth) = cover(simd, polygons, bands, place);
            tile.merge(place, cover, f32x16::splat(simd, depth), depth);
        }
    })
}

/// The pixels of a group that some polygons cover, and their farthest depth. `bands` has the polygons to draw in the
/// first band, and then those for the second.
#[cfg_attr(not(unoptimized), inline(always))]
fn cover<S: Simd>(simd: S, polygons: &Polygons, bands: u64, place: Place) -> (Cover<S>, f32) {
    let (left, top) = ((place.column * GROUP) as i32, (place.row * GROUP) as i32);
    let right = polygons.mirror as i32 - (left + GROUP as i32 - 1);
    let left_limits = Lanes::from(polygons.rects.x0.load(simd).max(left).to_float::<f32x16<_>>());
    let right_limits =
        Lanes::from((-polygons.rects.x1.load(simd) + polygons.mirror as i32).max(right).to_float::<f32x16<_>>());
    let mut rows = [Lanes::<u32>::default(); 2];
    let mut depth = i32::MAX;
    for bit in Bits(bands) {
        let (lane, band) = (bit % LANES, bit / LANES % 2);
        let y = ROW_OF_LANE[band].load(simd) + top;
        let absent = y.simd_lt(polygons.rects.y0[lane]) | y.simd_gt(polygons.rects.y1[lane]);
        let places = polygons.places(lane, y.to_float(), [left_limits[lane], right_limits[lane]]);
        let before = places.left.to_int::<i32x16<S>>() - left;
        let after = places.right.to_int::<i32x16<S>>() - right;
        let covered = absent.select(u32x16::splat(simd, 0), trimmed(before.cast_unsigned(), after.cast_unsigned()));
        rows[band] = (rows[band].load(simd) | covered).into();
        depth = depth.min(polygons.farthest[lane].to_bits() as i32);
    }
    (Cover::of_bands(rows[0].load(simd), rows[1].load(simd)), f32::from_bits(depth as u32))
}
