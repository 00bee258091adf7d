//! An array whose copies share all that they have in common: a persistent vector of two levels.
//!
//! A culler keeps a copy of the scene's occluders as they stood in its frame. Taking it costs a comparison for every
//! few hundred values. The first edit to a *chunk* after that copies the chunk and its *table*, and later ones are made
//! in place.
//!
//! ```text
//! the scene's   [ table 0 | table 1' ]        table 1' = [ chunk 64 | chunk 65' | chunk 66 ... ]
//!                    │                                        │                      │
//! the culler's  [ table 0 | table 1  ]        table 1  = [ chunk 64 | chunk 65  | chunk 66 ... ]
//! ```
//!
//! It also grows without ever moving a value. Doubling a vector that holds a million boxes would stall a frame.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::bytes;

/// The chunks of one table.
const TABLE: usize = 64;

type Chunk<T, const CHUNK: usize> = Arc<[T; CHUNK]>;

/// Its values lie in chunks of `CHUNK`. Those that were never written hold the default.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedArray<T, const CHUNK: usize> {
    /// All but the last are full.
    tables: Vec<Arc<[Chunk<T, CHUNK>]>>,
}

impl<T: Clone + Default, const CHUNK: usize> SharedArray<T, CHUNK> {
    /// Makes it long enough to have some index.
    pub fn grow_to_hold(&mut self, index: usize) {
        while self.get(index).is_none() {
            let unfinished = self.tables.pop_if(|table| table.len() < TABLE).unwrap_or_default();
            let chunk = Arc::new(std::array::from_fn(|_| T::default()));
            self.tables.push(unfinished.iter().cloned().chain([chunk]).collect());
        }
    }

    /// Makes it a copy of another. Unlike `clone_from`, it leaves alone the counts of the tables that they already
    /// share, which other threads' cullers may be reading.
    pub fn copy_from(&mut self, other: &Self) {
        self.tables.truncate(other.tables.len());
        for (own, theirs) in self.tables.iter_mut().zip(&other.tables) {
            if !Arc::ptr_eq(own, theirs) {
                *own = theirs.clone();
            }
        }
        self.tables.extend_from_slice(&other.tables[self.tables.len()..]);
    }

    fn get(&self, index: usize) -> Option<&T> {
        Some(&self.tables.get(index / CHUNK / TABLE)?.get(index / CHUNK % TABLE)?[index % CHUNK])
    }

    /// The values that some holder answers for.
    pub fn values(&self, share: Share) -> impl Iterator<Item = &T> {
        self.chunks(share).flat_map(|chunk| chunk.iter())
    }

    /// The bytes that some holder answers for, but for what the values themselves point to.
    pub fn heap_size(&self, share: Share) -> usize {
        let counts = 2 * size_of::<usize>();
        let tables =
            self.tables.iter().filter(|table| share.includes(table)).map(|table| counts + size_of_val(&**table));
        let chunk = counts.next_multiple_of(align_of::<T>()) + size_of::<[T; CHUNK]>();
        bytes(&self.tables) + tables.sum::<usize>() + self.chunks(share).count() * chunk
    }

    fn chunks(&self, share: Share) -> impl Iterator<Item = &Chunk<T, CHUNK>> {
        let tables = self.tables.iter().filter(move |table| share.includes(table));
        tables.flat_map(|table| table.iter()).filter(move |chunk| share.includes(chunk))
    }
}

/// Which part of some shared memory is counted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Share {
    /// All of it, as for a scene.
    All,
    /// What nothing else keeps alive, as for a culler.
    Alone,
}

impl Share {
    fn includes<T: ?Sized>(self, shared: &Arc<T>) -> bool {
        self == Self::All || Arc::strong_count(shared) == 1
    }
}

impl<T, const CHUNK: usize> Index<usize> for SharedArray<T, CHUNK> {
    type Output = T;
    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.tables[index / CHUNK / TABLE][index / CHUNK % TABLE][index % CHUNK]
    }
}

impl<T: Clone, const CHUNK: usize> IndexMut<usize> for SharedArray<T, CHUNK> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        let table = Arc::make_mut(&mut self.tables[index / CHUNK / TABLE]);
        &mut Arc::make_mut(&mut table[index / CHUNK % TABLE])[index % CHUNK]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_keeps_its_values_and_holds_alone_only_what_was_edited() {
        let mut original = SharedArray::<usize, 4>::default();
        let mut copy = SharedArray::default();
        original.grow_to_hold(999);
        (0..1000).for_each(|index| original[index] = index);
        copy.copy_from(&original);
        assert_eq!(copy.values(Share::Alone).count(), 0);

        original[501] = 0;
        original.grow_to_hold(2000);
        assert!(copy.values(Share::All).copied().eq(0..1000));
        assert!(copy.values(Share::Alone).copied().eq(500..504));

        copy.copy_from(&original);
        assert_eq!([copy[501], copy[502], copy[2000]], [0, 502, 0]);
        drop(original);
        assert_eq!(copy.heap_size(Share::Alone), copy.heap_size(Share::All));
    }
}
