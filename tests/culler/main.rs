//! The library from the outside. These tests need no default features, GPU or files.

mod cameras;
mod casters;
mod changes;
mod detailed;
mod interface;
mod large;
mod layers;
mod lods;
#[path = "../pinned/mod.rs"]
mod pinned;
mod promised;
mod random;
mod reference;
mod situations;
mod threads;
mod world;
