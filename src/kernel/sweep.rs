//! Finds the objects that show in one tile, and has the occluders drawn as that needs them.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::buffer::{Depth, Tile};
use super::demand::{Unfolding, Witnesses};
use super::draw::Painter;
use super::objects::{Tester, append};
use super::opener::Subject;
use super::query::{Search, Witness};
use super::rect::Rect;
use super::slices::slices_hidden;
use super::stopwatch::Stopwatch;
use crate::world::bytes;
use crate::world::index::Index;
use crate::world::lanes::{Bits, LANES, Lanes};
use crate::world::packet::Packet;

/// A box whose width and height add up to more than this is tried at its corners and middle before it is searched.
/// Otherwise, to find that its foot shows, all that hides its top would be drawn.
const LARGE: u32 = 64;
const PROBES: u8 = 4;

/// An object whose first witness was closed.
#[derive(Clone, Copy)]
pub(crate) struct Doubt {
    pub search: Search,
    probes_made: u8,
    id: u32,
}

impl Doubt {
    #[inline(always)]
    fn new(rect: Rect, depth: f32, id: u32) -> Self {
        let large = rect.x1 - rect.x0 + (rect.y1 - rect.y0) > LARGE;
        Self { search: Search::new(rect, depth), probes_made: if large { 0 } else { PROBES }, id }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn next_witness<S: Simd>(&mut self, simd: S, depth: &Depth<'_>) -> Option<Witness> {
        let Rect { x0, y0, x1, y1 } = self.search.rect;
        let probes: [_; PROBES as usize] = [[x1, y0], [x0.midpoint(x1), y0.midpoint(y1)], [x1, y1], [x0, y1]];
        while let Some(&[x, y]) = probes.get(usize::from(self.probes_made)) {
            self.probes_made += 1;
            let witness = Witness { x, y, depth: self.search.depth };
            if depth.is_open(simd, witness) {
                return Some(witness);
            }
        }
        depth.find_witness(simd, &mut self.search)
    }
}

/// What is left to test in a tile.
#[derive(Default)]
pub(crate) struct Agenda {
    pub branches: Vec<Branch>,
    pub doubts: Vec<Doubt>,
    /// Doubts that reach into other tiles. They come last, in the hope that they are seen there first.
    pub shared: Vec<Doubt>,
}

impl Agenda {
    pub fn heap_size(&self) -> usize {
        bytes(&self.branches) + bytes(&self.doubts) + bytes(&self.shared)
    }

    /// Becomes the part of another thread's agenda that reaches into `tile`.
    pub fn take_over(&mut self, other: &Self, tile: Rect) {
        self.branches.clear();
        self.branches.extend(other.branches.iter().filter(|branch| branch.rect.overlaps(tile)));
        self.doubts.clear();
        self.shared.clear();
        self.shared.extend(other.doubts.iter().chain(&other.shared).filter(|doubt| doubt.search.rect.overlaps(tile)));
    }
}

/// Some of the objects that have been found to show, which other tiles need not then go on with.
pub(crate) struct Sightings([AtomicU32; 512]);

impl Sightings {
    pub fn new() -> Self {
        Self([const { AtomicU32::new(u32::MAX) }; _])
    }

    #[inline(always)]
    fn add(&self, id: u32) {
        self.0[id as usize % self.0.len()].store(id, Ordering::Relaxed);
    }

