//! A 16-wide tree of oriented boxes that can change one box at a time, in the manner of an R-tree (Guttman,
//! 1984): a box goes down the branch that grows least, and whatever overflows splits in two.

use super::aabb::Aabb;
use super::build::{Item, bounds_of, build, split};
use super::lanes::{Bits, LANES, Points, first};
use super::node::{Child, Node, Seat};
use super::obb::Obb;
use super::packet::{Entry, Packet};
use super::slab::Slab;

/// Called with an entry's id and seat whenever it gets a new one.
pub(crate) trait OnSeat: FnMut(u32, Seat) {}
impl<F: FnMut(u32, Seat)> OnSeat for F {}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// Node 0 is the root.
    pub nodes: Slab<Node>,
    pub packets: Slab<Packet>,
    /// The share by which a packet's bounds are inflated, so that most moves stay inside them.
    slack: f32,
}

impl Tree {
    pub fn new(slack: f32) -> Self {
        let mut nodes = Slab::default();
        nodes.add(Node::default());
        Self { nodes, packets: Slab::default(), slack }
    }

    pub fn build(entries: &[Entry], on_seat: &mut impl OnSeat) -> Self {
        let (mut nodes, mut packets) = (Slab::default(), Slab::default());
        let mut built = build(&mut items_of(entries), &mut |items, parent| {
            let index = packets.add(Packet::default());
            packets[index] = pack(entries, items, index, parent, on_seat);
            index
        });
        // A node's children come after it.
        for index in (0..built.len()).rev() {
            for lane in Bits(built[index].used) {
                let child = built[index].children[lane];
                built[index].layers[lane] =
                    if child.is_leaf() { packets[child.index()].layers() } else { built[child.index()].layers() };
            }
        }
        for node in built {
            nodes.add(node);
        }
        Self { nodes, packets, slack: 0.0 }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.packets.iter().flat_map(|packet| Bits(packet.used).map(|lane| packet.entry(lane)))
    }

    pub fn heap_size(&self) -> usize {
        self.nodes.heap_size() + self.packets.heap_size() + self.packets.iter().map(Packet::heap_size).sum::<usize>()
    }

    /// Replaces a box if the new one is still within its packet's bounds.
    #[inline]
    pub fn try_update(&mut self, seat: Seat, obb: &Obb) -> bool {
        let packet = &mut self.packets[seat.index()];
        let fits = self.nodes[packet.parent.index()].lane_bounds(packet.parent.lane()).contains(Aabb::of(obb));
        if fits {
            packet.set_obb(seat.lane(), obb);
        }
        fits
    }

    /// Changes what an entry has beside its box and its id.
    pub fn edit(&mut self, seat: Seat, edit: impl FnOnce(&mut Entry)) {
        let packet = &mut self.packets[seat.index()];
        let before = packet.entry(seat.lane());
        let mut entry = before;
        edit(&mut entry);
        packet.set_entry(seat.lane(), &entry);
        if entry.layers != before.layers {
            self.refit_packet(seat.index());
        }
    }

    pub fn insert(&mut self, entry: Entry, on_seat: &mut impl OnSeat) {
        let bounds = Aabb::of(&entry.obb);
        if self.nodes[0].used == 0 {
            let packet = self.packets.add(Packet::default());
            self.hang(Seat::new(0, 0), Child::leaf(packet), bounds);
            self.nodes[0].layers[0] = entry.layers;
        }
        let mut child = Child::node(0);
        while !child.is_leaf() {
            let node = &self.nodes[child.index()];
            child = node.children[cheapest_lane(node, bounds)];
        }

        let index = child.index();
        let packet = &mut self.packets[index];
        let parent = packet.parent;
        if let Some(lane) = free_lane(packet.used) {
            packet.set_entry(lane, &entry);
            on_seat(entry.id, Seat::new(index, lane));
            let above = &self.nodes[parent.index()];
            if !above.lane_bounds(parent.lane()).contains(bounds) || entry.layers & !above.layers[parent.lane()] != 0 {
                self.refit_packet(index);
            }
            return;
        }
        let entries: [Entry; LANES + 1] = std::array::from_fn(|i| if i < LANES { packet.entry(i) } else { entry });
        let mut items: [Item; LANES + 1] = std::array::from_fn(|id| Item { bounds: Aabb::of(&entries[id].obb), id });
        let middle = split(&mut items, 1);
        let (stay, leave) = items.split_at(middle);
        let sibling = self.packets.add(Packet::default());
        self.packets[index] = pack(&entries, stay, index, parent, on_seat);
        self.packets[sibling] = pack(&entries, leave, sibling, parent, on_seat);
        self.refit_packet(index);
        self.adopt(parent.index(), Child::leaf(sibling), bounds_of(leave).inflated(self.slack));
    }

