//! Helper threads, the gate through which they join a frame, and the sharing of tiles. It imports nothing else of
//! `frame`.

mod gate;
mod helpers;
mod tiles;
mod waiting;

pub(super) use helpers::FrameHelpers;
pub(crate) use helpers::{Helper, Helpers, MAX_THREADS};
pub(super) use tiles::Tiles;
pub(super) use waiting::lock;
