use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::world::lanes::{LANES, Lanes, first, not_negative};

/// Pixels from (x0, y0) to (x1, y1), both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rect {
    pub x0: u32,
    pub y0: u32,
    pub x1: u32,
    pub y1: u32,
}

impl Rect {
    pub const EMPTY: Self = Self { x0: u32::MAX, y0: u32::MAX, x1: 0, y1: 0 };

    pub fn of_size([width, height]: [u32; 2]) -> Self {
        Self { x0: 0, y0: 0, x1: width - 1, y1: height - 1 }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.x0 > self.x1) | (self.y0 > self.y1)
    }

    #[inline(always)]
    pub fn within(self, other: Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1), y1: self.y1.min(other.y1) }
    }

    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        (self.x0 <= other.x1) & (other.x0 <= self.x1) & (self.y0 <= other.y1) & (other.y0 <= self.y1)
    }

    /// Grown to hold a pixel.
    #[inline(always)]
    pub fn with(self, x: u32, y: u32) -> Self {
        Self { x0: self.x0.min(x), y0: self.y0.min(y), x1: self.x1.max(x), y1: self.y1.max(y) }
    }

    pub fn area(self) -> u32 {
        (self.x1 - self.x0 + 1) * (self.y1 - self.y0 + 1)
    }
}

/// The sides of sixteen rectangles on screen.
#[derive(Clone, Copy)]
pub(crate) struct Outlines<S: Simd> {
    pub x0: f32x16<S>,
    pub y0: f32x16<S>,
    pub x1: f32x16<S>,
    pub y1: f32x16<S>,
}

/// Sixteen [`Rect`]s.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rects {
    pub x0: Lanes<i32>,
    pub y0: Lanes<i32>,
    pub x1: Lanes<i32>,
    pub y1: Lanes<i32>,
}

impl Rects {
    /// From whole-numbered sides, clamped to `bounds`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn clamped<S: Simd>(sides: Outlines<S>, bounds: Rect) -> Self {
        Self {
            x0: clamp(sides.x0, bounds.x0, bounds.x1),
            y0: clamp(sides.y0, bounds.y0, bounds.y1),
            x1: clamp(sides.x1, bounds.x0, bounds.x1),
            y1: clamp(sides.y1, bounds.y0, bounds.y1),
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Rect {
        Rect { x0: self.x0[lane] as u32, y0: self.y0[lane] as u32, x1: self.x1[lane] as u32, y1: self.y1[lane] as u32 }
    }

    /// The lanes that reach out of the columns of `tile`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn leaving<S: Simd>(&self, simd: S, tile: Rect) -> u64 {
        not_negative((self.x0.load(simd) - tile.x0 as i32) | (-self.x1.load(simd) + tile.x1 as i32)) ^ first(LANES)
    }

    /// The lanes that overlap `other`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn overlapping<S: Simd>(&self, simd: S, other: Rect) -> u64 {
        not_negative(self.overlap_signs(simd, other))
    }

    /// Negative in the lanes that do not overlap `other`, which must not be [`Rect::EMPTY`].
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn overlap_signs<S: Simd>(&self, simd: S, other: Rect) -> i32x16<S> {
        let across = (-self.x0.load(simd) + other.x1 as i32) | (self.x1.load(simd) - other.x0 as i32);
        across | (-self.y0.load(simd) + other.y1 as i32) | (self.y1.load(simd) - other.y0 as i32)
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn clamp<S: Simd>(side: f32x16<S>, low: u32, high: u32) -> Lanes<i32> {
    side.max(low as f32).min(high as f32).to_int::<i32x16<S>>().into()
}