    pub fn remove(&mut self, seat: Seat) -> Entry {
        let packet = &mut self.packets[seat.index()];
        let entry = packet.entry(seat.lane());
        packet.vacate(seat.lane());
        if packet.used != 0 {
            self.refit_packet(seat.index());
            return entry;
        }
        let mut vacated = packet.parent;
        self.packets.release(seat.index());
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

    /// Seats a child in a node, splitting the node and its ancestors as they overflow.
    fn adopt(&mut self, index: usize, child: Child, bounds: Aabb) {
        if let Some(lane) = free_lane(self.nodes[index].used) {
            self.hang(Seat::new(index, lane), child, bounds);
            return self.refit_above(index);
        }
        let old = std::mem::take(&mut self.nodes[index]);
        let mut items: [Item; LANES + 1] =
            std::array::from_fn(|id| Item { bounds: if id < LANES { old.lane_bounds(id) } else { bounds }, id });
        let middle = split(&mut items, 1);
        let (stay, leave) = items.split_at(middle);
        // The root stays node 0, so both of its halves move down a level.
        let home = if index == 0 { self.nodes.add(Node::default()) } else { index };
        let sibling = self.nodes.add(Node::default());
        for (node, items) in [(home, stay), (sibling, leave)] {
            for (lane, item) in items.iter().enumerate() {
                let child = if item.id < LANES { old.children[item.id] } else { child };
                self.hang(Seat::new(node, lane), child, item.bounds);
            }
        }
        self.hang(old.parent, Child::node(home), bounds_of(stay));
        self.adopt(old.parent.index(), Child::node(sibling), bounds_of(leave));
    }

    fn hang(&mut self, seat: Seat, child: Child, bounds: Aabb) {
        self.nodes[seat.index()].set_lane(seat.lane(), child, bounds);
        self.nodes[seat.index()].layers[seat.lane()] = if child.is_leaf() {
            self.packets[child.index()].parent = seat;
            self.packets[child.index()].layers()
        } else {
            self.nodes[child.index()].parent = seat;
            self.nodes[child.index()].layers()
        };
    }

    fn refit_packet(&mut self, index: usize) {
        let packet = &self.packets[index];
        let parent = packet.parent;
        self.nodes[parent.index()].set_lane_bounds(parent.lane(), packet.bounds().inflated(self.slack));
        self.nodes[parent.index()].layers[parent.lane()] = packet.layers();
        self.refit_above(parent.index());
    }

    fn refit_above(&mut self, mut index: usize) {
        while index != 0 {
            let node = &self.nodes[index];
            let (seat, bounds, layers) = (node.parent, node.bounds(), node.layers());
            index = seat.index();
            let above = &mut self.nodes[index];
            if above.lane_bounds(seat.lane()) == bounds && above.layers[seat.lane()] == layers {
                return;
            }
            above.set_lane_bounds(seat.lane(), bounds);
            above.layers[seat.lane()] = layers;
        }
    }
}

fn items_of(entries: &[Entry]) -> Vec<Item> {
    entries.iter().enumerate().map(|(id, entry)| Item { bounds: Aabb::of(&entry.obb), id }).collect()
}

fn pack(entries: &[Entry], items: &[Item], index: usize, parent: Seat, on_seat: &mut impl OnSeat) -> Packet {
    let mut packet = Packet::default();
    packet.parent = parent;
    for (lane, item) in items.iter().enumerate() {
        packet.set_entry(lane, &entries[item.id]);
        on_seat(entries[item.id].id, Seat::new(index, lane));
    }
    packet
}

fn free_lane(used: u64) -> Option<usize> {
    Bits(!used & first(LANES)).next()
}

/// The lane whose cost grows least by taking in `bounds`; of those that need not grow, the smallest.
fn cheapest_lane(node: &Node, bounds: Aabb) -> usize {
    let (mut before, mut after) = ([0.0f32; LANES], [0.0f32; LANES]);
    let (Points { x, y, z }, max) = (&node.min, &node.max);
    for (axis, (min, max)) in [(x, &max.x), (y, &max.y), (z, &max.z)].into_iter().enumerate() {
        for lane in 0..LANES {
            let (min, max) = (min[lane], max[lane]);
            before[lane] += max - min;
            after[lane] += max.max(bounds.max[axis]) - min.min(bounds.min[axis]);
        }
    }
    let cost = |lane: usize| after[lane].powi(2) - 0.99 * before[lane].powi(2);
    // The costs are not negative, so their bits sort as they do.
    Bits(node.used).min_by_key(|lane| cost(*lane).to_bits()).unwrap_or(0)
}
