//! The library from the outside. These tests need no default features, GPU or files.

mod budget;
mod cameras;
mod casters;
mod changes;
mod coherent;
mod detailed;
mod imports;
mod interface;
mod large;
mod layers;
mod levels;
mod lods;
mod meshes;
#[path = "../pinned/mod.rs"]
mod pinned;
mod promised;
mod random;
mod reference;
mod situations;
mod threads;
mod world;
