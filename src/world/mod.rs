//! What is prepared once and shared by every view: occluder meshes, and trees of boxes. It may import `simd`, and
//! `mesh` may import `bvh`.

mod aabb;
pub(crate) mod bvh;
mod lod_thresholds;
pub(crate) mod mesh;
mod obb;
mod occluders;
mod shared_array;
pub(crate) mod splitting;

pub(crate) use aabb::Aabb;
pub(crate) use lod_thresholds::{Choice, LodObject, MAX_LEVELS, Measure, Thresholds};
pub(crate) use obb::Obb;
pub(crate) use occluders::{Occluder, OccluderSnapshot, Occluders, Placed};
pub(crate) use shared_array::{Share, SharedArray};

/// The heap memory that a vector holds.
pub(crate) fn bytes<T>(values: &Vec<T>) -> usize {
    size_of::<T>() * values.capacity()
}
