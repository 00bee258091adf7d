//! Boxes in 16-wide bounding volume hierarchies, behind stable handles. It imports nothing of `mesh`.

mod build;
mod index;
mod node;
mod packet;
mod pool;
mod snapshot;
mod tree;

pub(super) use build::{BuildItem, bounds_of, build, split};
pub(crate) use index::{Extent, Handle, Index, IndexError, Location, MAX_ITEMS, TreeId};
pub(crate) use node::{Aabbs, Child, Node};
pub(crate) use packet::{ALL_LAYERS, Entry, Obbs, Packet};
pub(crate) use snapshot::TreeSnapshot;
pub(crate) use tree::Tree;