    #[inline(always)]
    fn has(&self, id: u32) -> bool {
        self.0[id as usize % self.0.len()].load(Ordering::Relaxed) == id
    }
}

/// One thread at work on one tile.
pub(crate) struct Sweep<'a, 'tile> {
    pub subject: &'a Subject<'a>,
    pub tester: &'a Tester<'a>,
    pub objects: &'a Index,
    pub sightings: &'a Sightings,
    pub tile: &'a mut Tile<'tile>,
    pub painter: &'a mut Painter,
    pub unfolding: &'a mut Unfolding,
    pub agenda: &'a mut Agenda,
    /// The ids of the objects that are kept. Other tiles may list them too.
    pub visible: &'a mut Vec<u32>,
    /// The time spent on occluders is added to this.
    pub drawing_time: &'a mut Duration,
}

impl Sweep<'_, '_> {
    /// Works through the agenda, and returns whether all is done. It stops early if `interrupt` is set, though not
    /// within its first `patience` steps.
    #[inline(never)]
    pub fn run<S: Simd>(&mut self, simd: S, interrupt: &AtomicBool, mut patience: usize) -> bool {
        kernel!(simd, {
            while patience != 0 || !interrupt.load(Ordering::Relaxed) {
                patience = patience.saturating_sub(1);
                self.tile.clear();
                if !self.agenda.doubts.is_empty() {
                    self.settle_doubts(simd);
                } else if let Some(branch) = self.agenda.branches.pop() {
                    self.open(simd, branch);
                } else if !self.agenda.shared.is_empty() {
                    std::mem::swap(&mut self.agenda.doubts, &mut self.agenda.shared);
                } else {
                    return true;
                }
            }
            false
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn open<S: Simd>(&mut self, simd: S, branch: Branch) {
        let (tree, rect) = (&self.objects.trees[branch.tree], branch.rect.within(self.tile.rect));
        // Without frustum culling, a hidden node may still hold objects that are off screen and so kept.
        if (self.tester.criteria.frustum || branch.placement == Placement::Inside)
            && (rect.is_empty() || self.tile.depth().hides(simd, rect, branch.depth))
        {
            return;
        }
        if branch.child.is_leaf() {
            self.test_packet(simd, &tree.packets[branch.child.index()]);
        } else {
            self.tester.open_node(simd, branch.tree, &tree.nodes[branch.child.index()], &mut self.agenda.branches);
        }
    }

    #[inline(never)]
    fn test_packet<S: Simd>(&mut self, simd: S, packet: &Packet) {
        kernel!(simd, {
            let (tester, tile) = (self.tester, self.tile.rect);
            let sifted = tester.sift(simd, packet);
            let projected = &sifted.projected;
            let here = sifted.kept & projected.sampled & projected.rects.overlapping(simd, tile);
            let straddling = here & projected.rects.leaving(simd, tile);
            let here = Bits(straddling)
                .filter(|lane| self.sightings.has(packet.ids[*lane]))
                .fold(here, |here, lane| here ^ 1 << lane);
            let boxes = here & !projected.crossing;

            let (x, y) = (projected.rects.x0.load(simd).max(tile.x0 as i32), projected.rects.y0.load(simd));
            let lanes = self.tile.depth().clear_lanes(x, y, projected.depth.load(simd), boxes);
            let mut witnesses = Witnesses { x: Lanes::from(x), y: Lanes::from(y), depth: projected.depth, lanes };
            for lane in Bits(boxes & !lanes) {
                let mut search = Search::new(projected.rects.get(lane).within(tile), projected.depth[lane]);
                if let Some(witness) = self.tile.depth().find_witness(simd, &mut search) {
                    witnesses.set(lane, witness);
                }
            }
            let closed = self.challenge(simd, &witnesses);
            for lane in Bits(closed) {
                let rect = projected.rects.get(lane);
                let list = if straddling >> lane & 1 == 1 { &mut self.agenda.shared } else { &mut self.agenda.doubts };
                list.push(Doubt::new(rect, projected.depth[lane], packet.ids[lane]));
            }

            let mut visible = witnesses.lanes & !closed | sifted.kept & !projected.touching;
            for lane in Bits(here & projected.crossing) {
                let hides = &mut |rect: Rect, depth| !rect.overlaps(tile) || self.hides(simd, rect.within(tile), depth);
                visible |=
                    u64::from(!slices_hidden(simd, tester.view, &tester.space, packet.obbs().get(lane), hides)) << lane;
            }
            Bits(visible & straddling).for_each(|lane| self.sightings.add(packet.ids[lane]));
            append(self.visible, packet, visible);
        })
    }

    /// Finds new witnesses for up to 16 doubts, and challenges them.
    #[inline(never)]
    fn settle_doubts<S: Simd>(&mut self, simd: S) {
        kernel!(simd, {
            let (mut witnesses, mut taken, mut count) = (Witnesses::default(), [None; LANES], 0);
            while count < LANES
                && let Some(mut doubt) = self.agenda.doubts.pop()
            {
                // The tile may have shrunk since.
                let rect = doubt.search.rect.within(self.tile.rect);
                if rect.is_empty() || self.sightings.has(doubt.id) {
                    continue;
                } else if rect != doubt.search.rect {
                    doubt.search = Search::new(rect, doubt.search.depth);
                }
                if let Some(witness) = doubt.next_witness(simd, &self.tile.depth()) {
                    witnesses.set(count, witness);
                    (taken[count], count) = (Some(doubt), count + 1);
                }
            }
            let closed = self.challenge(simd, &witnesses);
            for (lane, doubt) in taken[..count].iter().flatten().enumerate() {
                if closed >> lane & 1 == 1 {
                    self.agenda.doubts.push(*doubt);
                } else {
                    self.visible.push(doubt.id);
                    self.sightings.add(doubt.id);
                }
            }
        })
    }

    /// Whether the occluders are nearer than `depth` all over `rect`, which must lie within the tile.
    #[inline(never)]
    fn hides<S: Simd>(&mut self, simd: S, rect: Rect, depth: f32) -> bool {
        kernel!(simd, {
            let (mut doubt, mut witnesses) = (Doubt::new(rect, depth, 0), Witnesses::default());
            while let Some(witness) = doubt.next_witness(simd, &self.tile.depth()) {
                witnesses.set(0, witness);
                if self.challenge(simd, &witnesses) == 0 {
                    return false;
                }
            }
            true
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn challenge<S: Simd>(&mut self, simd: S, witnesses: &Witnesses) -> u64 {
        if witnesses.lanes == 0 {
            return 0;
        }
        let start = Stopwatch::start();
        let closed = self.unfolding.challenge(simd, self.subject, self.painter, self.tile, witnesses);
        *self.drawing_time += start.elapsed();
        closed
    }
}
