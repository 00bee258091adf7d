//! An array whose slots are handed out and given back, so that the links of a tree stay valid as it changes.

use std::ops::{Index, IndexMut};

use crate::world::{Share, SharedArray, bytes};

/// Nodes and packets are large, so a chunk of a few is quick to copy and still spares most of the pointers.
pub(super) type Slots<T> = SharedArray<T, 8>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pool<T> {
    /// In use or not.
    pub(super) slots: Slots<T>,
    /// How many have ever been handed out, and those that have been given back.
    len: usize,
    free: Vec<usize>,
}

impl<T: Clone + Default> Pool<T> {
    /// Stores a value in a released slot or else the next new one, and returns its index.
    pub fn add(&mut self, value: T) -> usize {
        let index = self.free.pop().unwrap_or(self.len);
        self.len = self.len.max(index + 1);
        self.slots.grow_to_hold(index);
        self[index] = value;
        index
    }

    /// Lets a slot be used again. Its value stays until then.
    pub fn release(&mut self, index: usize) {
        self.free.push(index);
    }

    pub fn heap_size(&self) -> usize {
        self.slots.heap_size(Share::All) + bytes(&self.free)
    }
}

impl<T> Index<usize> for Pool<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.slots[index]
    }
}

impl<T: Clone> IndexMut<usize> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.slots[index]
    }
}
