//! Where in their trees the objects lie that are carried over from earlier frames, and so are kept without proof.

use fearless_simd::{prelude::*, u8x16};

use crate::simd::{LANES, first};
use crate::world::bvh::{Child, Index, Location, TreeId};
use crate::world::bytes;

/// An object is proved anew at least once in this many frames.
pub(crate) const RETEST_PERIOD: u32 = 8;

/// For each lane of a node or a packet, the results that it or anything below it is carried into, as bits: the camera's
/// one, or one for each cascade.
#[derive(Clone, Copy, Default)]
pub(crate) struct Marks([u8; LANES]);

impl Marks {
    #[inline(always)]
    pub fn any(self) -> bool {
        u128::from_ne_bytes(self.0) != 0
    }

    /// The lanes that are carried into one result.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn lanes<S: Simd>(self, simd: S, result: usize) -> u64 {
        (u8x16::load_array_ref(simd, &self.0) & (1 << result)).simd_eq(0).to_bitmask() ^ first(LANES)
    }
}

#[derive(Default)]
pub(crate) struct Carried {
    /// By [`key`].
    marks: Vec<Marks>,
    /// The keys of all that are not empty.
    marked: Vec<u32>,
    frame: u32,
}

#[inline(always)]
fn key(tree: TreeId, child: Child) -> u32 {
    child.to_bits() << 1 | tree as u32
}

impl Carried {
    pub fn heap_size(&self) -> usize {
        bytes(&self.marks) + bytes(&self.marked)
    }

    pub fn free(&mut self) {
        *self = Self { frame: self.frame, ..Self::default() };
    }

    /// Begins the next frame, with nothing carried.
    pub fn advance(&mut self) {
        self.frame = self.frame.wrapping_add(1);
        for key in self.marked.drain(..) {
            self.marks[key as usize] = Marks::default();
        }
    }

    /// Whether it is this frame's turn to test the thing with some number.
    #[inline(always)]
    pub fn is_due(&self, number: usize) -> bool {
        self.frame.wrapping_add(number as u32).is_multiple_of(RETEST_PERIOD)
    }

    /// Carries an object into some results.
    #[inline]
    pub fn add(&mut self, objects: &Index, Location { tree, place }: Location, results: u8) {
        let mut child = Child::leaf(place.index());
        let mut lane = place.lane();
        loop {
            let key = key(tree, child);
            if self.marks.len() <= key as usize {
                self.marks.resize(key as usize + 1, Marks::default());
            }
            let marks = &mut self.marks[key as usize];
            if marks.0[lane] & results == results {
                return;
            }
            if !marks.any() {
                self.marked.push(key);
            }
            marks.0[lane] |= results;
            let Some(parent) = objects.trees[tree].parent(child) else { return };
            child = Child::node(parent.index());
            lane = parent.lane();
        }
    }

    #[inline(always)]
    pub fn marks(&self, tree: TreeId, child: Child) -> Marks {
        self.marks.get(key(tree, child) as usize).copied().unwrap_or_default()
    }
}
