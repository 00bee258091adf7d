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
//! Either answer is the one that the box would get if everything had been drawn, whichever witnesses it picks. So all the
//! rest is about picking them cheaply, and about picking ones that stay open. A packet's boxes go round the loop together,
//! since neighbours mostly need the same occluders and one search then serves them all.
//!
//! A box counts as lying at its nearest depth all over its rectangle, unless it is [deep](Projected::deep). A deep box shows
//! if its upper near corner is open, or any pixel by [its faces](BoxDepth).

use fearless_simd::{mask32x16, prelude::*};

use crate::kernel::depth::{Place, Witness, Witnesses, in_windows};
use crate::kernel::occluders::{LazyDepth, OccluderView};
use crate::kernel::view::{BoxDepth, Key, Projected, Rect, Rects};
use crate::simd::{Bits, LANES, kernel};
use crate::world::bvh::Obbs;

/// A box whose width and height add up to more than this is probed at its corners and middle, in preference to the pixel
/// that a scan finds. Otherwise, to find that its foot shows, all that hides its top would be drawn.
const PROBED_SPAN: u32 = 64;
const PROBES: usize = 4;

/// A thread's depth buffer, and the occluders that it draws.
pub(crate) struct Occlusion<'a> {
    pub depth: &'a mut LazyDepth,
    pub occluders: &'a OccluderView<'a>,
}

/// What is asked about some boxes.
#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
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
    probes_made: usize,
    depth: BoxDepth,
}

/// Some boxes on their way round the loop.
struct Trial<'a> {
    projected: &'a Projected,
    /// Their rectangles, cut to the tile.
    rects: Rects,
    /// The lanes that are small enough to be searched as windows, until they go on to their faces.
    in_windows: u64,
    /// The deep lanes that are still taken to be flat. A witness at that depth proves nothing.
    lacking_faces: u64,
    /// For each lane that has been scanned.
    scans: [Option<Scan>; LANES],
    witnesses: Witnesses,
}

