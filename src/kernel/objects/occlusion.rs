//! Tests 16 boxes at a time against the occluders. This is the heart of the culler.
//!
//! For one box, the plain algorithm is:
//!
//! ```text
//! loop:
//!     witness = any pixel of the box's rectangle at which nothing drawn so far is nearer than the box
//!     if there is none:    the box is hidden
//!     draw the occluders that lie over the witness, nearest first, until one closes it
//!     if none does:        the box shows
//! ```
//!
//! Either answer is the one that the box would get if everything had been drawn, whichever witnesses it picks. So all
//! the rest is about picking them cheaply, and about picking ones that stay open. A packet's boxes go round the loop
//! together, since neighbours mostly need the same occluders and one search then serves them all.
//!
//! A box counts as lying at its nearest depth all over its rectangle, unless it is [deep](Projected::deep). A deep box
//! shows if its upper near corner is open, or any pixel by [its faces](BoxDepth).

use fearless_simd::prelude::*;

use crate::kernel::depth::{GROUP, Place, Witness, Witnesses, in_windows};
use crate::kernel::invariant;
use crate::kernel::occluders::{Deadline, LazyDepth, OccluderView};
use crate::kernel::view::{BoxDepth, Key, Projected, Rect, Rects};
use crate::simd::{Bits, LANES, kernel, not_negative};
use crate::world::bvh::Obbs;

/// A thread's depth buffer, and the occluders that it draws.
pub(crate) struct Occlusion<'a> {
    pub depth: &'a mut LazyDepth,
    pub occluders: &'a OccluderView<'a>,
}

/// What is asked about some boxes.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// Which of these objects show? Deep ones are tested by their faces.
    WhichObjects(Obbs<'a>),
    /// Which of these show, each at its nearest depth?
    Which,
    /// Does any show? The answer may leave others out.
    Any,
}

/// How far the scan of one box's rectangle has come.
#[derive(Clone, Copy)]
struct Scan {
    /// The groups before this one are hidden, and so need not be looked at again.
    cursor: Place,
    depth: BoxDepth,
}

/// Some boxes on their way round the loop.
struct BoxesUnderTest<'a> {
    projected: &'a Projected,
    /// Their rectangles, cut to the tile.
    rects: Rects,
    /// The lanes that are small enough to be searched as windows, until they go on to their faces.
    in_windows: u64,
    /// The deep lanes that are still taken to be flat. A witness at that depth proves nothing.
    lacking_faces: u64,
    /// Where each lane's scan stopped; `None` until it has had one.
    scans: [Option<Scan>; LANES],
    witnesses: Witnesses,
}

