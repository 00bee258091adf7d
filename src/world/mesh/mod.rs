//! An occluder's mesh as it is prepared for drawing. It may import `bvh`.
//!
//! Triangles are joined into *quads*, 16 quads make a *cluster*, 16 clusters a *bundle*, and a tree stands over the
//! bundles. There are two ways to that:
//!
//! | | `thorough` | `quick` |
//! | --- | --- | --- |
//! | joins triangles | wherever they lie in the list: `pairing` | that follow each other |
//! | merges flat quads | in any plane: `merging` | in upright planes: `rectangles` |
//! | cuts clusters | at the least cost: `clustering` | along a curve: `morton` |
//! | leaves out from afar | small components, and `trim` | small meshes |

mod bundle;
mod cluster;
mod cluster_tree;
mod facing;
mod quad;
mod quick;
mod significance;
mod thorough;

pub(crate) use cluster::Cluster;
pub(crate) use cluster_tree::ClusterTree;
pub(crate) use facing::Facing;
pub(crate) use quad::Quad;
pub(crate) use quick::{QuickMesh, Topology};
pub(crate) use thorough::prepare;
