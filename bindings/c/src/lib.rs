//! The C API of Portcullis. `include/portcullis.h` is generated from these files, and their doc comments are its
//! comments.
//!
//! A pointer to one thing is taken as an `Option` of a reference or a box, which has the same layout. Arrays and
//! structs that can grow need `unsafe`, and `pointers.rs` holds most of it. The reason is always the contract at the
//! top of the header, which is in `cbindgen.toml`.

#![warn(missing_docs)]

mod camera;
mod culler;
mod depth;
mod geometry;
mod light;
mod lods;
mod mesh;
mod objects;
mod occluders;
mod pieces;
mod pointers;
mod scene;
mod settings;
mod stats;
mod status;
mod threads;

pub use camera::*;
pub use culler::*;
pub use depth::*;
pub use geometry::*;
pub use light::*;
pub use lods::*;
pub use mesh::*;
pub use objects::*;
pub use occluders::*;
pub use pieces::*;
pub use scene::*;
pub use settings::*;
pub use stats::*;
pub use status::*;
pub use threads::*;
