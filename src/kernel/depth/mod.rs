//! The depth buffer: its memory, merging coverage into it, and queries. It may import `view`.
//!
//! A pixel's depth is the largest that any polygon's [`Plane`] gave it, and a maximum does not depend on the order of
//! drawing. How that value is stored does; see [`buffer`].

mod bins;
mod buffer;
mod cover;
mod export;
mod merge;
mod pixels;
mod plane;
mod point;
mod polygon;
mod query;
mod window;
mod witness;

pub(super) use buffer::{BLOCK, Place};
pub(crate) use buffer::{Buffer, GROUP};
pub(super) use cover::{by_block, trimmed};
pub(super) use merge::Coverage;
pub(super) use plane::Plane;
pub(super) use polygon::{Polygon, Side, mirror};
pub(super) use window::Windows;
pub(super) use witness::{Witness, Witnesses};
