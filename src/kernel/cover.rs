//! Turns a span of columns for each row into the coverage bits of a group, by table look-ups, so that no pixel is
//! ever visited on its own.

use fearless_simd::{prelude::*, u8x64, u16x32, u32x16};

use super::tile::{BLOCK, GROUP};

/// The row of a group that each lane of the upper spans stands for; the lower spans are four rows further down.
pub(crate) const ROW_OF_LANE: [u32; 16] = [0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27];

#[cfg_attr(not(unoptimized), inline(always))]
fn repeated<S: Simd>(simd: S, bytes: [u8; 16]) -> u8x64<S> {
    u8x64::block_splat(bytes.simd_into(simd))
}

/// Half of the coverage of the group that starts at column `left`. A span holds its first column in its low 16
/// bits, and one past its last in the high ones.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn cover_of_spans<S: Simd>(simd: S, spans: u32x16<S>, left: u32) -> u32x16<S> {
    let local: u8x64<S> = spans.bitcast::<u16x32<S>>().saturating_sub(left as u16).min(GROUP as u16).bitcast();
    // Every 16 bytes hold the spans of four rows, and become four blocks of four rows each.
    let first = local.swizzle_dyn_within_blocks(repeated(simd, [0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12, 0, 4, 8, 12]));
    let end = local.swizzle_dyn_within_blocks(repeated(simd, [2, 6, 10, 14, 2, 6, 10, 14, 2, 6, 10, 14, 2, 6, 10, 14]));
    let block = repeated(simd, [0, 0, 0, 0, 8, 8, 8, 8, 16, 16, 16, 16, 24, 24, 24, 24]);
    let low_bits = repeated(simd, [0, 1, 3, 7, 15, 31, 63, 127, 255, 0, 0, 0, 0, 0, 0, 0]);
    let before_first = low_bits.swizzle_dyn_within_blocks(first.saturating_sub(block).min(BLOCK as u8));
    let before_end = low_bits.swizzle_dyn_within_blocks(end.saturating_sub(block).min(BLOCK as u8));
    (before_end & !before_first).bitcast()
}
