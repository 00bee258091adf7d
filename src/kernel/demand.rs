//! Draws occluders on demand, so that boxes get the answers that they would if all had been drawn.
//!
//! A box that the buffer does not hide has an open pixel, its *witness*. Only a cluster that lies over the witness and
//! before the box can close it, so those are opened and drawn, nearest first, until one does. If none does, the box
//! shows, whatever else the scene holds. Otherwise it needs another witness, until it has none left and is hidden. So
//! the answer does not depend on what was drawn before, or in which order.

use std::collections::BinaryHeap;

use fearless_simd::{i32x16, prelude::*};

use super::buffer::Tile;
use super::draw::Painter;
use super::opener::{Opener, Part, Sheet, Subject};
use super::query::Witness;
use super::rect::Rect;
use crate::world::bytes;
use crate::world::lanes::{Bits, Lanes, not_negative};
use crate::world::node::Seat;

/// The witnesses of up to 16 boxes.
#[derive(Default)]
pub(crate) struct Witnesses {
    pub x: Lanes<i32>,
    pub y: Lanes<i32>,
    /// The boxes' own.
    pub depth: Lanes<f32>,
    pub lanes: u64,
}

/// What bounds some witnesses.
#[derive(Clone, Copy)]
struct Reach {
    around: Rect,
    farthest: f32,
}

impl Witnesses {
    #[inline(always)]
    fn reach(&self) -> Reach {
        let (mut around, mut farthest) = (Rect::EMPTY, f32::MAX);
        for Witness { x, y, depth } in Bits(self.lanes).map(|lane| self.get(lane)) {
            (around, farthest) = (around.with(x, y), if depth < farthest { depth } else { farthest });
        }
        Reach { around, farthest }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, Witness { x, y, depth }: Witness) {
        (self.x[lane], self.y[lane], self.depth[lane]) = (x as i32, y as i32, depth);
        self.lanes |= 1 << lane;
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Witness {
        Witness { x: self.x[lane] as u32, y: self.y[lane] as u32, depth: self.depth[lane] }
    }

    /// Those that lie within one of a sheet's rectangles, and behind its depth. The answer may have spare bits.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn under<S: Simd>(&self, simd: S, Sheet { rects, depth, .. }: &Sheet, lane: usize) -> u64 {
        let (x, y, own) = (self.x.load(simd), self.y.load(simd), self.depth.load(simd).bitcast::<i32x16<S>>());
        let within = (x - rects.x0[lane]) | (-x + rects.x1[lane]) | (y - rects.y0[lane]) | (-y + rects.y1[lane]);
        not_negative(within | (-own + (depth[lane].to_bits() as i32 - 1)))
    }
}

/// A sheet in the tree of those that have been opened. A [`Seat`] here is one of its lanes.
struct Unfolded {
    sheet: Sheet,
    /// For the lanes in `opened`, the one below.
    below: Lanes<u32>,
    opened: u64,
    /// The lanes that may still add something to the tile.
    live: u64,
    parent: Seat,
}

/// Something unopened or undrawn, and the witnesses that it lies over.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of its depth, which sort the nearest last.
    depth: u32,
    seat: Seat,
    over: u64,
}

/// The occluders as far as a thread has opened them in this frame.
#[derive(Default)]
pub(crate) struct Unfolding {
    /// The first has the roots.
    unfolded: Vec<Unfolded>,
    /// Working space for a search, with room for every sheet.
    visits: Vec<u32>,
    candidates: BinaryHeap<Candidate>,
}

impl Unfolding {
    pub fn heap_size(&self) -> usize {
        bytes(&self.unfolded) + bytes(&self.visits) + size_of::<Candidate>() * self.candidates.capacity()
    }

    /// Forgets the last frame.
    pub fn clear(&mut self) {
        self.unfolded.clear();
    }

    /// Gets ready for a tile in which nothing may have been drawn.
    pub fn start(&mut self, subject: &Subject<'_>) {
        if self.unfolded.is_empty() {
            self.add(Sheet::roots(subject), Seat::default());
        }
        for entry in &mut self.unfolded {
            entry.live = entry.sheet.present;
        }
    }

