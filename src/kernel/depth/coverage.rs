//! Some pixels of one group, as a bit for each. A span of columns becomes a row's mask by two shifts, so no pixel is
//! ever visited on its own.

use fearless_simd::{i32x16, prelude::*, u32x16};

use super::grid::{GROUP, ROWS};
use crate::kernel::view::Rect;
use crate::simd::LANES;

/// Bit x of word y is the pixel in column x and row y of a group.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Coverage(pub [u32; ROWS]);

/// A [`Coverage`] in registers.
#[derive(Clone, Copy)]
pub(super) struct PixelSet<S: Simd> {
    /// The first 16 rows, and the last.
    upper: u32x16<S>,
    lower: u32x16<S>,
}

impl<S: Simd> PixelSet<S> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn empty(simd: S) -> Self {
        Self { upper: u32x16::splat(simd, 0), lower: u32x16::splat(simd, 0) }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn load(simd: S, Coverage(rows): &Coverage) -> Self {
        Self { upper: u32x16::from_slice(simd, &rows[..LANES]), lower: u32x16::from_slice(simd, &rows[LANES..]) }
    }

    /// The pixels of a rectangle that lies within one group.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of_rect(simd: S, rect: Rect) -> Self {
        let (first, last) = ((rect.y0 % GROUP) as i32, (rect.y1 % GROUP) as i32);
        let upper = i32x16::from_fn(simd, |row| row as i32);
        let lower = upper + LANES as i32;
        // A row outside the rectangle makes one of the differences negative, and the shift spreads that sign.
        Self {
            upper: !(((upper - first) | (-upper + last)) >> 31).cast_unsigned() & column_mask(rect),
            lower: !(((lower - first) | (-lower + last)) >> 31).cast_unsigned() & column_mask(rect),
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn union(self, other: Self) -> Self {
        Self { upper: self.upper | other.upper, lower: self.lower | other.lower }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn contains(self, other: Self) -> bool {
        (other.upper & !self.upper | other.lower & !self.lower).simd_eq(0).all_true()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_whole_group(self) -> bool {
        (self.upper & self.lower).simd_eq(!0).all_true()
    }

    /// A bit for each row that has a pixel in any of some columns.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn rows_touching(self, columns: u32) -> u32 {
        let empty_upper = (self.upper & columns).simd_eq(0).to_bitmask();
        let empty_lower = (self.lower & columns).simd_eq(0).to_bitmask();
        !((empty_upper | empty_lower << LANES) as u32)
    }
}

/// A bit for each column of a rectangle that lies within one group.
#[inline(always)]
pub(super) fn column_mask(rect: Rect) -> u32 {
    (!0 << (rect.x0 % GROUP)) & (!0 >> (GROUP - 1 - rect.x1 % GROUP))
}

/// Masks for rows of 32 pixels that lack their first `left` pixels and their last `right`. Either may be more than 32.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn row_masks<S, F, U>(left: U, right: U) -> U
where
    S: Simd,
    F: SimdFloat<S, Element = f32, Bits = U>,
    U: SimdInt<S, Element = u32, Unsigned = U, Signed: SimdCvtTruncate<F>>,
{
    let ones = U::splat(left.token(), !0);
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if left.token().level().as_avx2().is_some() {
        // These shifts give 0 for any count above 31.
        return (ones << left) & (ones >> right);
    }
    bits_from::<S, F, U>(left.min(GROUP)) & !bits_from::<S, F, U>((ones & GROUP) - right.min(GROUP))
}

/// The bits from `first` up, for 0 to 32, where lanes cannot be shifted one by one.
///
/// As an integer that is -2 to the power `first`, which is made as a float by adding to the exponent of -1. The power
/// 32 does not fit, and is masked off.
#[cfg_attr(not(unoptimized), inline(always))]
fn bits_from<S, F, U>(first: U) -> U
where
    S: Simd,
    F: SimdFloat<S, Element = f32, Bits = U>,
    U: SimdInt<S, Element = u32, Unsigned = U, Signed: SimdCvtTruncate<F>>,
{
    let power = F::from_bits((first << 23) + (-1f32).to_bits());
    (power.to_int::<U::Signed>() & ((first - GROUP).cast_signed() >> 31)).cast_unsigned()
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, f32x8, u32x8};

    use super::*;
    use crate::simd::dispatch;

    fn row_mask<S: Simd>(simd: S, left: u32, right: u32) -> u32 {
        row_masks::<S, f32x8<S>, _>(u32x8::splat(simd, left), u32x8::splat(simd, right)).to_array()[0]
    }

    #[test]
    fn a_rows_mask_has_the_pixels_between_its_margins() {
        let margins = || (0..=34).chain([1000, u32::MAX]);
        for level in [Level::new(), Level::fallback()] {
            for (left, right) in margins().flat_map(|left| margins().map(move |right| (left, right))) {
                let expected =
                    (0..GROUP).filter(|x| *x >= left && GROUP - 1 - x >= right).fold(0, |mask, x| mask | 1 << x);
                assert_eq!(dispatch!(level, simd => row_mask(simd, left, right)), expected, "{left} and {right}");
            }
        }
    }

    #[test]
    fn a_rectangle_has_its_own_rows_and_columns_of_its_group() {
        let rect = Rect { x0: 66, y0: 47, x1: 69, y1: 49 };
        assert_eq!(column_mask(rect), 0b11_1100);
        let pixels = PixelSet::of_rect(fearless_simd::Fallback::new(), rect);
        assert_eq!([pixels.rows_touching(0b100), pixels.rows_touching(0b11)], [0b111 << 15, 0]);
    }
}
