//! A 16-wide tree of oriented boxes that can change one box at a time, in the manner of an R-tree (Guttman,
//! 1984): a box goes down the branch that grows least, and whatever overflows splits in two.

use fearless_simd::prelude::*;

use super::build::{BuildItem, bounds_of, build, split};
use super::node::{Child, LaneId, Node, Summary};
use super::packet::{Entry, Packet};
use super::pool::Pool;
use crate::simd::{Bits, LANES, Points, first, prefetch};
use crate::world::{Aabb, Obb, Share};

/// Called with an entry's id and place whenever it gets a new one.
pub(crate) trait OnPlace: FnMut(u32, LaneId) {}
impl<F: FnMut(u32, LaneId)> OnPlace for F {}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// Node 0 is the root.
    pub nodes: Pool<Node>,
    pub packets: Pool<Packet>,
    /// The share by which a packet's bounds are inflated, so that most moves stay inside them.
    slack: f32,
}

impl Tree {
    pub fn new(slack: f32) -> Self {
        let mut nodes = Pool::default();
        nodes.add(Node::default());
        Self { nodes, packets: Pool::default(), slack }
    }

    pub fn build(entries: &[Entry], on_place: &mut impl OnPlace) -> Self {
        let mut nodes = Pool::default();
        let mut packets = Pool::default();
        let mut built = build(&mut items_of(entries), &mut |items, parent| {
            let index = packets.add(Packet::default());
            packets[index] = pack(entries, items, index, parent, on_place);
            index
        });
        // A node's children come after it.
        for index in (0..built.len()).rev() {
            for lane in Bits(built[index].used) {
                let child = built[index].children[lane];
                let below =
                    if child.is_leaf() { packets[child.index()].summary() } else { built[child.index()].summary() };
                built[index].set_lane_summary(lane, below);
            }
        }
        for node in built {
            nodes.add(node);
        }
        Self { nodes, packets, slack: 0.0 }
    }

    pub fn is_empty(&self) -> bool {
        self.nodes[0].used == 0
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.packets.slots.values(Share::All).flat_map(|packet| Bits(packet.used()).map(|lane| packet.entry(lane)))
    }

    pub fn heap_size(&self) -> usize {
        self.nodes.heap_size()
            + self.packets.heap_size()
            + self.packets.slots.values(Share::All).map(Packet::heap_size).sum::<usize>()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, child: Child) {
        if child.is_leaf() {
            prefetch(simd, &self.packets[child.index()]);
        } else {
            prefetch(simd, &self.nodes[child.index()]);
        }
    }

    /// Where a node or a packet hangs, unless it is the root.
    #[inline]
    pub fn parent(&self, child: Child) -> Option<LaneId> {
        match child.index() {
            index if child.is_leaf() => Some(self.packets[index].parent),
            0 => None,
            index => Some(self.nodes[index].parent),
        }
    }

    /// Replaces a box if the new one is still within its packet's bounds.
    #[inline]
    pub fn try_update(&mut self, place: LaneId, obb: &Obb, significance: f32) -> bool {
        let packet = &mut self.packets[place.index()];
        let above = &self.nodes[packet.parent.index()];
        let lane = packet.parent.lane();
        let fits = above.lane_bounds(lane).contains(Aabb::of(obb)) & (obb.radius_squared() <= above.sizes[lane]);
        if fits {
            packet.set_obb(place.lane(), obb);
            packet.set_significance(place.lane(), significance);
        }
        fits
    }

    /// Changes what an entry has beside its box and its id.
    pub fn edit(&mut self, place: LaneId, edit: impl FnOnce(&mut Entry)) {
        let packet = &mut self.packets[place.index()];
        let before = packet.entry(place.lane());
        let mut entry = before;
        edit(&mut entry);
        packet.set_entry(place.lane(), &entry);
        if entry.layers != before.layers {
            self.refit_packet(place.index());
        }
    }

    /// Goes down the cheapest branches to a packet, and splits that in two if it is full.
    pub fn insert(&mut self, entry: Entry, on_place: &mut impl OnPlace) {
        let bounds = Aabb::of(&entry.obb);
        if self.is_empty() {
            let packet = self.packets.add(Packet::default());
            self.hang(LaneId::new(0, 0), Child::leaf(packet), bounds);
        }
        let mut child = Child::node(0);
        while !child.is_leaf() {
            let node = &self.nodes[child.index()];
            child = node.children[cheapest_lane(node, bounds)];
        }

        let index = child.index();
        let packet = &mut self.packets[index];
        let parent = packet.parent;
        if let Some(lane) = free_lane(packet.used()) {
            packet.set_entry(lane, &entry);
            on_place(entry.id, LaneId::new(index, lane));
            let above = &self.nodes[parent.index()];
            let old = above.lane_summary(parent.lane());
            let own = Summary { layers: entry.layers, size: entry.obb.radius_squared() };
            if !above.lane_bounds(parent.lane()).contains(bounds) || old.union(own) != old {
                self.refit_packet(index);
            }
            return;
        }
        let entries: [Entry; LANES + 1] = std::array::from_fn(|i| if i < LANES { packet.entry(i) } else { entry });
        let mut items: [BuildItem; LANES + 1] =
            std::array::from_fn(|id| BuildItem { bounds: Aabb::of(&entries[id].obb), id });
        let middle = split(&mut items, 1);
        let (stay, leave) = items.split_at(middle);
        let sibling = self.packets.add(Packet::default());
        self.packets[index] = pack(&entries, stay, index, parent, on_place);
        self.packets[sibling] = pack(&entries, leave, sibling, parent, on_place);
        self.refit_packet(index);
        self.adopt(parent.index(), Child::leaf(sibling), bounds_of(leave).inflated(self.slack));
    }

