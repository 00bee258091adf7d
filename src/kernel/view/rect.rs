use fearless_simd::prelude::*;

use crate::simd::{LANES, Lanes, Part, first, not_negative};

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

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.x0 > self.x1) | (self.y0 > self.y1)
    }

    #[inline(always)]
    pub fn holds(self, x: u32, y: u32) -> bool {
        (self.x0..=self.x1).contains(&x) && (self.y0..=self.y1).contains(&y)
    }

    /// The part that lies in another rectangle. It may be empty.
    #[inline(always)]
    pub fn within(self, other: Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1), y1: self.y1.min(other.y1) }
    }

    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        (self.x0 <= other.x1) & (other.x0 <= self.x1) & (self.y0 <= other.y1) & (other.y0 <= self.y1)
    }

    /// Width and height together, less 2.
    #[inline(always)]
    pub fn span(self) -> u32 {
        self.x1 - self.x0 + (self.y1 - self.y0)
    }
}

/// The sides of some rectangles on screen.
#[derive(Clone, Copy)]
pub(crate) struct RectSides<S: Simd> {
    pub x0: S::f32s,
    pub y0: S::f32s,
    pub x1: S::f32s,
    pub y1: S::f32s,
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
    pub fn set(&mut self, lane: usize, rect: Rect) {
        self.x0[lane] = rect.x0 as i32;
        self.y0[lane] = rect.y0 as i32;
        self.x1[lane] = rect.x1 as i32;
        self.y1[lane] = rect.y1 as i32;
    }

    /// From whole-numbered sides, clamped to `bounds`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_clamped<S: Simd>(&mut self, part: Part<S>, sides: RectSides<S>, bounds: Rect) {
        self.x0.set_part(part, clamp::<S>(sides.x0, bounds.x0, bounds.x1));
        self.y0.set_part(part, clamp::<S>(sides.y0, bounds.y0, bounds.y1));
        self.x1.set_part(part, clamp::<S>(sides.x1, bounds.x0, bounds.x1));
        self.y1.set_part(part, clamp::<S>(sides.y1, bounds.y0, bounds.y1));
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Rect {
        Rect { x0: self.x0[lane] as u32, y0: self.y0[lane] as u32, x1: self.x1[lane] as u32, y1: self.y1[lane] as u32 }
    }

    /// Cut to the columns of `tile`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn within_columns<S: Simd>(&self, simd: S, tile: Rect) -> Self {
        Self {
            x0: self.x0.load(simd).max(tile.x0 as i32).into(),
            x1: self.x1.load(simd).min(tile.x1 as i32).into(),
            ..*self
        }
    }

    /// The lanes that reach out of the columns of `tile`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn leaving<S: Simd>(&self, simd: S, tile: Rect) -> u64 {
        not_negative((self.x0.load(simd) - tile.x0 as i32) | (-self.x1.load(simd) + tile.x1 as i32)) ^ first(LANES)
    }

    /// The lanes that overlap `other`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn overlapping<S: Simd>(&self, simd: S, other: Rect) -> u64 {
        let across = (-self.x0.load(simd) + other.x1 as i32) | (self.x1.load(simd) - other.x0 as i32);
        not_negative(across | (-self.y0.load(simd) + other.y1 as i32) | (self.y1.load(simd) - other.y0 as i32))
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn clamp<S: Simd>(side: S::f32s, low: u32, high: u32) -> S::i32s {
    side.max(low as f32).min(high as f32).to_int()
}
