//! A CPU occlusion culler: SIMD, multi-threaded, and never wrong about what shows.
//!
//! Put occluder meshes and the boxes of objects in a [`Scene`], and ask a [`Culler`] what a [`Camera`] can see.
//! Depend on the crate with `default-features = false` to leave out the viewer.
//!
//! ```
#![doc = include_str!("../examples/minimal.rs")]
//! ```
//!
//! # The promise
//!
//! With both size thresholds at 0 and the depth buffer at the picture's resolution, an object that shows at any
//! pixel centre, more than 1/64 pixel clear of every occluder's edge, is kept. The margin allows for a GPU's own
//! snapping of vertices. The visible set is the same for any instruction set, thread count, task count and order
//! of adding, and does not depend on earlier frames. [`Settings::coherent`], and a budget that runs out, only ever add
//! to it.
//!
//! For a multisampled picture, [`Camera::with_msaa`] makes the same promise for every sample.

// The files beside this one hold the public types. Imports point from them down to `frame`, `kernel`, `world` and
// `simd`.

// The one exception is `frame/threads/gate.rs`.
#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod bounds;
mod box_test;
mod camera;
mod casters;
mod clock;
mod culler;
mod depth_buffer;
mod effort;
mod error;
mod frame;
mod instruction_set;
mod job_system;
mod kernel;
mod light;
mod lit;
mod lod_chooser;
mod lods;
mod matrix;
mod mesh;
mod pieces;
mod pixel_rect;
mod point;
mod scene;
mod settings;
mod simd;
mod stats;
mod sun;
mod task;
mod threads;
mod triangle_list;
mod visibility;
mod world;

pub use bounds::Bounds;
pub use box_test::{BoxTest, Verdict};
pub use camera::{Camera, ClipDepth};
pub use casters::Casters;
pub use clock::set_clock;
pub use culler::Culler;
pub use depth_buffer::DepthBuffer;
pub use effort::Effort;
pub use error::Error;
pub use instruction_set::InstructionSet;
pub use job_system::{Job, JobSystem};
pub use light::Light;
pub use lit::Lit;
pub use lod_chooser::{LodChooser, Pick};
pub use lods::Lods;
pub use matrix::Matrix;
pub use mesh::{Mesh, Sides};
pub use pieces::{Piece, Pieces};
pub use pixel_rect::PixelRect;
pub use point::Point;
pub use scene::{ObjectId, OccluderId, Scene};
pub use settings::Settings;
pub use stats::Stats;
pub use sun::{Cascade, Sun};
pub use task::{Task, TaskKind};
pub use threads::Threads;
pub use visibility::Visibility;

/// The version of glam whose types this crate takes.
pub use glam;