    /// Draws what it takes to close some witnesses, and returns those that it closed. The others' boxes show.
    #[inline(never)]
    pub fn challenge<S: Simd>(
        &mut self,
        simd: S,
        subject: &Subject<'_>,
        painter: &mut Painter,
        tile: &mut Tile<'_>,
        witnesses: &Witnesses,
    ) -> u64 {
        kernel!(simd, {
            let (mut open, reach) = (witnesses.lanes, witnesses.reach());
            self.candidates.clear();
            let mut top = Some(0);
            while open != 0 {
                if let Some(top) = top.take() {
                    self.list_candidates(simd, subject, top, witnesses, open, reach);
                }
                let Some(Candidate { depth, seat, over }) = self.candidates.pop() else { break };
                if over & open == 0 {
                    continue;
                }
                match self.unfolded[seat.index()].sheet.part(seat.lane()) {
                    Part::Cluster(cluster) => {
                        painter.draw(simd, subject, cluster, f32::from_bits(depth), tile);
                        self.retire(seat);
                        for lane in Bits(over & open) {
                            open ^= u64::from(!tile.depth().is_open(simd, witnesses.get(lane))) << lane;
                        }
                    }
                    part => top = self.attach(painter.opener.open(simd, subject, part), seat),
                }
            }
            witnesses.lanes ^ open
        })
    }

    /// Searches the sheets from `top` down.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn list_candidates<S: Simd>(
        &mut self,
        simd: S,
        subject: &Subject<'_>,
        top: u32,
        witnesses: &Witnesses,
        open: u64,
        Reach { around, farthest }: Reach,
    ) {
        let (visits, mut next, mut count) = (&mut self.visits[..], 0, 1);
        visits[0] = top;
        while next < count {
            let index = visits[next];
            next += 1;
            let Unfolded { sheet, below, opened, live, .. } = &self.unfolded[index as usize];
            let before = sheet.depth.load(simd).bitcast::<i32x16<S>>() - (farthest.to_bits() as i32 + 1);
            let near = not_negative(sheet.rects.overlap_signs(simd, around) | before) & live;
            for lane in Bits(near & opened) {
                visits[count] = below[lane];
                count += usize::from(witnesses.under(simd, sheet, lane) & open != 0);
            }
            for lane in Bits(near & !opened) {
                let (over, seat) = (witnesses.under(simd, sheet, lane) & open, Seat::new(index as usize, lane));
                if over != 0 {
                    Opener::prefetch(simd, subject, sheet.part(lane));
                    self.candidates.push(Candidate { depth: sheet.depth[lane].to_bits(), seat, over });
                }
            }
        }
    }

    /// Records what opening a box gave, and returns its place unless it is empty.
    #[inline(always)]
    fn attach(&mut self, sheet: &Sheet, seat: Seat) -> Option<u32> {
        let (index, bit) = (self.unfolded.len() as u32, 1 << seat.lane());
        let parent = &mut self.unfolded[seat.index()];
        if sheet.present == 0 {
            parent.sheet.present &= !bit;
            self.retire(seat);
            return None;
        }
        (parent.below[seat.lane()], parent.opened) = (index, parent.opened | bit);
        self.add(*sheet, seat);
        Some(index)
    }

    #[inline(always)]
    fn add(&mut self, sheet: Sheet, parent: Seat) {
        self.unfolded.push(Unfolded { sheet, below: Lanes::default(), opened: 0, live: sheet.present, parent });
        self.visits.resize(self.unfolded.len(), 0);
    }

    /// Records that a box has nothing more to add to the tile.
    #[inline(always)]
    fn retire(&mut self, mut seat: Seat) {
        loop {
            let entry = &mut self.unfolded[seat.index()];
            entry.live &= !(1 << seat.lane());
            if entry.live != 0 || seat.index() == 0 {
                return;
            }
            seat = entry.parent;
        }
    }
}
