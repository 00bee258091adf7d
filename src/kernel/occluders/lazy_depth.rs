//! A depth buffer that draws occluders on demand, and gives boxes the answers that they would get if all had been
//! drawn.
//!
//! A box that the buffer does not hide has an open pixel, its *witness*. Only a cluster that lies over the witness and
//! before the box can close it, so those are tried, nearest first, until one does. If none does, the box shows,
//! whatever else the scene holds. Otherwise it needs another witness, until it has none left and is hidden. So the
//! answer does not depend on what was drawn before, or in which order.

use std::collections::BinaryHeap;

use fearless_simd::prelude::*;

use super::budget::Budget;
use super::opener::{ClusterId, OccluderView, Opened, Subtree};
use super::pending::{Found, Pending};
use crate::kernel::depth::{Buffer, GROUP, Witnesses};
use crate::kernel::invariant;
use crate::kernel::raster::Rasterizer;
use crate::kernel::stopwatch::SampledTime;
use crate::kernel::view::{Key, Rect};
use crate::simd::{Bits, kernel};
use crate::world::bvh::{Child, TreeId};
use crate::world::bytes;

/// A subtree that [`LazyDepth::draw_all`] has yet to open.
#[derive(Clone, Copy)]
struct Queued {
    rect: Rect,
    subtree: Subtree,
}

#[derive(Default)]
pub(crate) struct LazyDepth {
    pub buffer: Buffer,
    /// The part of the screen in which it draws and answers, in whole columns of groups. It may be made smaller at any
    /// time.
    pub tile: Rect,
    pending: Pending,
    rasterizer: Rasterizer,
    /// A bit for each occluder of which anything has been drawn.
    pub drawn: Vec<u64>,
    pub drawing_time: SampledTime,
}

impl LazyDepth {
    pub fn heap_size(&self) -> usize {
        self.buffer.heap_size() + self.pending.heap_size() + bytes(&self.drawn)
    }

    /// The part of its memory that the frame has needed.
    pub fn used_size(&self) -> usize {
        self.buffer.used_size() + self.pending.used_size() + size_of_val(&self.drawn[..])
    }

    /// How many triangles it has drawn in this frame.
    pub fn triangles(&self) -> usize {
        self.rasterizer.triangles
    }

    /// Counts some steps of work, and returns whether the frame's time is up.
    #[inline(always)]
    pub(in crate::kernel) fn is_late(&mut self, occluders: &OccluderView<'_>, steps: u32) -> bool {
        self.pending.steps.count(steps, occluders.deadline)
    }

    /// Forgets the last frame.
    pub fn clear(&mut self, occluders: &OccluderView<'_>) {
        self.buffer.clear(occluders.view);
        self.pending.steps = Default::default();
        self.drawn.clear();
        self.drawn.resize(occluders.snapshot.id_count.div_ceil(64), 0);
        self.rasterizer.triangles = 0;
        self.drawing_time = SampledTime::default();
    }

    /// Gets ready for tests within some whole columns of groups. What has been drawn stays.
    pub fn start<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, tile: Rect) {
        invariant!(tile.x0.is_multiple_of(GROUP) && tile.y0 == 0);
        self.tile = tile;
        self.pending.clear(occluders);
        self.pending.add_roots(simd, occluders);
    }

    /// Draws what it takes to close some witnesses, and returns those that it closed. The others' boxes show.
    #[inline(never)]
    pub(in crate::kernel) fn close<S: Simd>(
        &mut self,
        simd: S,
        occluders: &OccluderView<'_>,
        witnesses: &Witnesses,
    ) -> u64 {
        kernel!(simd, {
            if occluders.budget.is_some_and(Budget::is_exhausted) {
                return 0;
            }
            invariant!(Bits(witnesses.lanes).all(|lane| self.tile.holds(witnesses.get(lane).x, witnesses.get(lane).y)));
            let stopwatch = self.drawing_time.start();
            self.pending.search(simd, occluders, witnesses);
            let mut open = witnesses.lanes;
            while let Some(Found { cluster, over }) = self.pending.next(simd, occluders, open) {
                // A smaller cluster may still fit into the budget.
                if !self.draw(simd, occluders, cluster) {
                    continue;
                }
                for lane in Bits(over) {
                    open ^= u64::from(!self.buffer.is_open(simd, witnesses.get(lane))) << lane;
                }
            }
            self.drawing_time.stop(stopwatch);
            witnesses.lanes ^ open
        })
    }

    /// Draws a cluster if the budget allows, and returns whether it did.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn draw<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, id: ClusterId) -> bool {
        let (cluster, pose) = self.pending.opener.cluster(occluders, id);
        let occluder = self.pending.opener.occluder_of(id);
        if occluders.budget.is_some_and(|budget| !budget.allows(cluster.triangles())) {
            return false;
        }
        let before = self.rasterizer.triangles;
        self.rasterizer.draw(simd, occluders.view, cluster, pose, self.tile, &mut self.buffer);
        if let Some(budget) = occluders.budget {
            budget.spend(self.rasterizer.triangles - before);
        }
        if let Some(word) = self.drawn.get_mut(occluder as usize / 64) {
            *word |= 1 << (occluder % 64);
        }
        true
    }

    /// Draws all the occluders, front to back, and leaves none pending.
    #[inline(never)]
    pub fn draw_all<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>) {
        kernel!(simd, {
            let screen = Rect::of_size(occluders.view.size);
            self.tile = screen;
            self.pending.clear(occluders);
            // The queue sorts by key, and holds places in the list.
            let mut queued = Vec::from(
                TreeId::ALL
                    .map(|tree| Queued { rect: screen, subtree: Subtree::Branch { tree, child: Child::node(0) } }),
            );
            let mut queue = BinaryHeap::from_iter((0..queued.len()).map(|index| (Key::MAX, index)));
            while let Some((key, index)) = queue.pop() {
                let Queued { rect, subtree } = queued[index];
                if self.buffer.hides(simd, rect, key) {
                    continue;
                }
                match self.pending.opener.open(simd, occluders, subtree) {
                    Opened::Cluster(id) if self.draw(simd, occluders, id) => {}
                    Opened::Cluster(_) => break,
                    Opened::Children(children) => {
                        let projected = &self.pending.opener.projected;
                        for lane in Bits(projected.sampled) {
                            queue.push((projected.keys[lane] as Key, queued.len()));
                            queued.push(Queued { rect: projected.rects.get(lane), subtree: children.subtree(lane) });
                        }
                    }
                }
            }
            self.buffer.finish(simd);
        })
    }
}
