//! Boxes behind stable handles. A scene has one index of objects and one of occluders.

use std::ops;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::node::LaneId;
use super::packet::Entry;
use super::tree::{OnPlace, Tree};
use crate::world::{Aabb, Obb};

pub(crate) const MAX_ITEMS: usize = 1 << 26;

/// How far the bounds of moving boxes are inflated: more means fewer reinsertions but looser culling.
const MOVING_SLACK: f32 = 0.15;

/// Why a change was not made.
#[derive(Debug)]
pub(crate) enum IndexError {
    /// The handle was removed, or belongs to another index.
    Stale,
    Full,
}

/// Which of an index's trees a box is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TreeId {
    /// The boxes that have stayed where they were added, or where the last rebuild found them.
    Still,
    Moved,
    /// The boxes that are never culled. No walk visits it, so they widen no bounds.
    Uncullable,
}

impl TreeId {
    /// All that are walked.
    pub const ALL: [Self; 2] = [Self::Still, Self::Moved];
}

/// Keeping the boxes that have moved apart leaves the other tree tight, and packs the movers into few cache lines.
#[derive(Clone, Debug)]
pub(crate) struct Trees {
    still: Tree,
    moved: Tree,
    uncullable: Tree,
}

impl Default for Trees {
    fn default() -> Self {
        Self { still: Tree::new(0.0), moved: Tree::new(MOVING_SLACK), uncullable: Tree::new(MOVING_SLACK) }
    }
}

impl ops::Index<TreeId> for Trees {
    type Output = Tree;
    #[inline(always)]
    fn index(&self, tree: TreeId) -> &Tree {
        match tree {
            TreeId::Still => &self.still,
            TreeId::Moved => &self.moved,
            TreeId::Uncullable => &self.uncullable,
        }
    }
}

impl ops::IndexMut<TreeId> for Trees {
    #[inline(always)]
    fn index_mut(&mut self, tree: TreeId) -> &mut Tree {
        match tree {
            TreeId::Still => &mut self.still,
            TreeId::Moved => &mut self.moved,
            TreeId::Uncullable => &mut self.uncullable,
        }
    }
}

/// Names a box for as long as it lives. A slot's generation rises whenever it is vacated, so an old handle cannot name
/// the next box that gets its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Handle {
    pub index: u32,
    generation: u32,
}

impl Handle {
    pub fn to_bits(self) -> u64 {
        u64::from(self.generation) << 32 | u64::from(self.index)
    }

    pub fn from_bits(bits: u64) -> Self {
        Self { index: bits as u32, generation: (bits >> 32) as u32 }
    }
}

/// Where a box is kept, until the index next changes.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub tree: TreeId,
    pub place: LaneId,
}

/// What an index is told of a thing that it holds.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub obb: Obb,
    /// For an occluder, that of its mesh in world units.
    pub significance: f32,
}

impl From<Obb> for Extent {
    fn from(obb: Obb) -> Self {
        Self { obb, significance: 0.0 }
    }
}

/// Where the box with some index is kept.
#[derive(Clone, Copy, Debug)]
struct Slot {
    place: LaneId,
    generation: u32,
    tree: TreeId,
    vacant: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub trees: Trees,
    slots: Vec<Slot>,
    /// The indices that can be handed out again.
    vacant: Vec<u32>,
    /// The generation of a new slot. It differs between indices, so that one does not take another's handles for its
    /// own.
    first_generation: u32,
    revision: u64,
}

impl Default for Index {
    fn default() -> Self {
        // Not from 0, so that zeroed memory is no handle.
        const STEP: u32 = 0x9e37_79b9;
        static NEXT: AtomicU32 = AtomicU32::new(STEP);
        let first_generation = NEXT.fetch_add(STEP, Ordering::Relaxed);
        Self { trees: Trees::default(), slots: vec![], vacant: vec![], first_generation, revision: new_revision() }
    }
}