    /// Takes a box out, and with it any packet and nodes that are left empty.
    pub fn remove(&mut self, place: LaneId) -> Entry {
        let packet = &mut self.packets[place.index()];
        let entry = packet.entry(place.lane());
        packet.vacate(place.lane());
        if packet.used() != 0 {
            self.refit_packet(place.index());
            return entry;
        }
        let mut vacated = packet.parent;
        self.packets.release(place.index());
        loop {
            let node = &mut self.nodes[vacated.index()];
            node.used &= !(1 << vacated.lane());
            if node.used != 0 || vacated.index() == 0 {
                self.refit_above(vacated.index());
                return entry;
            }
            let parent = node.parent;
            self.nodes.release(vacated.index());
            vacated = parent;
        }
    }

    /// Hangs a child in a node, splitting the node and its ancestors as they overflow.
    fn adopt(&mut self, index: usize, child: Child, bounds: Aabb) {
        if let Some(lane) = free_lane(self.nodes[index].used) {
            self.hang(LaneId::new(index, lane), child, bounds);
            return self.refit_above(index);
        }
        let old = std::mem::take(&mut self.nodes[index]);
        let mut items: [BuildItem; LANES + 1] =
            std::array::from_fn(|id| BuildItem { bounds: if id < LANES { old.lane_bounds(id) } else { bounds }, id });
        let middle = split(&mut items, 1);
        let (stay, leave) = items.split_at(middle);
        // The root stays node 0, so both of its halves move down a level.
        let home = if index == 0 { self.nodes.add(Node::default()) } else { index };
        let sibling = self.nodes.add(Node::default());
        for (node, items) in [(home, stay), (sibling, leave)] {
            for (lane, item) in items.iter().enumerate() {
                let child = if item.id < LANES { old.children[item.id] } else { child };
                self.hang(LaneId::new(node, lane), child, item.bounds);
            }
        }
        self.hang(old.parent, Child::node(home), bounds_of(stay));
        self.adopt(old.parent.index(), Child::node(sibling), bounds_of(leave));
    }

    /// Makes a node or a packet the child in some lane.
    fn hang(&mut self, place: LaneId, child: Child, bounds: Aabb) {
        self.nodes[place.index()].set_lane(place.lane(), child, bounds);
        let summary = if child.is_leaf() {
            self.packets[child.index()].parent = place;
            self.loose_summary(child.index())
        } else {
            self.nodes[child.index()].parent = place;
            self.nodes[child.index()].summary()
        };
        self.nodes[place.index()].set_lane_summary(place.lane(), summary);
    }

    /// A packet's summary, with room for its boxes to grow as they move.
    fn loose_summary(&self, packet: usize) -> Summary {
        let Summary { layers, size } = self.packets[packet].summary();
        Summary { layers, size: size * (1.0 + self.slack) }
    }

    fn refit_packet(&mut self, index: usize) {
        let packet = &self.packets[index];
        let summary = self.loose_summary(index);
        let parent = packet.parent;
        self.nodes[parent.index()].set_lane_bounds(parent.lane(), packet.bounds().inflated(self.slack));
        self.nodes[parent.index()].set_lane_summary(parent.lane(), summary);
        self.refit_above(parent.index());
    }

    /// Fits the ancestors of a node to it, up to the first that does not change.
    fn refit_above(&mut self, mut index: usize) {
        while index != 0 {
            let node = &self.nodes[index];
            let place = node.parent;
            let bounds = node.bounds();
            let summary = node.summary();
            index = place.index();
            let above = &mut self.nodes[index];
            if above.lane_bounds(place.lane()) == bounds && above.lane_summary(place.lane()) == summary {
                return;
            }
            above.set_lane_bounds(place.lane(), bounds);
            above.set_lane_summary(place.lane(), summary);
        }
    }
}

fn items_of(entries: &[Entry]) -> Vec<BuildItem> {
    entries.iter().enumerate().map(|(id, entry)| BuildItem { bounds: Aabb::of(&entry.obb), id }).collect()
}

/// Makes the packet that is to have some index, from the entries that `items` name.
fn pack(entries: &[Entry], items: &[BuildItem], index: usize, parent: LaneId, on_place: &mut impl OnPlace) -> Packet {
    let mut packet = Packet::default();
    packet.parent = parent;
    for (lane, item) in items.iter().enumerate() {
        packet.set_entry(lane, &entries[item.id]);
        on_place(entries[item.id].id, LaneId::new(index, lane));
    }
    packet
}

fn free_lane(used: u64) -> Option<usize> {
    Bits(!used & first(LANES)).next()
}

/// The lane whose cost grows least by taking in `bounds`; of those that need not grow, the smallest.
fn cheapest_lane(node: &Node, bounds: Aabb) -> usize {
    let (mut before, mut after) = ([0.0f32; LANES], [0.0f32; LANES]);
    let Points { x, y, z } = &node.min;
    let max = &node.max;
    for (axis, (min, max)) in [(x, &max.x), (y, &max.y), (z, &max.z)].into_iter().enumerate() {
        for lane in 0..LANES {
            let (min, max) = (min[lane], max[lane]);
            before[lane] += max - min;
            after[lane] += max.max(bounds.max[axis]) - min.min(bounds.min[axis]);
        }
    }
    // The growth in cost, plus a hundredth of the cost, which decides between lanes that need not grow.
    let cost = |lane: usize| after[lane].powi(2) - 0.99 * before[lane].powi(2);
    // The costs are not negative, so their bits sort as they do.
    Bits(node.used).min_by_key(|lane| cost(*lane).to_bits()).unwrap_or(0)
}
