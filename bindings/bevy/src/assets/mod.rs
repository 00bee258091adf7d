//! What the plugin knows of Bevy's assets. It imports nothing else of the plugin.

mod materials;
mod meshes;
mod preparer;
mod triangles;

pub(crate) use materials::{MaterialAssets, Materials, Standard, drawn_sides};
pub(crate) use meshes::{MeshFacts, Meshes};
pub(crate) use preparer::{Prepared, Preparer, Shape};
