//! Tests 16 boxes at a time against the occluders.
//!
//! Most boxes are settled by a look at one block or a few, for which no branch is taken. The rest each name a witness, and
//! the occluders are searched for all of those together; and so on, until every box has either a witness that stays open,
//! or none.

use fearless_simd::prelude::*;

use crate::kernel::depth::{Place, Witness, Witnesses, in_windows};
use crate::kernel::occluders::{LazyDepth, OccluderView};
use crate::kernel::view::{BoxDepth, Key, Projected, Rect, Rects};
use crate::simd::{Bits, LANES, kernel};
use crate::world::bvh::Obbs;

/// A box whose width and height add up to more than this is tried at its corners and middle before it is searched.
/// Otherwise, to find that its foot shows, all that hides its top would be drawn.
const LARGE: u32 = 64;
const PROBES: usize = 4;

/// A thread's depth buffer, and the occluders that it draws.
pub(crate) struct Occlusion<'a> {
    pub depth: &'a mut LazyDepth,
    pub scene: &'a OccluderView<'a>,
}

/// How far the search for one box's witness has come.
#[derive(Clone, Copy)]
struct Progress {
    cursor: Place,
    probes_made: usize,
    depth: BoxDepth,
}

impl Occlusion<'_> {
    /// Whether what has been drawn so far hides the part of a rectangle that lies in the tile.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn already_hides<S: Simd>(&mut self, simd: S, rect: Rect, key: Key) -> bool {
        let rect = rect.within(self.depth.tile);
        rect.is_empty() || self.depth.buffer.surely_hides(simd, rect, key)
    }

    /// Those of `lanes` that show in the tile. Objects come with their `obbs`. With `any`, it may stop at the first.
    #[inline(never)]
    pub(super) fn showing<S: Simd>(
        &mut self,
        simd: S,
        projected: &Projected,
        lanes: u64,
        obbs: Option<Obbs<'_>>,
        any: bool,
    ) -> u64 {
        kernel!(simd, {
            let (tile, buffer, Projected { rects, .. }) = (self.depth.tile, &mut self.depth.buffer, projected);
            let lanes = lanes & rects.overlapping(simd, tile);
            let rects = Rects {
                x0: rects.x0.load(simd).max(tile.x0 as i32).into(),
                x1: rects.x1.load(simd).min(tile.x1 as i32).into(),
                ..*rects
            };
            let (x, y) = if obbs.is_some() {
                (projected.key_x.load(simd), projected.key_y)
            } else {
                (rects.x0.load(simd), rects.y0)
            };
            let clamped = x.max(rects.x0.load(simd)).min(rects.x1.load(simd));
            let mut witnesses = Witnesses { x: clamped.into(), y, keys: projected.keys, lanes };
            let small = in_windows(simd, &rects);
            let corners = projected.deep & lanes & clamped.simd_eq(x).to_bitmask();
            let by_point = lanes & !small | corners;
            let (mut open, mut undecided) = (0, lanes & !by_point);
            for lane in Bits(by_point) {
                let is_open = buffer.is_open(simd, witnesses.get(lane));
                (open, undecided) = (open | u64::from(is_open) << lane, undecided | u64::from(!is_open) << lane);
            }
            witnesses.lanes = open;

            // The lanes that an open witness does not settle, and those that have gone on to their faces.
            let (mut by_faces, mut faced) = (projected.deep & !(open & corners), 0);
            let (mut progress, mut showing) = ([None::<Progress>; LANES], 0);
            loop {
                if undecided & small & !faced != 0 {
                    let buffer = &mut self.depth.buffer;
                    buffer.search_windows(simd, &rects, &projected.keys, undecided & small & !faced, &mut witnesses);
                }
                for lane in Bits(undecided & (faced | !small)) {
                    let rect = rects.get(lane);
                    let progress = progress[lane % LANES]
                        .get_or_insert_with(|| Progress::new(rect, BoxDepth::flat(projected.keys[lane] as Key)));
                    if let Some(witness) = self.next_witness(simd, rect, progress) {
                        witnesses.set(lane, witness);
                    }
                }
                undecided = witnesses.lanes & by_faces;
                if let Some(obbs) = obbs.filter(|_| undecided != 0) {
                    (faced, by_faces) = (faced | undecided, by_faces ^ undecided);
                    witnesses.lanes ^= undecided;
                    for lane in Bits(undecided) {
                        let depth =
                            self.scene.view.box_depth(&obbs.get(lane), projected.depth[lane], projected.least[lane]);
                        let fresh = Progress::new(rects.get(lane), depth);
                        progress[lane % LANES] =
                            Some(Progress { cursor: progress[lane % LANES].unwrap_or(fresh).cursor, ..fresh });
                    }
                    continue;
                }
                if witnesses.lanes == 0 {
                    return showing;
                }
                undecided = self.depth.close(simd, self.scene, &witnesses);
                showing |= std::mem::take(&mut witnesses.lanes) ^ undecided;
                if any && showing != 0 {
                    return showing;
                }
                by_faces = (by_faces | projected.deep & undecided) & !faced;
            }
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn next_witness<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        Progress { cursor, probes_made, depth }: &mut Progress,
    ) -> Option<Witness> {
        let buffer = &mut self.depth.buffer;
        let witness = buffer.find_witness(simd, rect, depth, cursor)?;
        let Rect { x0, y0, x1, y1 } = rect;
        let probes: [_; PROBES] = [[x1, y0], [x0.midpoint(x1), y0.midpoint(y1)], [x1, y1], [x0, y1]];
        while let Some(&[x, y]) = probes.get(*probes_made) {
            *probes_made += 1;
            let probe = Witness { x, y, key: depth.at(x, y, self.scene.view.key_format) };
            if buffer.is_open(simd, probe) {
                return Some(probe);
            }
        }
        Some(witness)
    }
}

impl Progress {
    #[inline(always)]
    fn new(rect: Rect, depth: BoxDepth) -> Self {
        Self {
            cursor: Place::of_pixel(rect.x0, rect.y0),
            probes_made: if rect.span() > LARGE { 0 } else { PROBES },
            depth,
        }
    }
}
