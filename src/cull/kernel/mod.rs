//! The SIMD code of a frame, written once for every instruction set.
//!
//! Everything generic over `Simd` is `#[inline(always)]`, so that it is compiled with the target features of the
//! dispatch that calls it. No multiply is fused with an add and no NaN reaches a `min` or `max` whose result is
//! used, so every instruction set computes the same bits.

mod clip;
pub(crate) mod draw;
mod fill;
pub(crate) mod frontier;
pub(crate) mod grid;
pub(crate) mod objects;
mod polygons;
pub(crate) mod project;
mod query;
mod queue;
pub(crate) mod rect;
pub(crate) mod tile;
