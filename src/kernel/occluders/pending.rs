//! The occluders that have been neither opened nor drawn, as boxes on screen.
//!
//! Walking the opened tree from its root for every witness would spend its time on mispredicted branches. Instead the
//! boxes are kept in the order of opening, 16 to a set, under two levels of bounds, and each level is searched in one
//! loop with no branch on what it finds.

use fearless_simd::{i16x16, prelude::*};

use super::opener::{Children, ClusterId, Item, OccluderView, Opened, Opener};
use super::packed::{Packing, Region, Regions};
use crate::kernel::depth::Witnesses;
use crate::simd::{Bits, LANES, kernel};
use crate::world::bvh::{Child, TreeId};
use crate::world::bytes;

/// What the boxes from one opening stand for.
struct Siblings {
    children: Children,
    /// The lanes that are still pending.
    pending: u16,
}

/// A pending box and the witnesses that it lies over. From the top: its depth, the witnesses, and its id, which is its
/// set's number times 16 plus its lane. So the nearest is the largest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(u64);

impl Candidate {
    #[inline(always)]
    fn new(depth: i16, over: u64, id: u32) -> Self {
        Self(u64::from(depth as u16 ^ 0x8000) << 48 | over << 32 | u64::from(id))
    }

    #[inline(always)]
    fn over(self) -> u64 {
        self.0 >> 32 & 0xffff
    }

    #[inline(always)]
    fn id(self) -> usize {
        self.0 as u32 as usize
    }
}

/// A cluster that is to be drawn, and the witnesses that it lies over.
pub(super) struct Found {
    pub cluster: ClusterId,
    pub over: u64,
}

/// Some witnesses, packed.
pub(super) struct Search<S: Simd> {
    witnesses: Region<i16x16<S>>,
    bounds: Region<i16x16<S>>,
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
    /// Appends `first` plus each of some lanes, four at a time.
    #[inline(always)]
    fn push_lanes(&mut self, first: u32, mut lanes: u64) {
        let count = lanes.count_ones() as usize;
        for four in self.room(LANES).as_chunks_mut::<4>().0 {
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
    /// The boxes of each set; the bounds of each set, 16 to an element; and the bounds of each of those.
    levels: [Vec<Regions>; 3],
    /// For the search at hand.
    matches: [List<u32>; 2],
    candidates: List<Candidate>,
}

impl Pending {
    pub fn heap_size(&self) -> usize {
        let matches: usize = self.matches.iter().map(|list| bytes(&list.values)).sum();
        let levels: usize = self.levels.iter().map(bytes).sum();
        self.opener.heap_size() + bytes(&self.siblings) + levels + matches + bytes(&self.candidates.values)
    }

    pub fn used_size(&self) -> usize {
        self.opener.used_size() + self.siblings.len() * (size_of::<Siblings>() + size_of::<Regions>())
    }

    /// Makes nothing pending.
    pub fn clear(&mut self, scene: &OccluderView<'_>) {
        self.opener.start(scene.view);
        self.packing = Packing::new(scene.view);
        self.siblings.clear();
        self.levels.iter_mut().for_each(Vec::clear);
    }

    /// Makes all the occluders pending.
    #[inline(never)]
    pub fn add_roots<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>) {
        kernel!(simd, {
            for tree in TreeId::ALL {
                if let Opened::Children(children) =
                    self.opener.open(simd, scene, Item::Branch { tree, child: Child::node(0) })
                {
                    self.add(simd, children, Region::ALL);
                }
            }
        })
    }

    /// Makes what was opened last pending, and returns whether there is any.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add<S: Simd>(&mut self, simd: S, children: Children, bounds: Region<i16>) -> bool {
        let (projected, set, [boxes, sets, top]) = (&self.opener.projected, self.siblings.len(), &mut self.levels);
        if projected.sampled == 0 {
            return false;
        }
        self.siblings.push(Siblings { children, pending: projected.sampled as u16 });
        boxes.push(Regions::new(simd, projected, self.packing));
        let page = set / LANES;
        if set.is_multiple_of(LANES) {
            sets.push(Regions::EMPTY);
            if page.is_multiple_of(LANES) {
                top.push(Regions::EMPTY);
            }
            top[page / LANES].set(page, bounds);
        }
        sets[page].set(set, bounds);
        let bounds = top[page / LANES].get(page).union(bounds);
        top[page / LANES].set(page, bounds);
        true
    }

