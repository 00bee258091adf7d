//! Draws one cluster, in the cheapest way that its size and slant on screen allow.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use glam::DAffine3;

use super::buffer::Tile;
use super::clip::Clipped;
use super::fill::Filler;
use super::polygons::{Outlined, Polygons};
use super::pose::Pose;
use super::quads::{Quads, Relief};
use super::shapes::{self, MAX_TIER};
use super::view::View;
use crate::world::cluster::Cluster;
use crate::world::lanes::{Bits, Lanes, first};

/// Sizes of polygons, as width and height together in pixels. A tiny one is part of a shape however steep it is, since
/// a block has but one depth anyway; a small one if it is shallow. A large one is tested before it is filled.
const TINY: f32 = 8.0;
const SMALL: f32 = 96.0;
const LARGE: f32 = 128.0;

/// What a cluster's box shows about it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fit {
    /// It may need clipping, or double precision.
    Large,
    Small,
    /// Small, and so shallow that it is drawn at one depth.
    Flat,
}

/// A cluster that is to be drawn.
#[derive(Clone, Copy)]
pub(crate) struct Stroke<'a> {
    pub cluster: &'a Cluster,
    pub pose: &'a Pose,
    pub fit: Fit,
    /// For a flat cluster, its one depth.
    pub depth: f32,
}

/// Quads that are to be drawn.
#[derive(Clone, Copy)]
struct Batch {
    lanes: u64,
    /// Those that count as two triangles.
    pairs: u64,
    facing: f32,
    /// For a flat cluster.
    depth: Option<f32>,
}

#[derive(Default)]
pub(crate) struct Rasterizer {
    polygons: Polygons,
    clipped: Clipped,
    filler: Filler,
    /// How many it has drawn.
    pub triangles: usize,
}

impl Rasterizer {
    pub fn heap_size(&self) -> usize {
        self.filler.heap_size()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn draw<S: Simd>(&mut self, simd: S, view: &View, stroke: Stroke<'_>, tile: &mut Tile<'_>) {
        if stroke.fit == Fit::Large {
            self.draw_large(simd, view, stroke, tile);
        } else {
            self.draw_small(simd, view, stroke, tile);
        }
    }

    #[inline(never)]
    fn draw_small<S: Simd>(&mut self, simd: S, view: &View, stroke: Stroke<'_>, tile: &mut Tile<'_>) {
        kernel!(simd, {
            let Stroke { cluster, pose, fit, depth } = stroke;
            let origin = pose.to_view.transform_point3(cluster.origin.as_dvec3()).as_vec3();
            let [[a, b, c, _], [d, e, f, _], [g, h, i, _]] = pose.space.rows;
            let to_view = [[a, b, c, origin.x], [d, e, f, origin.y], [g, h, i, origin.z]];
            let quads = Quads::project_small(simd, view, &to_view, cluster);
            let batch = Batch {
                lanes: cluster.used(),
                pairs: cluster.pairs(),
                facing: pose.facing,
                depth: (fit == Fit::Flat).then_some(depth),
            };
            self.draw_quads(simd, view, &quads, batch, tile);
        })
    }

    #[inline(never)]
    fn draw_large<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        Stroke { cluster, pose, .. }: Stroke<'_>,
        tile: &mut Tile<'_>,
    ) {
        kernel!(simd, {
            let translation = pose.to_view.transform_point3(cluster.origin.as_dvec3());
            let to_view = DAffine3 { translation, ..pose.to_view };
            let (quads, clipping) = Quads::project_any(simd, view, &to_view, cluster);
            let batch = Batch { lanes: clipping.whole, pairs: cluster.pairs(), facing: pose.facing, depth: None };
            self.draw_quads(simd, view, &quads, batch, tile);
            let mut crossing = Bits(clipping.crossing).peekable();
            while crossing.peek().is_some() {
                self.clipped.count = 0;
                while let Some(lane) = crossing.next_if(|_| self.clipped.has_room()) {
                    self.clipped.add(view, &to_view, cluster.quad(lane), pose.facing);
                }
                let (pieces, lanes) = (Quads::load(simd, &self.clipped.corners), first(self.clipped.count));
                self.draw_quads(simd, view, &pieces, Batch { lanes, pairs: 0, ..batch }, tile);
            }
        })
    }

    #[inline(never)]
    fn draw_quads<S: Simd>(&mut self, simd: S, view: &View, whole: &Quads<S>, batch: Batch, tile: &mut Tile<'_>) {
        kernel!(simd, {
            let (mut quads, polygons) = (*whole, &mut self.polygons);
            let relief = if batch.depth.is_some() { Relief::Flat } else { Relief::Sloped };
            let mended = quads.mend(view, batch.facing, relief);
            let Outlined { lanes: present, size } =
                polygons.set_outlines(&quads, mended.area, batch.facing, batch.lanes, view);
            let mut drawn = present & polygons.rects.overlapping(simd, tile.rect);
            if let Some(depth) = batch.depth.filter(|_| drawn != 0) {
                polygons.farthest = Lanes([depth; _]);
                shapes::draw(simd, polygons, drawn, &Lanes::default(), tile);
            } else if drawn != 0 {
                polygons.set_depth_range(&quads);
                let (nearest, farthest) = (polygons.nearest.load(simd), polygons.farthest.load(simd));
                let shallow = (nearest - farthest).simd_le(view.slack.of(farthest));
                let small = present & ((shallow & size.simd_le(SMALL)) | size.simd_le(TINY)).to_bitmask();
                if drawn & small != 0 {
                    shapes::draw(simd, polygons, drawn & small, &tiers(view, farthest, small), tile);
                }
                if drawn & !small != 0 {
                    polygons.set_planes(&view.samples, &quads, mended.area);
                    for lane in Bits(drawn & !small & size.simd_gt(LARGE).to_bitmask()) {
                        let hidden = tile.depth().hides(
                            simd,
                            polygons.rects.get(lane).within(tile.rect),
                            polygons.nearest[lane],
                        );
                        drawn ^= u64::from(hidden) << lane;
                    }
                    self.filler.fill(simd, polygons, drawn & !small, tile);
                }
            }
            self.triangles += (drawn.count_ones() + (drawn & batch.pairs & !mended.halved).count_ones()) as usize;
            let lanes = mended.unfinished & batch.lanes;
            if lanes != 0 {
                self.draw_quads(simd, view, &whole.second_triangles(), Batch { lanes, pairs: 0, ..batch }, tile);
            }
        })
    }
}

/// Sorts polygons into tiers by their farthest depth, counting from the nearest of `lanes`.
#[cfg_attr(not(unoptimized), inline(always))]
fn tiers<S: Simd>(view: &View, farthest: f32x16<S>, lanes: u64) -> Lanes<i32> {
    let simd = farthest.token();
    let front = mask32x16::from_bitmask(simd, lanes).select(farthest, f32x16::splat(simd, 0.0)).reduce_max();
    let front = f32x16::splat(simd, front);
    let steps = if view.orthographic { front - farthest } else { front / farthest - 1.0 };
    let steps = steps * (view.slack.share + view.slack.amount).recip();
    steps.max(0.0).min(MAX_TIER).to_int::<i32x16<S>>().into()
}
