//! The culler. It knows glam, rayon and SIMD, and nothing of files, windows or GPUs.
//!
//! `world` holds what is prepared once and shared by all views, `kernel` the SIMD code of a frame, and the
//! files beside them the public face and the frame's schedule. `docs/how-it-works.md` has the whole picture.

pub(crate) mod camera;
pub(crate) mod culler;
pub(crate) mod depth;
pub(crate) mod error;
mod frame;
pub(crate) mod input;
mod kernel;
mod lanes;
pub(crate) mod settings;
pub(crate) mod simd;
pub(crate) mod stats;
pub(crate) mod threads;
mod view;
pub(crate) mod visibility;
pub(crate) mod world;
