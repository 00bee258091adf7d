//! Tests boxes: objects against the frustum and the occluders, and as shadow casters. It may import `occluders`,
//! `depth` and `view`.

mod branch;
mod carried;
mod casters;
mod frontier;
mod occlusion;
mod shadow;
mod slices;
mod tester;
mod traverser;

pub(crate) use branch::Branch;
pub(crate) use carried::{Carried, RETEST_PERIOD};
pub(crate) use casters::{Candidate, Caster, CasterFinder, Findings};
pub(crate) use frontier::open_frontier;
pub(crate) use occlusion::Occlusion;
pub(crate) use shadow::{Light, MAX_CASCADES, Receivers};
pub(crate) use tester::{Criteria, Tester};
pub(crate) use traverser::{KnownVisible, Traverser};
