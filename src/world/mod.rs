//! What is prepared once and shared by every view: occluder meshes, and trees of boxes.

pub(crate) mod aabb;
mod build;
pub(crate) mod cluster;
pub(crate) mod cluster_tree;
pub(crate) mod index;
pub(crate) mod ladder;
pub(crate) mod lanes;
pub(crate) mod ledger;
pub(crate) mod node;
pub(crate) mod obb;
pub(crate) mod occluders;
pub(crate) mod packet;
pub(crate) mod quads;
mod slab;
pub(crate) mod tree;
mod trim;

/// The heap memory that a vector holds.
pub(crate) fn bytes<T>(values: &Vec<T>) -> usize {
    size_of::<T>() * values.capacity()
}
