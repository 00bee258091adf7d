//! What all SIMD code is written with: lanes, the way into an instruction set, and prefetching. It imports nothing of
//! the crate.
//!
//! Everything generic over `Simd` is either `#[inline(always)]` or wrapped in [`kernel!`], so that it is compiled with
//! the right target features. No multiply is fused with an add and no NaN reaches a `min` or `max` whose result is
//! used, so every instruction set computes the same bits.
//!
//! An unoptimized build gives every temporary its own stack slot, and with the helpers inlined one kernel's frame
//! would overflow a thread's stack. There, and only there, they are left as calls.

mod dispatch;
mod lanes;
mod prefetch;

pub(crate) use dispatch::{dispatch, kernel};
pub(crate) use lanes::{
    Bits, LANES, Lanes, Part, Points, first, larger, not_negative, ones, parts, sharing_bits, smaller,
};
pub(crate) use prefetch::{prefetch, prefetch_at};
