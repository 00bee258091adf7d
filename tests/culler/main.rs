//! The library from the outside. These tests need no default features, GPU or files.

mod changes;
mod detailed;
mod interface;
mod random;
mod reference;
mod situations;
mod world;
