//! A tree as it stood at some moment, whatever becomes of it later.

use fearless_simd::prelude::*;

use super::node::{Child, Node};
use super::packet::Packet;
use super::pool::Slots;
use super::tree::Tree;
use crate::simd::prefetch;
use crate::world::Share;

#[derive(Default)]
pub(crate) struct TreeSnapshot {
    /// Node 0 is the root.
    pub nodes: Slots<Node>,
    pub packets: Slots<Packet>,
}

impl TreeSnapshot {
    /// Moves it to the present of a tree.
    pub fn update(&mut self, tree: &Tree) {
        self.nodes.copy_from(&tree.nodes.slots);
        self.packets.copy_from(&tree.packets.slots);
    }

    /// The bytes that it alone keeps alive.
    pub fn heap_size(&self) -> usize {
        let packets = self.packets.values(Share::Alone).map(Packet::heap_size).sum::<usize>();
        self.nodes.heap_size(Share::Alone) + self.packets.heap_size(Share::Alone) + packets
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, child: Child) {
        if child.is_leaf() {
            prefetch(simd, &self.packets[child.index()]);
        } else {
            prefetch(simd, &self.nodes[child.index()]);
        }
    }
}
