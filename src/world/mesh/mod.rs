//! An occluder's mesh as it is prepared for drawing: quads, clusters, trim, and the tree over them. It may import `bvh`.

mod backing;
mod cluster;
mod cluster_tree;
mod facing;
mod merging;
mod pairing;
mod remainder;
mod significance;
mod trim;

pub(crate) use cluster::Cluster;
pub(crate) use cluster_tree::{Bundle, ClusterTree};
pub(crate) use facing::Facing;
pub(crate) use pairing::{Quad, pair_up};