impl Occlusion<'_> {
    /// Whether what has been drawn so far hides the part of a rectangle that lies in the tile.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn already_hides<S: Simd>(&mut self, simd: S, rect: Rect, key: Key) -> bool {
        let rect = rect.within(self.depth.tile);
        rect.is_empty() || self.depth.buffer.hides(simd, rect, key)
    }

    /// Those of `lanes` that show in the tile.
    #[inline(never)]
    pub(super) fn showing<S: Simd>(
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
            let mut trial = Trial {
                projected,
                rects,
                in_windows: in_windows(simd, &rects),
                lacking_faces: projected.deep,
                scans: [None; LANES],
                witnesses: Witnesses { x: rects.x0, y: rects.y0, keys: projected.keys, lanes: 0 },
            };

            let at_corners = self.try_first_pixels(simd, &mut trial, lanes);
            let mut seeking = lanes & !trial.witnesses.lanes;
            let mut unproved = trial.lacking_faces & !at_corners;
            let mut showing = 0;
            loop {
                self.find_witnesses(simd, &mut trial, seeking);
                if let Question::WhichObjects(obbs) = question {
                    let lanes = trial.witnesses.lanes & unproved;
                    self.go_on_to_faces(simd, &mut trial, obbs, lanes);
                }
                if trial.witnesses.lanes == 0 {
                    return showing;
                }
                // If one box is enough, the nearest is the likeliest to show, and the others wait their turn.
                let mut waiting = 0;
                if matches!(question, Question::Any) {
                    let nearest = Bits(trial.witnesses.lanes).max_by_key(|lane| trial.witnesses.keys[*lane]);
                    waiting = trial.witnesses.lanes ^ 1 << nearest.unwrap_or(0);
                    trial.witnesses.lanes ^= waiting;
                }
                // Drawing closes some witnesses, and their boxes need new ones. The others show.
                seeking = self.depth.close(simd, self.occluders, &trial.witnesses);
                showing |= trial.witnesses.lanes & !seeking;
                seeking |= waiting;
                if seeking == 0 || (showing != 0 && matches!(question, Question::Any)) {
                    return showing;
                }
                trial.witnesses.lanes = 0;
                unproved = trial.lacking_faces;
            }
        })
    }

    /// Tries one pixel of each box for which a search costs much more than that: the corner of a deep box, which spares
    /// setting up its faces, and the first pixel of a large one. Returns the lanes whose corner is open.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn try_first_pixels<S: Simd>(&mut self, simd: S, trial: &mut Trial<'_>, lanes: u64) -> u64 {
        let Trial { projected, rects, witnesses, .. } = trial;
        let mut corners = projected.cornered & lanes;
        if corners != 0 {
            // A corner that lies in another tile is tried there.
            let x = projected.corner_x.load(simd);
            corners &= (x.simd_ge(rects.x0.load(simd)) & x.simd_le(rects.x1.load(simd))).to_bitmask();
            let is_corner = mask32x16::from_bitmask(simd, corners);
            witnesses.x = is_corner.select(x, witnesses.x.load(simd)).into();
            witnesses.y = is_corner.select(projected.corner_y.load(simd), witnesses.y.load(simd)).into();
            witnesses.keys = is_corner.select(projected.corner_keys.load(simd), witnesses.keys.load(simd)).into();
        }
        let mut open = 0;
        for lane in Bits(corners | lanes & !trial.in_windows) {
            open |= u64::from(self.depth.buffer.is_open(simd, witnesses.get(lane))) << lane;
        }
        witnesses.lanes = open;
        corners & open
    }

    /// Gives a witness to each of some boxes that has one. The others are hidden.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn find_witnesses<S: Simd>(&mut self, simd: S, trial: &mut Trial<'_>, lanes: u64) {
        let Trial { projected, rects, in_windows, scans, witnesses, .. } = trial;
        if lanes & *in_windows != 0 {
            self.depth.buffer.search_windows(simd, rects, &projected.keys, lanes & *in_windows, witnesses);
        }
        for lane in Bits(lanes & !*in_windows) {
            let (rect, flat) = (rects.get(lane), BoxDepth::flat(projected.keys[lane] as Key));
            let scan = scans[lane % LANES].get_or_insert_with(|| Scan::new(rect, flat));
            if let Some(witness) = self.go_on_scanning(simd, rect, scan) {
                witnesses.set(lane, witness);
            }
        }
    }

    /// Replaces the witnesses that some deep boxes have at their nearest depth with ones by their faces. That comes last
    /// because it costs most, and most hidden boxes are hidden even at their nearest depth.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn go_on_to_faces<S: Simd>(&mut self, simd: S, trial: &mut Trial<'_>, obbs: Obbs<'_>, lanes: u64) {
        trial.witnesses.lanes &= !lanes;
        trial.lacking_faces &= !lanes;
        trial.in_windows &= !lanes;
        for lane in Bits(lanes) {
            let (projected, rect) = (trial.projected, trial.rects.get(lane));
            let depth = self.occluders.view.box_depth(&obbs.get(lane), projected.depth[lane], projected.least[lane]);
            let fresh = Scan::new(rect, depth);
            let cursor = trial.scans[lane % LANES].map_or(fresh.cursor, |scan| scan.cursor);
            let scan = trial.scans[lane % LANES].insert(Scan { cursor, ..fresh });
            if let Some(witness) = self.go_on_scanning(simd, rect, scan) {
                trial.witnesses.set(lane, witness);
            }
        }
    }

    /// The next witness of one box, if it has any left.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn go_on_scanning<S: Simd>(&mut self, simd: S, rect: Rect, scan: &mut Scan) -> Option<Witness> {
        let buffer = &mut self.depth.buffer;
        let witness = buffer.find_witness(simd, rect, &scan.depth, &mut scan.cursor)?;
        let Rect { x0, y0, x1, y1 } = rect;
        let probes: [_; PROBES] = [[x1, y0], [x0.midpoint(x1), y0.midpoint(y1)], [x1, y1], [x0, y1]];
        while let Some(&[x, y]) = probes.get(scan.probes_made) {
            scan.probes_made += 1;
            let probe = Witness { x, y, key: scan.depth.at(x, y, self.occluders.view.key_format) };
            if buffer.is_open(simd, probe) {
                return Some(probe);
            }
        }
        Some(witness)
    }
}

impl Scan {
    #[inline(always)]
    fn new(rect: Rect, depth: BoxDepth) -> Self {
        let probes_made = if rect.span() > PROBED_SPAN { 0 } else { PROBES };
        Self { cursor: Place::of_pixel(rect.x0, rect.y0), probes_made, depth }
    }
}