/// A number that no index has had.
fn new_revision() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Index {
    pub fn bounds(&self) -> Aabb {
        self.trees.still.nodes[0].bounds().union(self.trees.moved.nodes[0].bounds())
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// One more than the largest index ever handed out.
    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub fn heap_size(&self) -> usize {
        self.trees.still.heap_size()
            + self.trees.moved.heap_size()
            + self.trees.uncullable.heap_size()
            + size_of::<Slot>() * self.slots.capacity()
            + size_of::<u32>() * self.vacant.capacity()
    }

    pub fn handle(&self, index: usize) -> Handle {
        Handle { index: index as u32, generation: self.slots[index].generation }
    }

    pub fn contains(&self, handle: Handle) -> bool {
        self.slot(handle).is_ok()
    }

    /// The ids of the enabled boxes that are never culled, and are on any of some layers.
    pub fn uncullable_on(&self, layers: u32) -> impl Iterator<Item = u32> {
        self.trees
            .uncullable
            .entries()
            .filter(move |entry| entry.enabled && entry.layers & layers != 0)
            .map(|entry| entry.id)
    }

    /// A number that changes whenever a box is added or removed, and differs between indices that are not copies of
    /// each other.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// `None` if the handle is stale, or its box is in no tree that is walked.
    #[inline]
    pub fn locate(&self, handle: Handle) -> Option<Location> {
        self.slot(handle)
            .ok()
            .filter(|slot| slot.tree != TreeId::Uncullable)
            .map(|Slot { tree, place, .. }| Location { tree, place })
    }

    pub fn entry(&self, handle: Handle) -> Result<Entry, IndexError> {
        let slot = self.slot(handle)?;
        Ok(self.trees[slot.tree].packets[slot.place.index()].entry(slot.place.lane()))
    }

    pub fn add(&mut self, extent: Extent) -> Result<Handle, IndexError> {
        self.check_room(1)?;
        self.revision = new_revision();
        let entry = self.new_entry(extent);
        self.insert(TreeId::Still, entry);
        Ok(self.handle(entry.id as usize))
    }

    /// A batch at least as large as the index rebuilds the still tree, which is then both faster and better
    /// than inserting, and costs at most twice the batch's own share.
    pub fn add_all(&mut self, extents: Vec<Extent>) -> Result<Vec<Handle>, IndexError> {
        self.check_room(extents.len())?;
        if extents.len() < self.len() {
            return extents.into_iter().map(|extent| self.add(extent)).collect();
        }
        self.revision = new_revision();
        self.slots.reserve_exact(extents.len());
        let mut entries: Vec<Entry> = extents.into_iter().map(|extent| self.new_entry(extent)).collect();
        let handles = entries.iter().map(|entry| self.handle(entry.id as usize)).collect();
        entries.extend(self.trees.still.entries());
        self.trees.still = Tree::build(&entries, &mut record_place(&mut self.slots, TreeId::Still));
        Ok(handles)
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), IndexError> {
        let slot = self.slot(handle)?;
        self.trees[slot.tree].remove(slot.place);
        self.slots[handle.index as usize] = Slot { generation: slot.generation.wrapping_add(1), vacant: true, ..slot };
        self.vacant.push(handle.index);
        self.revision = new_revision();
        Ok(())
    }

    /// Moves a box. One that has moved before, and stays within its packet's bounds, costs no change to the tree.
    #[inline]
    pub fn set_extent(&mut self, handle: Handle, Extent { obb, significance }: Extent) -> Result<(), IndexError> {
        let slot = self.slot(handle)?;
        let tree = &mut self.trees[slot.tree];
        if slot.tree == TreeId::Still || !tree.try_update(slot.place, &obb, significance) {
            let entry = tree.remove(slot.place);
            let home = if slot.tree == TreeId::Still { TreeId::Moved } else { slot.tree };
            self.insert(home, Entry { obb, significance, ..entry });
        }
        Ok(())
    }

    /// Changes what an entry has beside its box and its id.
    pub fn edit(&mut self, handle: Handle, edit: impl FnOnce(&mut Entry)) -> Result<(), IndexError> {
        let slot = self.slot(handle)?;
        self.trees[slot.tree].edit(slot.place, edit);
        Ok(())
    }

    pub fn set_cullable(&mut self, handle: Handle, cullable: bool) -> Result<(), IndexError> {
        let slot = self.slot(handle)?;
        if cullable == (slot.tree == TreeId::Uncullable) {
            let entry = self.trees[slot.tree].remove(slot.place);
            self.insert(if cullable { TreeId::Moved } else { TreeId::Uncullable }, entry);
        }
        Ok(())
    }

    /// Sorts all the cullable boxes into a new still tree.
    pub fn rebuild(&mut self) {
        let entries: Vec<Entry> = self.trees.still.entries().chain(self.trees.moved.entries()).collect();
        self.trees.moved = Tree::new(MOVING_SLACK);
        self.trees.still = Tree::build(&entries, &mut record_place(&mut self.slots, TreeId::Still));
        self.slots.shrink_to_fit();
        self.vacant.shrink_to_fit();
    }

    #[inline]
    fn slot(&self, handle: Handle) -> Result<Slot, IndexError> {
        let slot = self.slots.get(handle.index as usize).copied();
        slot.filter(|slot| slot.generation == handle.generation && !slot.vacant).ok_or(IndexError::Stale)
    }

    fn check_room(&self, count: usize) -> Result<(), IndexError> {
        if count > MAX_ITEMS - self.len() { Err(IndexError::Full) } else { Ok(()) }
    }

    fn new_entry(&mut self, Extent { obb, significance }: Extent) -> Entry {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Slot {
                place: LaneId::default(),
                generation: self.first_generation,
                tree: TreeId::Still,
                vacant: true,
            });
            self.slots.len() as u32 - 1
        });
        Entry { significance, ..Entry::new(obb, id) }
    }

    fn insert(&mut self, tree: TreeId, entry: Entry) {
        self.trees[tree].insert(entry, &mut record_place(&mut self.slots, tree));
    }
}

fn record_place(slots: &mut [Slot], tree: TreeId) -> impl OnPlace {
    move |id, place| slots[id as usize] = Slot { place, tree, vacant: false, ..slots[id as usize] }
}
