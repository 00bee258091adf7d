//! A large or steep polygon as the buffer keeps it, and the pixels that it covers.

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::coverage::{Coverage, row_masks};
use super::grid::{GROUP, Place, ROWS};
use super::plane::Plane;
use crate::kernel::view::Rect;
use crate::simd::{Lanes, larger};

/// The left or the right side of a polygon, or of several. On row y its place is the largest of each edge's
/// `slope * y + offset` and its tip, less the row's shift, rounded down. A side with fewer than three edges has stand-ins.
///
/// The left side's place is its first column. The right side's is its last column counted back from
/// [`last_column`](super::last_column), which lets both be found, and cut to a group, in the same way.
#[derive(Clone, Copy, Default)]
pub(crate) struct Side<T> {
    pub slopes: [T; 3],
    pub offsets: [T; 3],
    /// The place of the outermost corner, which is not negative.
    pub tip: T,
}

impl Side<Lanes<f32>> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Side<f32> {
        let (Self { slopes: [a, b, c], offsets: [d, e, f], tip }, at) = (self, |values: &Lanes<f32>| values[lane]);
        Side { slopes: [at(a), at(b), at(c)], offsets: [at(d), at(e), at(f)], tip: at(tip) }
    }
}

impl Side<f32> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn edge<S: Simd, V: SimdFloat<S, Element = f32>>(&self, edge: usize, y: V) -> V {
        y * self.slopes[edge] + self.offsets[edge]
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
    pub fn new(left: Side<f32>, right: Side<f32>, plane: Plane, rect: Rect, nearest: f32) -> Self {
        let ([a, b, c], [d, e, f]) = (left.slopes, right.slopes);
        let slopes = [a, b, c, 0.0, d, e, f, 0.0];
        let ([a, b, c], [d, e, f]) = (left.offsets, right.offsets);
        Self { slopes, offsets: [a, b, c, left.tip, d, e, f, right.tip], plane, y0: rect.y0, y1: rect.y1, nearest }
    }

    #[inline(always)]
    fn side(&self, first: usize) -> Side<f32> {
        let (slopes, offsets) = (&self.slopes[first..], &self.offsets[first..]);
        Side {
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

    /// The pixels that it covers in a group which it touches.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn coverage<S: Simd>(&self, simd: S, rows: &Rows, place: Place) -> Coverage {
        let (group, zero) = (place.rect(), S::f32s::splat(simd, 0.0));
        let (left, right) = (self.side(0), self.side(4));
        let mut coverage = Coverage::default();
        for first in (0..ROWS).step_by(S::f32s::LEN) {
            let shifts = S::f32s::from_slice(simd, &rows.shifts[first % 8..][..S::f32s::LEN]);
            let y = S::i32s::from_fn(simd, |row| (first + row) as i32) + group.y0 as i32;
            let absent = ((y - self.y0 as i32) | (-y + self.y1 as i32)) >> 31;
            let y: S::f32s = y.to_float();
            let before = left.place(y) - (shifts + group.x0 as i32 as f32);
            let after = right.place(y) - (-shifts + (rows.last_column - group.x1) as i32 as f32);
            let before = larger(before, zero).to_int::<S::i32s>() | absent;
            let after = larger(after, zero).to_int::<S::i32s>();
            let masks = row_masks::<S, S::f32s, _>(before.cast_unsigned(), after.cast_unsigned());
            masks.store_slice(&mut coverage.0[first..][..S::f32s::LEN]);
        }
        coverage
    }
}

/// One pixel, ready to be tested against polygons with the very sums that [`Polygon::coverage`] makes for its row.
pub(super) struct Sample<S: Simd> {
    y: u32,
    /// For each edge, where its side's count of columns begins; and how far the pixel lies from there, plus 1.
    starts: f32x8<S>,
    limits: f32x8<S>,
}

impl<S: Simd> Sample<S> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn new(simd: S, rows: &Rows, x: u32, y: u32) -> Self {
        let (group, shift) = (Place::of_pixel(x, y).rect(), rows.shifts[y as usize % 8]);
        let left = f32x4::splat(simd, shift + group.x0 as i32 as f32);
        let right = f32x4::splat(simd, -shift + (rows.last_column - group.x1) as i32 as f32);
        let from_left = f32x4::splat(simd, (x % GROUP + 1) as i32 as f32);
        let from_right = f32x4::splat(simd, (GROUP - x % GROUP) as i32 as f32);
        Self { y, starts: left.combine(right), limits: from_left.combine(from_right) }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_covered_by(&self, polygon: &Polygon) -> bool {
        let simd = self.starts.token();
        let places = f32x8::load_array_ref(simd, &polygon.slopes) * self.y as i32 as f32
            + f32x8::load_array_ref(simd, &polygon.offsets);
        (places - self.starts).simd_lt(self.limits).all_true() & (polygon.y0 <= self.y) & (self.y <= polygon.y1)
    }
}
