//! The SIMD code of a frame, written once for every instruction set.
//!
//! Everything generic over `Simd` is either `#[inline(always)]` or wrapped in `kernel!`, so that it is compiled with
//! the right target features. No multiply is fused with an add and no NaN reaches a `min` or `max` whose result is
//! used, so every instruction set computes the same bits.
//!
//! An unoptimized build gives every temporary its own stack slot, and with the helpers inlined one kernel's frame
//! would overflow a thread's stack. There, and only there, they are left as calls.

/// The body of a function that is called and not inlined. Without a few of these, the kernels become functions so
/// large that a debug build takes minutes and its stack frames megabytes.
macro_rules! kernel {
    ($simd:expr, $body:block) => {
        $simd.vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}

mod clip;
mod cover;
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
pub(crate) mod view;
