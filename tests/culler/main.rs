//! The library from the outside. These tests need no default features, GPU or files.

mod budget;
mod cameras;
mod casters;
mod changes;
mod coherent;
mod detailed;
mod edges;
mod effort;
mod extras;
mod imports;
mod interface;
mod lamps;
mod large;
mod layers;
mod levels;
mod lods;
mod meshes;
#[path = "../pinned/mod.rs"]
mod pinned;
mod promised;
mod quick;
mod random;
mod reference;
mod resolution;
mod situations;
mod snapshots;
mod threads;
mod world;
