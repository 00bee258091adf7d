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

pub(crate) mod depth;
pub(crate) mod objects;
pub(crate) mod occluders;
mod raster;
pub(crate) mod shadows;
pub(crate) mod stopwatch;
pub(crate) mod view;
