//! Finds the objects whose shadows may fall on something that a view shows. It may import `objects`, `occluders`,
//! `depth` and `view`.
//!
//! The idea is that of Lloyd and others, "CC Shadow Volumes", 2004, and Bittner and others, "Shadow Caster Culling for
//! Efficient Shadow Mapping", 2011: a caster matters only if its shadow volume is itself visible.
//!
//! | file | job |
//! | --- | --- |
//! | `zone` | where a light's receivers may be |
//! | `paths` | boxes moved away from a light, and whether what they pass through shows |
//! | `sun`, `lamp` | the paths that each kind of light gives |
//! | `sun_casters`, `lamp_casters` | the walk over the objects' trees for each |

mod lamp;
mod lamp_casters;
mod paths;
mod sun;
mod sun_casters;
mod zone;

pub(crate) use lamp::{Cone, Lamp, LampParams};
pub(crate) use lamp_casters::{CUBE_FACES, LampCaster, LampCasterFinder};
pub(crate) use sun::{MAX_CASCADES, Receivers, SunLight};
pub(crate) use sun_casters::{Candidate, Findings, SunCaster, SunCasterFinder};
