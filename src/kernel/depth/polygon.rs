//! A large or steep polygon as the buffer keeps it, and its coverage of one group.

use fearless_simd::{f32x4, prelude::*};

use super::buffer::{BLOCK, GROUP, Place};
use super::cover::{ROW_OF_LANE, by_block, trimmed};
use super::merge::Coverage;
use super::plane::Plane;
use crate::kernel::view::{Rect, View};
use crate::simd::{LANES, Lanes, Part, larger};

/// Where in its group each block begins, and where it ends.
pub(super) const X_OF_CORNER: [Lanes<f32>; 2] = corners(1);
pub(super) const Y_OF_CORNER: [Lanes<f32>; 2] = corners(4);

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

/// The last column of the screen's last group.
#[inline(always)]
pub(crate) fn mirror(view: &View) -> u32 {
    (view.size[0] - 1) | (GROUP - 1)
}

/// The left or the right side of a polygon, or of several. On row y its place is the largest of each edge's
/// `slope * y + offset` and its tip, less the row's shift, rounded down. A side with fewer than three edges has stand-ins.
///
/// The left side's place is its first column. The right side's is its last column counted back from [`mirror`], which
/// lets both be found, and cut to a group, in the same way.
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
pub(crate) struct Polygon {
    pub plane: Plane,
    pub left: Side<f32>,
    pub right: Side<f32>,
    /// The pixels that it may cover.
    pub rect: Rect,
    pub nearest: f32,
}

/// What rows have in common all over the screen.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows {
    pub shifts: [f32; 8],
    pub mirror: u32,
}

/// A polygon in one group, in which it is no nearer than `nearest`.
pub(super) struct InGroup<'a> {
    pub polygon: &'a Polygon,
    pub rows: &'a Rows,
    pub group: Rect,
    pub nearest: f32,
}

impl<'a> InGroup<'a> {
    #[inline(always)]
    pub fn new(polygon: &'a Polygon, rows: &'a Rows, place: Place) -> Self {
        let (Polygon { plane, nearest, .. }, group) = (polygon, place.rect());
        let rises = |slope: f32| (!slope.to_bits() >> 31) * (GROUP - 1);
        let most = plane.at(group.x0 + rises(plane.across), group.y0 + rises(plane.down));
        Self { polygon, rows, group, nearest: if most < *nearest { most } else { *nearest } }
    }

    /// The least depth that it gives any pixel.
    #[inline(always)]
    pub fn farthest(&self) -> f32 {
        let (plane, group) = (&self.polygon.plane, self.group);
        let falls = |slope: f32| (slope.to_bits() >> 31) * (GROUP - 1);
        plane.at(group.x0 + falls(plane.across), group.y0 + falls(plane.down))
    }
}

impl<S: Simd> Coverage<S> for InGroup<'_> {
    #[inline(always)]
    fn blocks(&self) -> u64 {
        let Rect { y0, y1, .. } = self.polygon.rect.within(self.group);
        (0x10 << (y1 / BLOCK % 4 * 4)) - (1 << (y0 / BLOCK % 4 * 4))
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn pixels(&self, part: Part<S>) -> [S::u32s; 2] {
        let (Self { polygon, rows, group, .. }, zero) = (self, part.splat(0.0));
        let mut halves = [zero.to_bits(); 2];
        for (half, pixels) in halves.iter_mut().enumerate() {
            let shifts = S::f32s::block_splat(f32x4::from_slice(part.simd, &rows.shifts[4 * half..][..4]));
            let (left, right) = (shifts + group.x0 as i32 as f32, -shifts + (rows.mirror - group.x1) as i32 as f32);
            let y = ROW_OF_LANE[half].part(part) + group.y0 as i32;
            let absent = ((y - polygon.rect.y0 as i32) | (-y + polygon.rect.y1 as i32)) >> 31;
            let y: S::f32s = y.to_float();
            let before = larger(polygon.left.place(y) - left, zero).to_int::<S::i32s>() | absent;
            let after = larger(polygon.right.place(y) - right, zero).to_int::<S::i32s>();
            *pixels = by_block(part.simd, trimmed::<S, S::f32s, _>(before.cast_unsigned(), after.cast_unsigned()));
        }
        halves
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn depth(&self, part: Part<S>) -> S::f32s {
        let (Polygon { plane, rect, .. }, group) = (self.polygon, self.group);
        let falls = |slope: f32| (slope.to_bits() >> 31) as usize;
        let x = X_OF_CORNER[falls(plane.across)].part(part) + group.x0 as i32 as f32;
        let y = Y_OF_CORNER[falls(plane.down)].part(part) + group.y0 as i32 as f32;
        let x = x.max(rect.x0 as i32 as f32).min(rect.x1 as i32 as f32);
        let y = y.max(rect.y0 as i32 as f32).min(rect.y1 as i32 as f32);
        larger(x * plane.across + (y * plane.down + plane.offset), part.splat(plane.least))
    }

    /// Seven pixels each way, and rounding.
    #[inline(always)]
    fn spread(&self) -> f32 {
        let Polygon { plane, nearest, .. } = self.polygon;
        (plane.across.abs() + plane.down.abs()) * BLOCK as f32 + nearest * (4.0 * f32::EPSILON)
    }

    #[inline(always)]
    fn nearest(&self) -> f32 {
        self.nearest
    }

    #[inline(always)]
    fn plane(&self) -> Plane {
        self.polygon.plane
    }
}
