//! Finds and draws the occluders that a test needs, and no others. It may import `raster`, `depth` and `view`.

mod budget;
mod deadline;
mod lazy_depth;
mod opener;
mod packed;
mod pending;

pub(crate) use budget::Budget;
pub(crate) use deadline::Deadline;
pub(crate) use lazy_depth::LazyDepth;
pub(crate) use opener::OccluderView;
