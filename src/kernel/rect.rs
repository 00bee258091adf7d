use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::stats::PixelRect;
use crate::world::lanes::Lanes;

/// Pixels from (x0, y0) to (x1, y1), both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rect {
    pub x0: u32,
    pub y0: u32,
    pub x1: u32,
    pub y1: u32,
}

impl Rect {
    pub fn of_size([width, height]: [u32; 2]) -> Self {
        Self { x0: 0, y0: 0, x1: width - 1, y1: height - 1 }
    }

    /// Meaningful only if the two overlap.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn within(self, other: Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1), y1: self.y1.min(other.y1) }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn overlaps(self, other: Self) -> bool {
        (self.x0 <= other.x1) & (other.x0 <= self.x1) & (self.y0 <= other.y1) & (other.y0 <= self.y1)
    }

    pub fn area(self) -> u32 {
        (self.x1 - self.x0 + 1) * (self.y1 - self.y0 + 1)
    }

    pub fn to_public(self) -> PixelRect {
        PixelRect { min: [self.x0, self.y0], max: [self.x1 + 1, self.y1 + 1] }
    }
}

/// Sixteen rectangles: x0, y0, x1 and y1.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rects([Lanes<u32>; 4]);

impl Rects {
    /// From whole-numbered corners, clamped to `bounds`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn clamped<S: Simd>(corners: [f32x16<S>; 4], bounds: Rect) -> Self {
        let limits = [[bounds.x0, bounds.x1], [bounds.y0, bounds.y1]];
        let mut rects = Self::default();
        for (side, corner) in corners.into_iter().enumerate() {
            let [low, high] = limits[side % 2];
            rects.0[side] = corner.max(low as f32).min(high as f32).to_int::<i32x16<S>>().cast_unsigned().into();
        }
        rects
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn get(&self, lane: usize) -> Rect {
        let [x0, y0, x1, y1] = &self.0;
        Rect { x0: x0[lane], y0: y0[lane], x1: x1[lane], y1: y1[lane] }
    }

    /// The lanes whose width and height add up to more than `size`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn larger_than<S: Simd>(&self, simd: S, size: u32) -> u64 {
        let [x0, y0, x1, y1] = &self.0;
        (x1.load(simd) + y1.load(simd)).simd_gt(x0.load(simd) + y0.load(simd) + size).to_bitmask()
    }

    /// The lanes that overlap `other`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn overlapping<S: Simd>(&self, simd: S, other: Rect) -> u64 {
        let [x0, y0, x1, y1] = &self.0;
        let x = x0.load(simd).simd_le(other.x1) & x1.load(simd).simd_ge(other.x0);
        (x & y0.load(simd).simd_le(other.y1) & y1.load(simd).simd_ge(other.y0)).to_bitmask()
    }
}
