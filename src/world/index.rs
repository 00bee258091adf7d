//! Boxes behind stable handles. A scene has one index of objects and one of occluders.

use std::sync::atomic::{AtomicU32, Ordering};

use super::node::Seat;
use super::tree::{Entry, OnSeat, Tree};
use crate::error::Error;
use crate::input::Obb;

pub(crate) const MAX_ITEMS: usize = 1 << 26;

/// How far the bounds of moving boxes are inflated: more means fewer reinsertions but looser culling.
const MOVING_SLACK: f32 = 0.15;

const STILL: u8 = 0;
const MOVING: u8 = 1;
const VACANT: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Handle {
    pub index: u32,
    generation: u32,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    seat: Seat,
    generation: u32,
    tree: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    /// Boxes that have never moved, and those that have. Keeping them apart leaves the first tree tight, and
    /// packs the movers into few cache lines.
    pub trees: [Tree; 2],
    slots: Vec<Slot>,
    vacant: Vec<u32>,
    /// Differs between indices, so that one does not take another's handles for its own.
    first_generation: u32,
}

impl Default for Index {
    fn default() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let first_generation = NEXT.fetch_add(0x9e37_79b9, Ordering::Relaxed);
        Self { trees: [Tree::new(0.0), Tree::new(MOVING_SLACK)], slots: vec![], vacant: vec![], first_generation }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// One more than the largest index ever handed out.
    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub fn heap_size(&self) -> usize {
        self.trees.iter().map(Tree::heap_size).sum::<usize>()
            + size_of::<Slot>() * self.slots.capacity()
            + size_of::<u32>() * self.vacant.capacity()
    }

    pub fn handle(&self, index: usize) -> Handle {
        Handle { index: index as u32, generation: self.slots[index].generation }
    }

    pub fn contains(&self, handle: Handle) -> bool {
        self.slot(handle).is_ok()
    }

    pub fn add(&mut self, obb: Obb) -> Result<Handle, Error> {
        self.check_room(1)?;
        let entry = self.new_entry(obb);
        self.insert(STILL, entry);
        Ok(self.handle(entry.id as usize))
    }

    /// A batch at least as large as the index rebuilds the still tree, which is then both faster and better
    /// than inserting, and costs at most twice the batch's own share.
    pub fn add_all(&mut self, obbs: Vec<Obb>) -> Result<Vec<Handle>, Error> {
        self.check_room(obbs.len())?;
        if obbs.len() < self.len() {
            return obbs.into_iter().map(|obb| self.add(obb)).collect();
        }
        self.slots.reserve_exact(obbs.len());
        let mut entries: Vec<Entry> = obbs.into_iter().map(|obb| self.new_entry(obb)).collect();
        let handles = entries.iter().map(|entry| self.handle(entry.id as usize)).collect();
        entries.extend(self.trees[STILL as usize].entries());
        self.trees[STILL as usize] = Tree::build(&entries, &mut seat_in(&mut self.slots, STILL));
        Ok(handles)
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), Error> {
        let slot = self.slot(handle)?;
        self.trees[slot.tree as usize].remove(slot.seat);
        self.slots[handle.index as usize] = Slot { generation: slot.generation.wrapping_add(1), tree: VACANT, ..slot };
        self.vacant.push(handle.index);
        Ok(())
    }

    #[inline]
    pub fn set_obb(&mut self, handle: Handle, obb: Obb) -> Result<(), Error> {
        let slot = self.slot(handle)?;
        let tree = &mut self.trees[slot.tree as usize];
        if slot.tree == STILL || !tree.try_update(slot.seat, &obb) {
            let entry = tree.remove(slot.seat);
            self.insert(MOVING, Entry { obb, ..entry });
        }
        Ok(())
    }

    pub fn set_enabled(&mut self, handle: Handle, enabled: bool) -> Result<(), Error> {
        let slot = self.slot(handle)?;
        self.trees[slot.tree as usize].packets[slot.seat.index()].set_enabled(slot.seat.lane(), enabled);
        Ok(())
    }

    #[inline]
    fn slot(&self, handle: Handle) -> Result<Slot, Error> {
        let slot = self.slots.get(handle.index as usize).copied();
        slot.filter(|slot| slot.generation == handle.generation && slot.tree != VACANT).ok_or(Error::StaleHandle)
    }

    fn check_room(&self, count: usize) -> Result<(), Error> {
        if count > MAX_ITEMS - self.len() { Err(Error::SceneFull) } else { Ok(()) }
    }

    fn new_entry(&mut self, obb: Obb) -> Entry {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Slot { seat: Seat::default(), generation: self.first_generation, tree: VACANT });
            self.slots.len() as u32 - 1
        });
        Entry { obb, id, enabled: true }
    }

    fn insert(&mut self, tree: u8, entry: Entry) {
        self.trees[tree as usize].insert(entry, &mut seat_in(&mut self.slots, tree));
    }
}

fn seat_in(slots: &mut [Slot], tree: u8) -> impl OnSeat {
    move |id, seat| slots[id as usize] = Slot { seat, tree, ..slots[id as usize] }
}
