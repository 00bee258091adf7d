//! Turns a span of columns for each row into the coverage bits of a group, so that no pixel is ever visited on its
//! own.

use fearless_simd::{f32x16, i32x16, prelude::*, u8x64, u32x16};

use super::buffer::GROUP;
use super::rect::Rect;
use crate::world::lanes::Lanes;

/// A group's rows are worked on in two *bands* of 16, one to a lane, in this order.
pub(crate) const ROW_OF_LANE: [Lanes<i32>; 2] = [
    Lanes([0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15]),
    Lanes([16, 17, 18, 19, 24, 25, 26, 27, 20, 21, 22, 23, 28, 29, 30, 31]),
];
pub(crate) const BAND: u32 = GROUP / 2;

/// Pixels of a group, as in a [`Patch`](super::buffer::Patch).
#[derive(Clone, Copy)]
pub(crate) struct Cover<S: Simd> {
    pub upper: u32x16<S>,
    pub lower: u32x16<S>,
}

impl<S: Simd> Cover<S> {
    /// From a bit for each pixel of each row.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of_bands(first: u32x16<S>, second: u32x16<S>) -> Self {
        let (first, second) = (by_block(first).split(), by_block(second).split());
        Self { upper: first.0.combine(second.0), lower: first.1.combine(second.1) }
    }

    /// The part of a rectangle in the group whose first pixel is (`left`, `top`). They must overlap.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of_rect(simd: S, rect: Rect, left: u32, top: u32) -> Self {
        let row = !0 << rect.x0.saturating_sub(left) & !0 >> (left + GROUP - 1).saturating_sub(rect.x1);
        let (row, first, last) = (u32x16::splat(simd, row), rect.y0 as i32 - top as i32, (rect.y1 - top) as i32);
        let [upper, lower] = [ROW_OF_LANE[0].load(simd), ROW_OF_LANE[1].load(simd)];
        Self::of_bands(between(row, upper, first, last), between(row, lower, first, last))
    }
}

/// Every 16 bytes hold four rows of four blocks, and become four blocks of four rows.
#[cfg_attr(not(unoptimized), inline(always))]
fn by_block<S: Simd>(rows: u32x16<S>) -> u32x16<S> {
    let transposed = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15u8].simd_into(rows.token());
    rows.bitcast::<u8x64<S>>().swizzle_dyn_within_blocks(u8x64::block_splat(transposed)).bitcast()
}

/// Clears the lanes whose `y` is not from `first` to `last`.
#[cfg_attr(not(unoptimized), inline(always))]
fn between<S: Simd>(rows: u32x16<S>, y: i32x16<S>, first: i32, last: i32) -> u32x16<S> {
    rows & !(((y - first) | (-y + last)) >> 31).cast_unsigned()
}

/// Rows of 32 pixels without their first `left` and their last `right`, either of which may be more than 32.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn trimmed<S: Simd>(left: u32x16<S>, right: u32x16<S>) -> u32x16<S> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if left.token().level().as_avx2().is_some() {
        // These shifts give 0 for any count above 31.
        let ones = u32x16::splat(left.token(), !0);
        return (ones << left) & (ones >> right);
    }
    from_bit(left.min(GROUP).cast_signed()) & !from_bit(-right.min(GROUP).cast_signed() + GROUP as i32)
}

/// The bits from `first` up, for 0 to 32. Where lanes cannot be shifted one by one, they are -2 to that power.
#[cfg_attr(not(unoptimized), inline(always))]
fn from_bit<S: Simd>(first: i32x16<S>) -> u32x16<S> {
    let power: f32x16<S> = ((first << 23) + (-1f32).to_bits() as i32).bitcast();
    (power.to_int::<i32x16<S>>() & ((first - GROUP as i32) >> 31)).cast_unsigned()
}
