//! What is prepared once and shared by every view: occluder meshes, and trees of boxes.

mod aabb;
mod build;
pub(crate) mod index;
pub(crate) mod lanes;
pub(crate) mod mesh;
pub(crate) mod node;
pub(crate) mod quads;
pub(crate) mod scene;
mod slab;
pub(crate) mod tree;
