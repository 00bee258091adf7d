//! Draws all the occluders into one tile, front to back. Whatever is opened waits in a queue, and is tested against
//! what has been drawn by the time that its turn comes.

use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::{i32x16, prelude::*};

use super::buffer::Tile;
use super::opener::{ClusterId, Opener, Part, Sheet, Subject};
use super::prefetch::prefetch;
use super::queue::{Queue, RANKS};
use super::raster::Rasterizer;
use super::rect::Rect;
use crate::world::lanes::{Bits, Lanes};

/// One thread's tools for drawing.
#[derive(Default)]
pub(crate) struct Painter {
    pub opener: Opener,
    pub rasterizer: Rasterizer,
}

impl Painter {
    /// `depth` is that of the cluster's box.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        subject: &Subject<'_>,
        cluster: ClusterId,
        depth: f32,
        tile: &mut Tile<'_>,
    ) {
        self.rasterizer.draw(simd, subject.view, self.opener.stroke(subject, cluster, depth), tile);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Pending {
    pub rect: Rect,
    depth: f32,
    pub part: Part,
}

/// What is left to draw in a tile.
#[derive(Default)]
pub(crate) struct Backlog {
    queue: Queue<Pending>,
    ranking: Ranking,
}

impl Backlog {
    pub fn heap_size(&self) -> usize {
        self.queue.heap_size()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pending> {
        self.queue.iter().map(|(_, pending)| pending)
    }

    /// Becomes all the occluders.
    pub fn start(&mut self, subject: &Subject<'_>) {
        self.queue.clear();
        self.ranking = Ranking::new(subject);
        let roots = Sheet::roots(subject);
        self.enqueue(&roots, roots.present, &Lanes::default());
    }

    /// Becomes the part of another thread's backlog that reaches into `tile`.
    pub fn take_over(&mut self, other: &Self, tile: Rect) {
        self.queue.clear();
        self.ranking = other.ranking;
        for (rank, pending) in other.queue.iter().filter(|(_, pending)| pending.rect.overlaps(tile)) {
            self.queue.push(rank, Pending { part: pending.part.detached(), ..*pending });
        }
    }

    #[inline(always)]
    fn enqueue(&mut self, sheet: &Sheet, lanes: u64, ranks: &Lanes<i32>) {
        for lane in Bits(lanes) {
            let pending = Pending { rect: sheet.rects.get(lane), depth: sheet.depth[lane], part: sheet.part(lane) };
            self.queue.push(ranks[lane] as usize, pending);
        }
    }

    /// Draws, and returns whether all is done. It stops early if `interrupt` is set, though not within its first
    /// `patience` steps.
    #[inline(never)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        subject: &Subject<'_>,
        painter: &mut Painter,
        tile: &mut Tile<'_>,
        interrupt: &AtomicBool,
        mut patience: usize,
    ) -> bool {
        kernel!(simd, {
            // Each cluster waits for the next to be found, which gives its memory time to arrive.
            let mut waiting = None;
            loop {
                patience = patience.saturating_sub(1);
                let stop = interrupt.load(Ordering::Relaxed) && patience == 0;
                let mut found = None;
                if let Some(Pending { rect, depth, part }) = if stop { None } else { self.queue.pop() } {
                    let rect = rect.within(tile.rect);
                    if rect.is_empty() || tile.cleared && tile.depth().hides(simd, rect, depth) {
                        continue;
                    }
                    let Part::Cluster(cluster) = part else {
                        let sheet = painter.opener.open(simd, subject, part);
                        let lanes = sheet.present & sheet.rects.overlapping(simd, tile.rect);
                        self.enqueue(sheet, lanes, &self.ranking.rank(simd, &sheet.depth));
                        continue;
                    };
                    prefetch(simd, Opener::cluster(subject, cluster));
                    found = Some((cluster, depth));
                }
                if waiting.is_some() || !stop {
                    tile.clear();
                }
                if let Some((cluster, depth)) = waiting {
                    painter.draw(simd, subject, cluster, depth, tile);
                }
                if found.is_none() {
                    return !stop;
                }
                waiting = found;
            }
        })
    }
}

/// Turns a depth into a rank.
#[derive(Clone, Copy, Default)]
struct Ranking {
    nearest: f32,
    /// In an orthographic view, ranks for each unit of depth. Otherwise there are 32 for each doubling of distance.
    scale: Option<f32>,
}

impl Ranking {
    fn new(Subject { occluders, view, .. }: &Subject<'_>) -> Self {
        if !view.orthographic {
            return Self { nearest: view.z_range.low.recip(), scale: None };
        }
        let bounds = occluders.index.bounds();
        let center = view.world_to_view.transform_point3((bounds.min + bounds.size() / 2.0).as_dvec3()).z;
        let reach = view.world_to_view.matrix3.row(2).abs().dot(bounds.size().as_dvec3()) / 2.0;
        let (nearest, farthest) = ((center + reach).min(1.0), (center - reach).max(0.0));
        Self { nearest: nearest as f32, scale: Some((RANKS as f64 / (nearest - farthest).max(1e-9)) as f32) }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn rank<S: Simd>(self, simd: S, depth: &Lanes<f32>) -> Lanes<i32> {
        let ranks = match self.scale {
            Some(scale) => ((-depth.load(simd) + self.nearest) * scale).min(RANKS as f32).to_int(),
            None => (-depth.load(simd).bitcast::<i32x16<S>>() + self.nearest.to_bits() as i32) >> 18,
        };
        ranks.max(0).min(RANKS as i32 - 1).into()
    }
}