impl Occlusion<'_> {
    /// Counts one step of work, and returns whether the frame's time is up.
    #[inline(always)]
    pub(super) fn is_late(&mut self) -> bool {
        self.depth.is_late(self.occluders, 1)
    }

    /// Whether the frame is running out of time.
    #[inline(always)]
    pub(super) fn is_pressed(&self) -> bool {
        self.occluders.deadline.is_some_and(Deadline::is_pressing)
    }

    /// As [`is_late`](Self::is_late), and `None` if it is.
    #[inline(always)]
    pub fn unless_late(&mut self) -> Option<&mut Self> {
        (!self.is_late()).then_some(self)
    }

    /// Whether what has been drawn so far hides the part of a rectangle that lies in the tile.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn already_hides<S: Simd>(&mut self, simd: S, rect: Rect, key: Key) -> bool {
        let rect = rect.within(self.depth.tile);
        rect.is_empty() || self.depth.buffer.hides(simd, rect, key)
    }

    /// Those of `lanes` that show in the tile.
    #[inline(never)]
    pub(in crate::kernel) fn showing<S: Simd>(
        &mut self,
        simd: S,
        projected: &Projected,
        lanes: u64,
        question: Question<'_>,
    ) -> u64 {
        kernel!(simd, {
            let tile = self.depth.tile;
            let lanes = lanes & projected.rects.overlapping(simd, tile);
            let rects = projected.rects.within_columns(simd, tile);
            let corners = &projected.corners;
            let mut boxes = BoxesUnderTest {
                projected,
                rects,
                in_windows: in_windows(simd, &rects),
                lacking_faces: projected.deep,
                scans: [None; LANES],
                witnesses: Witnesses { x: corners.x, y: corners.y, keys: corners.keys, lanes: 0 },
            };

            // Three sets say where each box stands. One that is in none of them, and has no witness, is hidden.
            //   seeking:    it needs a witness in this turn of the loop
            //   unproved:   a witness at its nearest depth would not prove that it shows, since it is deep
            //   showing:    it has a witness that no occluder closes
            self.try_corners(simd, &mut boxes, lanes);
            let mut seeking = lanes & !boxes.witnesses.lanes;
            let mut unproved = boxes.lacking_faces & seeking;
            let mut showing = 0;
            loop {
                self.find_witnesses(simd, &mut boxes, seeking);
                if let Question::WhichObjects(obbs) = question {
                    let lanes = boxes.witnesses.lanes & unproved;
                    self.go_on_to_faces(simd, &mut boxes, obbs, lanes);
                }
                if boxes.witnesses.lanes == 0 {
                    return showing;
                }
                // If one box is enough, the nearest is the likeliest to show, and the others wait their turn.
                let mut waiting = 0;
                if matches!(question, Question::Any) {
                    let nearest = Bits(boxes.witnesses.lanes).max_by_key(|lane| boxes.witnesses.keys[*lane]);
                    waiting = boxes.witnesses.lanes ^ 1 << nearest.unwrap_or(0);
                    boxes.witnesses.lanes ^= waiting;
                }
                // Drawing closes some witnesses, and their boxes need new ones. The others show.
                invariant!(boxes.witnesses.lanes & (showing | !lanes) == 0);
                seeking = self.depth.close(simd, self.occluders, &boxes.witnesses);
                showing |= boxes.witnesses.lanes & !seeking;
                seeking |= waiting;
                if seeking == 0 || (showing != 0 && matches!(question, Question::Any)) {
                    return showing;
                }
                boxes.witnesses.lanes = 0;
                unproved = boxes.lacking_faces;
            }
        })
    }

    /// Makes each deep box's corner its witness if that is open. Most that show are proved so, with no faces to set up.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn try_corners<S: Simd>(&mut self, simd: S, boxes: &mut BoxesUnderTest<'_>, lanes: u64) {
        let BoxesUnderTest { projected: Projected { corners, .. }, rects, witnesses, .. } = boxes;
        // A corner that lies in another tile is tried there.
        let x = corners.x.load(simd);
        let in_tile = not_negative((x - rects.x0.load(simd)) | (rects.x1.load(simd) - x));
        for lane in Bits(lanes & corners.lanes & in_tile) {
            witnesses.lanes |= u64::from(self.depth.buffer.is_open(simd, witnesses.get(lane))) << lane;
        }
    }

    /// Gives a witness to each of some boxes that has one. The others are hidden.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn find_witnesses<S: Simd>(&mut self, simd: S, boxes: &mut BoxesUnderTest<'_>, lanes: u64) {
        let BoxesUnderTest { projected, rects, in_windows, scans, witnesses, .. } = boxes;
        if lanes & *in_windows != 0 {
            self.depth.buffer.search_windows(simd, rects, &projected.keys, lanes & *in_windows, witnesses);
        }
        for lane in Bits(lanes & !*in_windows) {
            let rect = rects.get(lane);
            let flat = BoxDepth::flat(projected.keys[lane] as Key);
            // Once the time is up, nothing closes a witness, so any pixel will do.
            if self.depth.is_late(self.occluders, rect.span() / GROUP) {
                witnesses.set(lane, Witness { x: rect.x0, y: rect.y0, key: flat.nearest });
                continue;
            }
            let scan = scans[lane % LANES]
                .get_or_insert_with(|| Scan { cursor: Place::of_pixel(rect.x0, rect.y0), depth: flat });
            if let Some(witness) = self.depth.buffer.find_witness(simd, rect, &scan.depth, &mut scan.cursor) {
                witnesses.set(lane, witness);
            }
        }
    }

    /// Replaces the witnesses that some deep boxes have at their nearest depth with ones by their faces. That comes
    /// last because it costs most, and most hidden boxes are hidden even at their nearest depth. Faces take about a
    /// tenth of a frame, and spare a twentieth of the objects; in offices, far more.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn go_on_to_faces<S: Simd>(&mut self, simd: S, boxes: &mut BoxesUnderTest<'_>, obbs: Obbs<'_>, lanes: u64) {
        boxes.witnesses.lanes &= !lanes;
        boxes.lacking_faces &= !lanes;
        boxes.in_windows &= !lanes;
        for lane in Bits(lanes) {
            let projected = boxes.projected;
            let rect = boxes.rects.get(lane);
            let depth = self.occluders.view.box_depth(&obbs.get(lane), projected.depth[lane], projected.least[lane]);
            let cursor = boxes.scans[lane % LANES].map_or(Place::of_pixel(rect.x0, rect.y0), |scan| scan.cursor);
            let scan = boxes.scans[lane % LANES].insert(Scan { cursor, depth });
            if let Some(witness) = self.depth.buffer.find_witness(simd, rect, &scan.depth, &mut scan.cursor) {
                boxes.witnesses.set(lane, witness);
            }
        }
    }
}
