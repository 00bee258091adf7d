//! The library from the outside. These tests need no default features, GPU or files.

mod changes;
mod detailed;
mod interface;
#[path = "../pinned/mod.rs"]
mod pinned;
mod promised;
mod random;
mod reference;
mod situations;
mod world;
