//! A large or steep polygon as the buffer keeps it, and the pixels that it covers.

use fearless_simd::{f32x8, f32x16, i32x16, prelude::*, u32x16};

use super::coverage::{Coverage, row_masks};
use super::grid::Place;
use super::plane::Plane;
use crate::kernel::view::Rect;
use crate::simd::{Lanes, larger};

/// The left or the right side of a polygon, or of several. On row y its place is the largest of each edge's
/// `slope * y + offset` and its tip, less the row's shift, rounded down. A side with fewer than three edges has
/// stand-ins.
///
/// The left side's place is its first column. The right side's is its last column counted back from
/// [`last_column`](super::last_column), which lets both be found, and cut to a group, in the same way.
#[derive(Clone, Copy, Default)]
pub(crate) struct PolygonSide<T> {
    pub slopes: [T; 3],
    pub offsets: [T; 3],
    /// The place of the outermost corner, which is not negative.
    pub tip: T,
}

impl PolygonSide<Lanes<f32>> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> PolygonSide<f32> {
        let Self { slopes: [a, b, c], offsets: [d, e, f], tip } = self;
        let at = |values: &Lanes<f32>| values[lane];
        PolygonSide { slopes: [at(a), at(b), at(c)], offsets: [at(d), at(e), at(f)], tip: at(tip) }
    }
}

impl PolygonSide<f32> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn edge<S: Simd, V: SimdFloat<S, Element = f32>>(&self, edge: usize, y: V) -> V {
        y * self.slopes[edge] + self.offsets[edge]
    }

    /// How many pixels it leaves out of each of 32 rows, from their `start` on.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn margins<S: Simd>(&self, y: [f32x16<S>; 2], start: f32x16<S>) -> [u32x16<S>; 2] {
        let mut places = [start.max(self.tip); 2];
        // An edge at a time, which keeps all in registers on AVX2.
        for edge in 0..3 {
            places = [places[0].max(self.edge(edge, y[0])), places[1].max(self.edge(edge, y[1]))];
        }
        [
            (places[0] - start).to_int::<i32x16<S>>().cast_unsigned(),
            (places[1] - start).to_int::<i32x16<S>>().cast_unsigned(),
        ]
    }

    /// On each of some rows, before their shifts.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn place<S: Simd, V: SimdFloat<S, Element = f32>>(&self, y: V) -> V {
        larger(larger(V::splat(y.token(), self.tip), self.edge(0, y)), larger(self.edge(1, y), self.edge(2, y)))
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Polygon {
    /// The three edges and the tip of its left side, and then of its right. A tip is an edge with no slope.
    slopes: [f32; 8],
    offsets: [f32; 8],
    pub plane: Plane,
    /// The first and the last row that it may cover.
    y0: u32,
    y1: u32,
    /// Its nearest scaled depth.
    nearest: f32,
}

/// What rows have in common all over the screen.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows {
    /// How far each row's samples lie to the right of the pixels' centres. They repeat after eight rows.
    pub shifts: [f32; 16],
    /// As [`last_column`](super::last_column) gives it.
    pub last_column: u32,
}

impl Polygon {
    #[inline(always)]
    pub fn new(left: PolygonSide<f32>, right: PolygonSide<f32>, plane: Plane, rect: Rect, nearest: f32) -> Self {
        let [a, b, c] = left.slopes;
        let [d, e, f] = right.slopes;
        let slopes = [a, b, c, 0.0, d, e, f, 0.0];
        let [a, b, c] = left.offsets;
        let [d, e, f] = right.offsets;
        Self { slopes, offsets: [a, b, c, left.tip, d, e, f, right.tip], plane, y0: rect.y0, y1: rect.y1, nearest }
    }

    #[inline(always)]
    fn side(&self, first: usize) -> PolygonSide<f32> {
        let slopes = &self.slopes[first..];
        let offsets = &self.offsets[first..];
        PolygonSide {
            slopes: [slopes[0], slopes[1], slopes[2]],
            offsets: [offsets[0], offsets[1], offsets[2]],
            tip: offsets[3],
        }
    }

    /// No pixel that it covers within a rectangle is nearer.
    #[inline(always)]
    pub fn nearest_over(&self, rect: Rect) -> f32 {
        let greatest = self.plane.greatest_over(rect);
        if greatest < self.nearest { greatest } else { self.nearest }
    }

    /// Whether it covers one pixel. The sums are those of [`coverage`](Self::coverage), for all its edges at once.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn covers<S: Simd>(&self, simd: S, rows: &Rows, x: u32, y: u32) -> bool {
        let group = Place::of_pixel(x, y).rect();
        let by_side = |left: f32, right: f32| [left, left, left, left, right, right, right, right];
        let shift = rows.shifts[y as usize % rows.shifts.len()];
        let starts = by_side(shift + group.x0 as i32 as f32, -shift + (rows.last_column - group.x1) as i32 as f32);
        let limits = by_side((x - group.x0 + 1) as i32 as f32, (group.x1 - x + 1) as i32 as f32);
        let slopes = f32x8::load_array_ref(simd, &self.slopes);
        let places = slopes * y as i32 as f32 + f32x8::load_array_ref(simd, &self.offsets);
        let margins = places - f32x8::load_array_ref(simd, &starts);
        margins.simd_lt(f32x8::load_array_ref(simd, &limits)).all_true() & (self.y0 <= y) & (y <= self.y1)
    }

    /// The pixels that it covers in a group which it touches.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn coverage<S: Simd>(&self, simd: S, rows: &Rows, place: Place) -> Coverage {
        let group = place.rect();
        let mut coverage = Coverage::default();
        let shifts = f32x16::load_array_ref(simd, &rows.shifts);
        let (left, right) = (shifts + group.x0 as i32 as f32, -shifts + (rows.last_column - group.x1) as i32 as f32);
        let top = i32x16::from_fn(simd, |row| row as i32) + group.y0 as i32;
        let y = [top.to_float(), (top + 16).to_float()];
        let before = self.side(0).margins(y, left);
        let after = self.side(4).margins(y, right);
        for half in 0..2 {
            let y = top + 16 * half as i32;
            let absent = (((y - self.y0 as i32) | (-y + self.y1 as i32)) >> 31).cast_unsigned();
            row_masks::<S, f32x16<S>, _>(before[half] | absent, after[half])
                .store_slice(&mut coverage.0[16 * half..][..16]);
        }
        coverage
    }
}
