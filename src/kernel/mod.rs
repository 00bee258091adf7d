//! The SIMD code of a frame, written once for every instruction set. It may import `world` and `simd`, and each of
//! its folders those below it in this list:
//!
//! | folder | job |
//! | --- | --- |
//! | `shadows` | finds the casters whose shadows may show |
//! | `objects` | tests boxes against the frustum and the occluders |
//! | `occluders` | finds and draws the occluders that a test needs |
//! | `raster` | turns one cluster into coverage |
//! | `depth` | holds coverage and depth, and answers queries |
//! | `view` | a camera's constants, and boxes as it sees them |
//!
//! `docs/how-it-works.md` explains the technique. In the code, begin with `objects/occlusion.rs`.
//!
//! A set of lanes is a `u64` with a bit for each. The gains that comments give were measured on AVX2 by
//! `benches/compare.py`, with the shortcut switched off or the number changed; where no level is named, they are means
//! over all.

pub(crate) mod depth;
pub(crate) mod objects;
pub(crate) mod occluders;
mod raster;
pub(crate) mod shadows;
pub(crate) mod stopwatch;
pub(crate) mod view;

/// States what a kernel relies on. It is checked only with the feature `check-invariants`, which the tests use.
///
/// It stands in for `debug_assert!`. Debug assertions turn off rustc's own inliner, without which the kernels take
/// minutes to compile, so this project's profiles have them off.
macro_rules! invariant {
    ($($condition:tt)+) => {
        if cfg!(feature = "check-invariants") {
            assert!($($condition)+);
        }
    };
}
use invariant;
