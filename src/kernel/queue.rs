//! A queue that gives out its items by rank, lowest first, in constant time.

use crate::world::bytes;

pub(crate) const RANKS: usize = 2048;

#[derive(Clone, Copy)]
struct Slot<T> {
    item: T,
    /// The next slot of the same rank, or the next free one. Links count from 1, and 0 is none.
    next: u32,
    /// `None` in a free slot.
    rank: Option<u16>,
}

pub(crate) struct Queue<T> {
    slots: Vec<Slot<T>>,
    free: u32,
    len: usize,
    /// The rank last given out. Nothing is ranked below it.
    rank: usize,
    heads: [u32; RANKS],
    occupied: [u64; RANKS / 64],
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), free: 0, len: 0, rank: 0, heads: [0; _], occupied: [0; _] }
    }
}

impl<T: Copy> Queue<T> {
    pub fn clear(&mut self) {
        if self.len != 0 {
            (self.heads, self.occupied) = ([0; _], [0; _]);
        }
        self.slots.clear();
        (self.free, self.len, self.rank) = (0, 0, 0);
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    #[inline(always)]
    pub fn push(&mut self, rank: usize, item: T) {
        let rank = rank.max(self.rank) % RANKS;
        let slot = Slot { item, next: self.heads[rank], rank: Some(rank as u16) };
        self.heads[rank] = if let Some(free) = self.slots.get_mut((self.free as usize).wrapping_sub(1)) {
            std::mem::replace(&mut self.free, std::mem::replace(free, slot).next)
        } else {
            self.slots.push(slot);
            self.slots.len() as u32
        };
        self.occupied[rank / 64] |= 1 << (rank % 64);
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let mut word = self.rank / 64;
        while *self.occupied.get(word)? == 0 {
            word += 1;
        }
        self.rank = word * 64 + self.occupied[word].trailing_zeros() as usize;
        let head = &mut self.heads[self.rank % RANKS];
        let slot = self.slots.get_mut((*head as usize).wrapping_sub(1))?;
        (*head, slot.next, self.free, slot.rank) = (slot.next, self.free, *head, None);
        self.occupied[self.rank % RANKS / 64] ^= u64::from(*head == 0) << (self.rank % 64);
        self.len -= 1;
        Some(slot.item)
    }

    /// The items with their ranks, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        self.slots.iter().filter_map(|slot| Some((slot.rank?.into(), &slot.item)))
    }

    pub fn heap_size(&self) -> usize {
        bytes(&self.slots)
    }
}