    /// Begins a search for the clusters that lie over some witnesses.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn search<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, witnesses: &Witnesses) -> Search<S> {
        let packed = Region::of_witnesses(simd, witnesses, self.packing);
        let search = Search { witnesses: packed, bounds: packed.bounds(simd, witnesses.lanes) };
        let ([boxes, sets, top], [one, other]) = (&self.levels, &mut self.matches);
        other.len = 0;
        for (index, pages) in top.iter().enumerate() {
            for page in Bits(pages.load(simd).lies_over(&search.bounds)).map(|lane| index * LANES + lane) {
                other.push_lanes((page * LANES) as u32, sets[page].load(simd).lies_over(&search.bounds));
            }
        }
        one.len = 0;
        for set in other.as_slice() {
            one.push_lanes(set * LANES as u32, boxes[*set as usize].load(simd).lies_over(&search.bounds));
        }
        self.candidates.len = 0;
        self.add_candidates(simd, scene, &search, witnesses.lanes);
        search
    }

    /// Of the boxes in the first list of matches, makes candidates of those that lie over an `open` witness.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add_candidates<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, search: &Search<S>, open: u64) {
        let (ids, boxes, mut count) = (self.matches[0].as_slice(), &self.levels[0], 0);
        let room = self.candidates.room(ids.len());
        for id in ids {
            let region = boxes[*id as usize / LANES].get(*id as usize);
            let over = region.splat(simd).lies_over(&search.witnesses) & open;
            room[count] = Candidate::new(region.depth, over, *id);
            count += usize::from(over != 0);
        }
        for id in room[..count].iter().map(|candidate| candidate.id()) {
            self.opener.prefetch(simd, scene, self.siblings[id / LANES].children.item(id));
        }
        self.candidates.len += count;
    }

    /// Takes out the nearest cluster that lies over an `open` witness.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn next<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, search: &Search<S>, open: u64) -> Option<Found> {
        loop {
            let candidate = self.take_nearest(open)?;
            let (set, lane) = (candidate.id() / LANES, candidate.id() % LANES);
            let (siblings, [boxes, sets, _]) = (&mut self.siblings[set], &mut self.levels);
            let bounds = boxes[set].get(lane);
            if bounds.span() < self.least_span {
                self.passed_over = true;
                continue;
            }
            boxes[set].remove(lane);
            siblings.pending &= !(1 << lane);
            if siblings.pending == 0 {
                sets[set / LANES].remove(set);
            }
            match self.opener.open(simd, scene, siblings.children.item(lane)) {
                Opened::Cluster(cluster) => return Some(Found { cluster, over: candidate.over() & open }),
                Opened::Children(children) => {
                    let set = self.siblings.len();
                    if self.add(simd, children, bounds) {
                        self.matches[0].len = 0;
                        self.matches[0]
                            .push_lanes((set * LANES) as u32, self.levels[0][set].load(simd).lies_over(&search.bounds));
                        self.add_candidates(simd, scene, search, open);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn take_nearest(&mut self, open: u64) -> Option<Candidate> {
        let List { values, len } = &mut self.candidates;
        let (mut nearest, mut place) = (Candidate::default(), 0);
        for (index, candidate) in values[..*len].iter().enumerate() {
            let nearer = (candidate.over() & open != 0) & (*candidate > nearest);
            (nearest, place) = std::hint::select_unpredictable(nearer, (*candidate, index), (nearest, place));
        }
        if nearest == Candidate::default() {
            return None;
        }
        *len -= 1;
        values[place] = values[*len];
        Some(nearest)
    }
}
