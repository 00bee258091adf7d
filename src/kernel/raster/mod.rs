//! Turns one cluster into coverage: its corners on screen, clipping, set-up, and filling. It may import `depth` and
//! `view`.
//!
//! ```text
//!               quads        polygons        small and flat:   shapes   into the pages, at once
//!   cluster --> on screen -> edges, depths <
//!                  |   ^                     the rest:         fill     into the bins, for later
//!                  clip
//! ```

mod clip;
mod fill;
mod polygons;
mod pose;
mod quads;
mod rasterizer;
mod shapes;

pub(super) use pose::Pose;
pub(super) use rasterizer::Rasterizer;
