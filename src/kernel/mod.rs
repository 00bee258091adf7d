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

pub(crate) mod branch;
pub(crate) mod budget;
pub(crate) mod buffer;
mod bundle;
pub(crate) mod casters;
mod clip;
mod cover;
pub(crate) mod demand;
pub(crate) mod dispatch;
pub(crate) mod draw;
mod fill;
pub(crate) mod frontier;
mod merge;
pub(crate) mod objects;
pub(crate) mod opener;
pub(crate) mod optics;
mod polygons;
mod pose;
mod prefetch;
pub(crate) mod project;
mod quads;
mod query;
mod queue;
mod raster;
pub(crate) mod rect;
pub(crate) mod samples;
pub(crate) mod shadow;
mod shapes;
mod slices;
pub(crate) mod stopwatch;
pub(crate) mod sweep;
pub(crate) mod view;
