//! The occluders that have been neither opened nor drawn, as boxes on screen; and the search for those that lie over
//! some witnesses.
//!
//! Opening a node, a packet or a bundle gives a *set* of up to 16 boxes, so the sets form a tree. The plain search
//! would walk that tree from its root:
//!
//! ```text
//! candidates = the roots' boxes that lie over a witness, and before it
//! while a witness is open, take the nearest candidate that lies over one:
//!     a cluster:            hand it out to be drawn
//!     not yet opened:       open it
//!     in any case but that: add its set's boxes that lie over a witness to the candidates
//! ```
//!
//! Most of those steps would only find the way back down to where the last search was, each after a mispredicted
//! branch. So the first [`MAX_LISTED`] sets are taken out of the tree and *listed*, each with the bounds of its pending
//! boxes. One loop with no branch compares those, 16 at a time, and the search starts from the sets that it leaves. Few
//! frames open more sets than that. In those that do, the rest stay in the tree, so that a search still costs what lies
//! over its witnesses, and not all that has been opened.

use fearless_simd::{i16x16, prelude::*};

use super::deadline::Steps;
use super::opener::{Children, ClusterId, OccluderView, Opened, Opener, Subtree};
use super::packed::{PackedWitnesses, Packing, Regions};
use crate::kernel::depth::Witnesses;
use crate::kernel::invariant;
use crate::simd::{Bits, LANES, first, kernel};
use crate::world::bvh::{Child, TreeId};
use crate::world::bytes;

/// The listed sets that are compared in one turn of the loop, and give one word of bits.
const RUN: usize = u64::BITS as usize;
/// The most sets that are listed. Comparing that many costs about as much as walking down from the root.
const MAX_LISTED: usize = 32 * RUN;
/// The nearest candidate is sought among so many of the newest rows. The order matters only for speed, and looking at
/// all would be quadratic where thousands of boxes lie over one witness, as the ribs of a tunnel do.
const WINDOW: usize = 32;

// A box has a bit for each witness in an `i16`, and so has a row its number within the window.
const _: () = assert!(LANES <= i16::BITS as usize && WINDOW <= i16::MAX as usize);

/// The boxes from one opening.
struct Set {
    /// A box that is no longer pending lies beyond any screen.
    boxes: Regions,
    children: Children,
    /// The lanes that are still pending.
    pending: u16,
    /// Those of them that have been opened, to a set that is not listed. Their links are those sets' numbers.
    opened: u16,
}

/// A row of candidates: the boxes of one set, of which some lie over a witness.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Candidates {
    /// For each box, a bit for each witness that it lies over.
    over: [i16; LANES],
    /// Their nearest depths, packed. None is `i16::MIN`, which stands for no candidate.
    keys: [i16; LANES],
    set: u32,
}

/// A box that has been taken from the candidates.
struct Taken {
    set: usize,
    lane: usize,
    /// The open witnesses that it lies over.
    over: u64,
}

/// A cluster that is to be drawn, and the open witnesses that it lies over.
pub(super) struct Found {
    pub cluster: ClusterId,
    pub over: u64,
}

/// A list that is written past its end, so that appending needs no branch.
#[derive(Default)]
struct List<T> {
    values: Vec<T>,
    len: usize,
}

impl<T: Clone + Default> List<T> {
    /// Room after the end for some values.
    #[inline(always)]
    fn room(&mut self, count: usize) -> &mut [T] {
        if self.values.len() < self.len + count {
            self.grow(count);
        }
        &mut self.values[self.len..][..count]
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, count: usize) {
        self.values.resize(2 * (self.len + count), T::default());
    }
}

impl List<u32> {
    /// Appends `first` plus each of some bits, four at a time.
    #[inline(always)]
    fn push_bits(&mut self, first: u32, mut lanes: u64) {
        let count = lanes.count_ones() as usize;
        for four in self.room(RUN).as_chunks_mut::<4>().0 {
            for value in four {
                *value = first + lanes.trailing_zeros();
                lanes &= lanes.wrapping_sub(1);
            }
            if lanes == 0 {
                break;
            }
        }
        self.len += count;
    }
}

