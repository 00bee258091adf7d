//! An array that grows a chunk at a time. Doubling a vector that holds a million boxes would stall a frame.

use std::ops::{Index, IndexMut};

const CHUNK: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Slab<T> {
    chunks: Vec<Box<[T; CHUNK]>>,
    len: usize,
    free: Vec<usize>,
}

impl<T: Default> Slab<T> {
    /// Stores a value in a released slot or else the next new one, and returns its index.
    pub fn add(&mut self, value: T) -> usize {
        let index = self.free.pop().unwrap_or(self.len);
        self.len = self.len.max(index + 1);
        if self.len > self.chunks.len() * CHUNK {
            self.chunks.push(Box::default());
        }
        self[index] = value;
        index
    }

    /// Lets a slot be used again. Its value stays until then.
    pub fn release(&mut self, index: usize) {
        self.free.push(index);
    }

    /// Every slot, in use or not.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }

    pub fn heap_size(&self) -> usize {
        size_of::<[T; CHUNK]>() * self.chunks.len()
            + size_of::<usize>() * (self.chunks.capacity() + self.free.capacity())
    }
}

impl<T> Index<usize> for Slab<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.chunks[index / CHUNK][index % CHUNK]
    }
}

impl<T> IndexMut<usize> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.chunks[index / CHUNK][index % CHUNK]
    }
}
