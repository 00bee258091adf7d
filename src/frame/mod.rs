//! The schedule of a frame, and its threads. It may import `kernel`, `world` and `simd`.
//!
//! The objects are tested a tile at a time, and occluders are drawn as they need them. One thread runs the same code as
//! many.
//!
//! | files | job |
//! | --- | --- |
//! | `pipeline` | one view's frame from start to end |
//! | `worker`, `thread_depth` | one thread's part in it, and its depth buffer |
//! | `casters`, `lamps`, `last_depth` | what is asked after the frame |
//! | `history` | what coherent culling carries over |
//! | `threads` | how helpers join, and how the screen is shared |

mod casters;
mod history;
mod lamps;
mod last_depth;
mod mask;
mod params;
mod pipeline;
mod thread_depth;
mod threads;
mod timeline;
mod usage;
mod worker;

pub(crate) use casters::{CasterQuery, CasterSearch};
pub(crate) use lamps::{LampQuery, LampSearch};
pub(crate) use mask::Mask;
pub(crate) use params::FrameParams;
pub(crate) use pipeline::{Pipeline, Schedule};
pub(crate) use threads::{Helper, Helpers, MAX_THREADS};
pub(crate) use timeline::{Clock, Span, Work};
