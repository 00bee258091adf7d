//! The depth buffer: its memory, drawing into it, and queries. It may import `view`.
//!
//! A pixel's depth is the largest key that any polygon gave it, and a maximum does not depend on the order of drawing.
//! How that value is stored does; see [`buffer`].
//!
//! Each file imports only those above it:
//!
//! | files | job |
//! | --- | --- |
//! | `grid`, `coverage`, `plane`, `polygon`, `witness` | plain values |
//! | `page`, `bins` | the two layers that hold more than one key for a group |
//! | `buffer` | all the layers, and drawing into them |
//! | `bin_query`, `query`, `window`, `export` | reading them |

mod bin_query;
mod bins;
mod buffer;
mod coverage;
mod export;
mod grid;
mod page;
mod plane;
mod polygon;
mod query;
mod window;
mod witness;

pub(super) use bins::MAX_LINE;
pub(crate) use buffer::Buffer;
pub(super) use buffer::GroupSpan;
pub(super) use coverage::{Coverage, row_masks};
pub(crate) use grid::GROUP;
pub(super) use grid::{Place, last_column};
pub(super) use page::SHAPE_BAND;
pub(super) use plane::Plane;
pub(super) use polygon::{Polygon, PolygonSide};
pub(super) use window::in_windows;
pub(super) use witness::{Witness, Witnesses};
