//! Tests boxes against the frustum and the occluders. It may import `occluders`, `depth` and `view`.

mod branch;
mod carried;
mod frontier;
mod occlusion;
mod slices;
mod tester;
mod traverser;

pub(crate) use branch::Branch;
pub(super) use carried::Marks;
pub(crate) use carried::{Carried, RETEST_PERIOD};
pub(crate) use frontier::open_frontier;
pub(crate) use occlusion::Occlusion;
pub(super) use occlusion::Question;
pub(crate) use tester::{Criteria, Tester, Verdicts};
pub(crate) use traverser::{KnownVisible, Traverser};
