//! Turns a span of columns for each row into the coverage bits of a group, so that no pixel is ever visited on its
//! own.

use fearless_simd::{prelude::*, u8x16, u32x4, u32x16};

use super::buffer::{GROUP, Place};
use crate::kernel::view::Rect;
use crate::simd::{LANES, Lanes};

/// The rows of a group that become its blocks' upper halves, and their lower ones.
pub(crate) const ROW_OF_LANE: [Lanes<i32>; 2] = [
    Lanes([0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27]),
    Lanes([4, 5, 6, 7, 12, 13, 14, 15, 20, 21, 22, 23, 28, 29, 30, 31]),
];

/// The pixels in a group's first 0 to 32 columns, for a row of four blocks.
const FIRST_COLUMNS: [[u32; 4]; 33] = {
    let (mut table, mut column) = ([[0; 4]; 33], 0);
    while column < 32 {
        table[column + 1] = table[column];
        table[column + 1][column / 8] |= 0x0101_0101 << (column % 8);
        column += 1;
    }
    table
};

/// The pixels in its first 0 to 32 rows: the blocks' upper halves, and their lower ones.
static FIRST_ROWS: [[Lanes<u32>; 2]; 33] = {
    let (mut table, mut row) = ([[Lanes([0; LANES]); 2]; 33], 0);
    while row < 32 {
        table[row + 1] = table[row];
        let mut column = 0;
        while column < 4 {
            table[row + 1][row / 4 % 2].0[row / 8 * 4 + column] |= 0xff << (row % 4 * 8);
            column += 1;
        }
        row += 1;
    }
    table
};

/// Pixels of a group, as in a patch.
#[derive(Clone, Copy)]
pub(crate) struct Cover<S: Simd> {
    pub upper: u32x16<S>,
    pub lower: u32x16<S>,
}

impl<S: Simd> Cover<S> {
    /// The part of a rectangle in a group. They must overlap.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of_rect(simd: S, rect: Rect, place: Place) -> Self {
        let Rect { x0, y0, x1, y1 } = rect.within(place.rect());
        let [x0, y0, x1, y1] = [x0, y0, x1, y1].map(|side| (side % GROUP) as usize);
        let columns =
            u32x4::load_array_ref(simd, &FIRST_COLUMNS[x1 + 1]) ^ u32x4::load_array_ref(simd, &FIRST_COLUMNS[x0]);
        let (columns, above, through) = (u32x16::block_splat(columns), &FIRST_ROWS[y0], &FIRST_ROWS[y1 + 1]);
        Self {
            upper: columns & (through[0].load(simd) ^ above[0].load(simd)),
            lower: columns & (through[1].load(simd) ^ above[1].load(simd)),
        }
    }

    /// The blocks that hold any of the pixels.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn blocks(&self) -> u32 {
        (self.upper | self.lower).simd_eq(0).to_bitmask() as u32 ^ 0xffff
    }
}

/// Every 16 bytes hold four rows of four blocks, and become four blocks of four rows.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn by_block<S: Simd>(simd: S, rows: S::u32s) -> S::u32s {
    let transposed: u8x16<S> = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15u8].simd_into(simd);
    rows.swizzle_dyn_within_blocks(S::u8s::block_splat(transposed))
}

/// Rows of 32 pixels without their first `left` and their last `right`, either of which may be more than 32.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn trimmed<S, F, U>(left: U, right: U) -> U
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
    from_bit::<S, F, U>(left.min(GROUP)) & !from_bit::<S, F, U>((ones & GROUP) - right.min(GROUP))
}

/// The bits from `first` up, for 0 to 32. Where lanes cannot be shifted one by one, they are -2 to that power.
#[cfg_attr(not(unoptimized), inline(always))]
fn from_bit<S, F, U>(first: U) -> U
where
    S: Simd,
    F: SimdFloat<S, Element = f32, Bits = U>,
    U: SimdInt<S, Element = u32, Unsigned = U, Signed: SimdCvtTruncate<F>>,
{
    let power = F::from_bits((first << 23) + (-1f32).to_bits());
    (power.to_int::<U::Signed>() & ((first - GROUP).cast_signed() >> 31)).cast_unsigned()
}
