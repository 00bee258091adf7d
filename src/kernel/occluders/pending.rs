//! The occluders that have been neither opened nor drawn, as boxes on screen.
//!
//! Walking the opened tree from its root for every witness would spend its time on mispredicted branches. Instead the
//! boxes are kept in the order of opening, 16 to a set, with the bounds of each set. Those are searched in one loop with no
//! branch on what it finds, and then the sets that they leave.

use fearless_simd::{i16x16, prelude::*};

use super::opener::{Children, ClusterId, Item, OccluderView, Opened, Opener};
use super::packed::{PackedWitnesses, Packing, Regions};
use crate::kernel::depth::Witnesses;
use crate::simd::{LANES, kernel};
use crate::world::bvh::{Child, TreeId};
use crate::world::bytes;

/// The sets that are tested in one step, and give one word of bits.
const RUN: usize = 64;

/// What the boxes from one opening stand for.
struct Siblings {
    children: Children,
    /// The lanes that are still pending.
    pending: u16,
}

/// A set of boxes of which some lie over a witness.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Candidates {
    /// For each box, a bit for each witness that it lies over.
    over: [i16; LANES],
    depth: [i16; LANES],
    set: u32,
}

/// A box among the candidates.
struct Nearest {
    entry: usize,
    lane: usize,
}

/// A cluster that is to be drawn, and the witnesses that it lies over.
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

    #[inline(always)]
    fn as_slice(&self) -> &[T] {
        &self.values[..self.len]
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
    /// Boxes whose width and height add up to less are passed over, and stay pending. That sets `passed_over`.
    pub least_span: i32,
    pub passed_over: bool,
    packing: Packing,
    siblings: Vec<Siblings>,
    /// The boxes of each set, and the bounds of each run of sets.
    boxes: Vec<Regions>,
    sets: Vec<[Regions; RUN / LANES]>,
    /// For the search at hand.
    witnesses: PackedWitnesses,
    matches: List<u32>,
    candidates: List<Candidates>,
}

impl Pending {
    pub fn heap_size(&self) -> usize {
        let levels = bytes(&self.boxes) + bytes(&self.sets);
        self.opener.heap_size()
            + bytes(&self.siblings)
            + levels
            + bytes(&self.matches.values)
            + bytes(&self.candidates.values)
    }

    pub fn used_size(&self) -> usize {
        self.opener.used_size() + self.siblings.len() * (size_of::<Siblings>() + size_of::<Regions>())
    }

    /// Makes nothing pending.
    pub fn clear(&mut self, scene: &OccluderView<'_>) {
        self.opener.start(scene.view);
        self.packing = Packing::new(scene.view);
        self.siblings.clear();
        self.boxes.clear();
        self.sets.clear();
    }

    /// Makes all the occluders pending.
    #[inline(never)]
    pub fn add_roots<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>) {
        kernel!(simd, {
            for tree in TreeId::ALL {
                if let Opened::Children(children) =
                    self.opener.open(simd, scene, Item::Branch { tree, child: Child::node(0) })
                {
                    self.add(simd, children);
                }
            }
        })
    }

    /// Makes what was opened last pending, and returns whether there is any.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add<S: Simd>(&mut self, simd: S, children: Children) -> bool {
        let (projected, set, boxes, sets) =
            (&self.opener.projected, self.siblings.len(), &mut self.boxes, &mut self.sets);
        if projected.sampled == 0 {
            return false;
        }
        self.siblings.push(Siblings { children, pending: projected.sampled as u16 });
        boxes.push(Regions::new(simd, projected, self.packing));
        if set.is_multiple_of(RUN) {
            sets.push([Regions::EMPTY; _]);
        }
        sets[set / RUN][set % RUN / LANES].set(set, boxes[set].load(simd).union(simd, projected.sampled));
        true
    }

    /// Begins a search for the clusters that lie over some witnesses.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn search<S: Simd>(&mut self, simd: S, witnesses: &Witnesses) {
        let bounds = self.witnesses.set(simd, witnesses, self.packing);
        (self.matches.len, self.candidates.len) = (0, 0);
        for (run, pages) in self.sets.iter().enumerate() {
            let mut sets = 0;
            for (page, regions) in pages.iter().enumerate() {
                sets |= regions.load(simd).lies_over(&bounds) << (LANES * page);
            }
            self.matches.push_bits((run * RUN) as u32, sets);
        }
        for index in 0..self.matches.len {
            self.add_candidates(simd, self.matches.values[index]);
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn add_candidates<S: Simd>(&mut self, simd: S, set: u32) {
        let boxes = self.boxes[set as usize].load(simd);
        let (over, depth) = (self.witnesses.under(boxes), boxes.depth.max(i16::MIN + 1));
        self.candidates.room(1)[0] = Candidates { over: over.to_array(), depth: depth.to_array(), set };
        self.candidates.len += usize::from(!over.simd_eq(0).all_true());
    }

    /// Takes out the nearest cluster that lies over an `open` witness.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn next<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, open: u64) -> Option<Found> {
        loop {
            let Nearest { entry, lane } = self.nearest(simd, open)?;
            let Candidates { over, set, .. } = &mut self.candidates.values[entry];
            let (over, set) = (u64::from(std::mem::take(&mut over[lane % LANES]) as u16), *set as usize);
            if self.least_span != 0 && self.boxes[set].get(lane).span() < self.least_span {
                self.passed_over = true;
                continue;
            }
            let (siblings, boxes) = (&mut self.siblings[set], &mut self.boxes[set]);
            let item = siblings.children.item(lane);
            self.opener.prefetch(simd, scene, item);
            siblings.pending &= !(1 << lane);
            self.sets[set / RUN][set % RUN / LANES].set(set, boxes.load(simd).union(simd, siblings.pending.into()));
            boxes.remove(lane);
            match self.opener.open(simd, scene, item) {
                Opened::Cluster(cluster) => return Some(Found { cluster, over: over & open }),
                Opened::Children(children) if self.add(simd, children) => {
                    self.add_candidates(simd, self.siblings.len() as u32 - 1);
                }
                Opened::Children(_) => {}
            }
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn nearest<S: Simd>(&self, simd: S, open: u64) -> Option<Nearest> {
        // Entries are counted in 16 bits. The order matters only for speed, so any beyond those wait.
        for (run, candidates) in self.candidates.as_slice().chunks(1 << 16).enumerate() {
            if let Some(Nearest { entry, lane }) = Self::nearest_of(simd, candidates, open) {
                return Some(Nearest { entry: run << 16 | entry, lane });
            }
        }
        None
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn nearest_of<S: Simd>(simd: S, candidates: &[Candidates], open: u64) -> Option<Nearest> {
        let none = i16x16::splat(simd, i16::MIN);
        let (mut depths, mut entries, mut entry) = (none, i16x16::splat(simd, 0), i16x16::splat(simd, 0));
        for Candidates { over, depth, .. } in candidates {
            let idle = (i16x16::load_array_ref(simd, over) & open as i16).simd_eq(0);
            let own = idle.select(none, i16x16::load_array_ref(simd, depth));
            (entries, depths, entry) = (own.simd_gt(depths).select(entry, entries), depths.max(own), entry + 1);
        }
        let depth = depths.reduce_max();
        let lane = depths.simd_eq(depth).to_bitmask().trailing_zeros() as usize % LANES;
        (depth != i16::MIN).then(|| Nearest { entry: usize::from(entries.to_array()[lane] as u16), lane })
    }
}