#[derive(Default)]
pub(super) struct Pending {
    pub opener: Opener,
    pub steps: Steps,
    packing: Packing,
    /// In the order of opening.
    sets: Vec<Set>,
    /// The bounds of each listed set's pending boxes, a run at a time.
    listed: Vec<[Regions; RUN / LANES]>,
    /// The search at hand: its witnesses, the listed sets that it starts from, and its candidates.
    witnesses: PackedWitnesses,
    matches: List<u32>,
    candidates: List<Candidates>,
}

impl Pending {
    pub fn heap_size(&self) -> usize {
        let search = bytes(&self.matches.values) + bytes(&self.candidates.values);
        self.opener.heap_size() + bytes(&self.sets) + bytes(&self.listed) + search
    }

    pub fn used_size(&self) -> usize {
        self.opener.used_size() + size_of_val(&self.sets[..])
    }

    /// Makes nothing pending.
    pub fn clear(&mut self, occluders: &OccluderView<'_>) {
        self.opener.start(occluders.view);
        self.packing = Packing::new(occluders.view);
        self.sets.clear();
        self.listed.clear();
    }

    /// Makes all the occluders pending.
    #[inline(never)]
    pub fn add_roots<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>) {
        kernel!(simd, {
            for tree in TreeId::ALL {
                if let Opened::Children(children) =
                    self.opener.open(simd, occluders, Subtree::Branch { tree, child: Child::node(0) })
                {
                    self.add_set(simd, children);
                }
            }
        })
    }

    /// Makes what was opened last pending, and returns the number of its set unless that would be empty.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add_set<S: Simd>(&mut self, simd: S, children: Children) -> Option<usize> {
        let projected = &self.opener.projected;
        let set = self.sets.len();
        if projected.sampled == 0 {
            return None;
        }
        let boxes = Regions::new(simd, projected, self.packing);
        self.sets.push(Set { boxes, children, pending: projected.sampled as u16, opened: 0 });
        if set < MAX_LISTED && set.is_multiple_of(RUN) {
            self.listed.push([Regions::EMPTY; _]);
        }
        self.update_bounds(simd, set);
        Some(set)
    }

    /// Fits a set's bounds to its pending boxes, if it is listed.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn update_bounds<S: Simd>(&mut self, simd: S, set: usize) {
        if let Some(run) = self.listed.get_mut(set / RUN) {
            let Set { boxes, pending, .. } = &self.sets[set];
            run[set % RUN / LANES].set(set, boxes.load(simd).union(simd, (*pending).into()));
        }
    }

    /// Makes a box no longer pending.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn remove<S: Simd>(&mut self, simd: S, set: usize, lane: usize) {
        invariant!(self.sets[set].pending >> lane & 1 == 1);
        self.sets[set].pending &= !(1 << lane);
        // The bounds come first: loading the boxes just after a store to one of them would stall.
        self.update_bounds(simd, set);
        self.sets[set].boxes.remove(lane);
    }

    /// Begins a search for the clusters that lie over some witnesses.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn search<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, witnesses: &Witnesses) {
        let bounds = self.witnesses.set(simd, witnesses, self.packing);
        self.matches.len = 0;
        self.candidates.len = 0;
        for (run, pages) in self.listed.iter().enumerate() {
            let mut sets = 0;
            for (page, regions) in pages.iter().enumerate() {
                sets |= regions.load(simd).lies_over(&bounds) << (LANES * page);
            }
            self.matches.push_bits((run * RUN) as u32, sets);
        }
        for index in 0..self.matches.len {
            self.add_candidates(simd, occluders, self.matches.values[index] as usize);
        }
    }

    /// Adds the boxes of a set that lie over a witness.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add_candidates<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, set: usize) {
        let boxes = self.sets[set].boxes.load(simd);
        let over = self.witnesses.under(boxes);
        let keys = boxes.depth.max(i16::MIN + 1);
        self.candidates.room(1)[0] = Candidates { over: over.to_array(), keys: keys.to_array(), set: set as u32 };
        let lanes = over.simd_eq(0).to_bitmask() ^ first(LANES);
        self.candidates.len += usize::from(lanes != 0);
        // Most candidates are taken soon, and meshes are far larger than the caches. This gains 14% in a wood.
        let Set { children, opened, .. } = &self.sets[set];
        for lane in Bits(lanes & !u64::from(*opened)) {
            self.opener.prefetch(simd, occluders, children.subtree(lane));
        }
    }

    /// Takes out the nearest cluster that lies over an `open` witness, unless the time is up.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn next<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, open: u64) -> Option<Found> {
        loop {
            if self.steps.count(1, occluders.deadline) {
                return None;
            }
            let Taken { set, lane, over } = self.take_nearest(simd, open)?;
            let Set { children, opened, .. } = &self.sets[set];
            // A box that an earlier search opened leads to a set that is not listed.
            if opened >> lane & 1 == 1 {
                let below = children.links[lane % LANES] as usize;
                self.add_candidates(simd, occluders, below);
                if self.sets[below].pending == 0 {
                    self.remove(simd, set, lane);
                }
                continue;
            }
            let subtree = children.subtree(lane);

            // If what opening gives will be listed, searches find it there, and this box is done with. If not, they
            // must come through this box, which is linked to the new set.
            let stays_in_tree = self.sets.len() >= MAX_LISTED;
            if !stays_in_tree {
                self.remove(simd, set, lane);
            }
            let opened = self.opener.open(simd, occluders, subtree);
            let below = match opened {
                Opened::Cluster(_) => None,
                Opened::Children(children) => self.add_set(simd, children),
            };
            if let Some(below) = below {
                self.add_candidates(simd, occluders, below);
            }
            match below {
                Some(below) if stays_in_tree => {
                    self.sets[set].opened |= 1 << lane;
                    self.sets[set].children.links[lane % LANES] = below as u32;
                }
                None if stays_in_tree => self.remove(simd, set, lane),
                _ => {}
            }
            if let Opened::Cluster(cluster) = opened {
                return Some(Found { cluster, over });
            }
        }
    }

    /// Takes the nearest of the newest candidates that lies over an `open` witness.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn take_nearest<S: Simd>(&mut self, simd: S, open: u64) -> Option<Taken> {
        let none = i16x16::splat(simd, i16::MIN);
        loop {
            let first = self.candidates.len.saturating_sub(WINDOW);
            let rows = &mut self.candidates.values[first..self.candidates.len];
            // Each lane finds the best in its column, and the row in which that lies.
            let mut best = none;
            let mut best_rows = i16x16::splat(simd, 0);
            let mut row = i16x16::splat(simd, 0);
            for Candidates { over, keys, .. } in rows.iter() {
                let idle = (i16x16::load_array_ref(simd, over) & open as i16).simd_eq(0);
                let own = idle.select(none, i16x16::load_array_ref(simd, keys));
                best_rows = own.simd_gt(best).select(row, best_rows);
                best = best.max(own);
                row += i16x16::splat(simd, 1);
            }
            let key = best.reduce_max();
            if key == i16::MIN {
                // Witnesses only close, so these rows are done with.
                self.candidates.len = first;
                if first == 0 {
                    return None;
                }
                continue;
            }
            let lane = best.simd_eq(key).to_bitmask().trailing_zeros() as usize % LANES;
            let row = best_rows.to_array()[lane] as usize;
            let Candidates { over, set, .. } = &mut rows[row];
            let over = u64::from(std::mem::take(&mut over[lane]) as u16) & open;
            return Some(Taken { set: *set as usize, lane, over });
        }
    }
}
