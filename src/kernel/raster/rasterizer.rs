//! Draws one cluster, in the cheapest way that its size and slant on screen allow.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use glam::DAffine3;

use super::clip::Clipped;
use super::fill::fill;
use super::polygons::{DepthRange, EdgeSetUp, Polygons};
use super::pose::Pose;
use super::quads::Quads;
use super::shapes::{self, MAX_TIER};
use crate::kernel::depth::Buffer;
use crate::kernel::view::{Rect, View};
use crate::simd::{Bits, Lanes, first, kernel, parts};
use crate::world::mesh::Cluster;

/// A polygon is part of a shape if its width and height together are at most this many pixels, and it is shallow or
/// narrow. Without shapes, hills and asteroids take 1.5 times as long, and all levels 1.13; with 128, the time is the
/// same.
const SMALL: f32 = 64.0;
/// A steep polygon is narrow if its lines of equal depth are no longer than this many pixels, as on the side of a beam
/// but not on a tile of a floor. Little lies just behind one, so it is drawn flat too. That gains up to 5%, in the
/// castle and on blocks.
const NARROW: f32 = 7.0;
/// Flattening a narrow polygon may still cost no more depth than it recedes over this many pixels across and down.
/// Three times as many gain nothing.
const MAX_RUN: f32 = 8.0;
/// The most that a cluster reaches from its centre on screen, across and down together, to be transformed in single
/// precision. Double precision for all would take 3% longer, and 10% among asteroids.
const SMALL_REACH: f32 = 512.0;

/// Where the corners of some quads come from.
#[derive(Clone, Copy)]
enum CornerSource<'a> {
    /// A cluster, in single precision.
    Small { cluster: &'a Cluster, to_view: &'a [[f32; 4]; 3] },
    /// A cluster, in double precision.
    Large { cluster: &'a Cluster, to_view: &'a DAffine3 },
    /// What the clipper has left.
    Clipped,
}

/// Quads that are to be drawn.
#[derive(Clone, Copy)]
struct QuadBatch<'a> {
    source: CornerSource<'a>,
    lanes: u64,
    /// The lanes that count as two triangles.
    pairs: u64,
    /// As in a [`Pose`].
    facing: f32,
    /// Whether only their second triangles are meant.
    second: bool,
}

/// What set-up made of a batch, as sets of lanes.
#[derive(Default)]
struct SetUp {
    /// Those that may cover a pixel.
    present: u64,
    /// Those of them that go into shapes.
    small: u64,
    /// Those that must be clipped.
    crossing: u64,
    /// As in [`Halving`](super::quads::Halving).
    halved: u64,
    unfinished: u64,
}

#[derive(Default)]
pub(crate) struct Rasterizer {
    polygons: Polygons,
    clipped: Clipped,
    /// How many triangles it has drawn.
    pub triangles: usize,
}

impl Rasterizer {
    /// Draws within `tile`, which is whole columns of groups.
    #[inline(never)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        cluster: &Cluster,
        pose: &Pose,
        tile: Rect,
        buffer: &mut Buffer,
    ) {
        kernel!(simd, {
            let to_view = pose.about(cluster.origin);
            let mut rows = pose.space.rows;
            [rows[0][3], rows[1][3], rows[2][3]] = to_view.translation.as_vec3().to_array();
            let source = if is_small(view, &rows, cluster) {
                CornerSource::Small { cluster, to_view: &rows }
            } else {
                CornerSource::Large { cluster, to_view: &to_view }
            };
            let batch =
                QuadBatch { source, lanes: cluster.used(), pairs: cluster.pairs(), facing: pose.facing, second: false };
            // What needs clipping is gathered into new batches, a few quads at a time.
            let mut crossing = Bits(self.draw_batch(simd, view, batch, tile, buffer)).peekable();
            while crossing.peek().is_some() {
                self.clipped.count = 0;
                while let Some(lane) = crossing.next_if(|_| self.clipped.has_room()) {
                    self.clipped.add(view, &to_view, cluster.quad(lane), pose.facing);
                }
                let pieces =
                    QuadBatch { source: CornerSource::Clipped, lanes: first(self.clipped.count), pairs: 0, ..batch };
                self.draw_batch(simd, view, pieces, tile, buffer);
            }
        })
    }

    /// Sets up a batch and draws it, but for the lanes that must be clipped, which it returns.
    #[inline(never)]
    fn draw_batch<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        batch: QuadBatch<'_>,
        tile: Rect,
        buffer: &mut Buffer,
    ) -> u64 {
        kernel!(simd, {
            let SetUp { present, small, crossing, halved, unfinished } = self.set_up(simd, view, &batch);
            let polygons = &self.polygons;
            let drawn = present & polygons.rects.overlapping(simd, tile);
            if drawn & small != 0 {
                let tiers = tiers(view, polygons.farthest.load(simd), small);
                shapes::draw(simd, view, polygons, drawn & small, &tiers, tile, buffer);
            }
            if drawn & !small != 0 {
                fill(simd, view, polygons, drawn & !small, tile, buffer);
            }
            self.triangles += (drawn.count_ones() + (drawn & batch.pairs & !halved).count_ones()) as usize;
            if unfinished != 0 {
                self.draw_batch(
                    simd,
                    view,
                    QuadBatch { lanes: unfinished, pairs: 0, second: true, ..batch },
                    tile,
                    buffer,
                );
            }
            crossing
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn set_up<S: Simd>(&mut self, simd: S, view: &View, batch: &QuadBatch<'_>) -> SetUp {
        let mut set_up = SetUp::default();
        let polygons = &mut self.polygons;
        for part in parts(simd, batch.lanes) {
            let mut lanes = batch.lanes;
            let mut quads = match batch.source {
                CornerSource::Small { cluster, to_view } => Quads::project_small(part, view, to_view, cluster),
                CornerSource::Large { cluster, to_view } => {
                    let (quads, clipping) = Quads::project_any(part, view, to_view, cluster);
                    set_up.crossing |= lanes & clipping.crossing;
                    lanes &= clipping.whole;
                    quads
                }
                CornerSource::Clipped => Quads::load(part, &self.clipped.corners),
            };
            if batch.second {
                quads = quads.second_triangles();
            }
            let halving = quads.halve_bent(part, view, batch.facing);
            set_up.halved |= halving.halved;
            set_up.unfinished |= halving.unfinished & lanes;
            let EdgeSetUp { lanes, size } = polygons.set_edges(part, &quads, halving.area, batch.facing, lanes, view);
            if lanes == 0 {
                continue;
            }
            let DepthRange { nearest, farthest } = polygons.set_depth_range(part, view.key_format, &quads);
            // A small polygon is drawn flat, at its farthest depth, if that gives away no more than the slack. Planes
            // are set up only if some polygon of the part is not.
            let range = nearest - farthest;
            let small = size.simd_le(SMALL);
            let mut flat = small & range.simd_le(view.slack.of::<S>(farthest));
            if lanes & !part.bits(flat) != 0 {
                let steepness = polygons.set_planes(part, view, &quads, halving.area);
                // The polygon is range / steepness pixels long in the direction in which it recedes, so its width is
                // its area over that.
                let narrow =
                    (steepness * halving.area.abs()).simd_le(range * (2.0 * NARROW * view.samples.count as f32));
                flat |= small & narrow & range.simd_le(steepness * MAX_RUN);
            }
            let small = lanes & part.bits(flat);
            set_up.present |= lanes;
            set_up.small |= small;
        }
        set_up
    }
}

/// Whether a cluster is well beyond the near plane, and small on screen. `to_view` starts from its origin.
#[inline(always)]
fn is_small(view: &View, to_view: &[[f32; 4]; 3], cluster: &Cluster) -> bool {
    let [a, b, c, d] = to_view[2];
    let Cluster { center, half, .. } = cluster;
    let [x_reach, y_reach, z_reach] =
        to_view.map(|[a, b, c, _]| a.abs() * half.x + b.abs() * half.y + c.abs() * half.z);
    let z = a * center.x + b * center.y + c * center.z + d;
    let (z_low, z_high) = (z - z_reach, z + z_reach);
    let scale = if view.orthographic { 1.0 } else { z_low };
    (z_low > 2.0 * z_reach)
        & (z_low > view.clear_z_range.low)
        & (z_high < view.clear_z_range.high)
        & (x_reach + y_reach / view.samples.count as f32 <= scale * SMALL_REACH)
}

/// Sorts polygons into *tiers* by their farthest depth, counting from the nearest of `lanes`. A tier is as deep as the
/// slack, so drawing all of one at the same depth gives away at most that again.
#[cfg_attr(not(unoptimized), inline(always))]
fn tiers<S: Simd>(view: &View, farthest: f32x16<S>, lanes: u64) -> Lanes<i32> {
    let simd = farthest.token();
    let front = mask32x16::from_bitmask(simd, lanes).select(farthest, f32x16::splat(simd, 0.0)).reduce_max();
    let front = f32x16::splat(simd, front);
    let steps = if view.orthographic { front - farthest } else { front / farthest - 1.0 };
    let steps = steps * (view.slack.share + view.slack.amount).recip();
    steps.max(0.0).min(MAX_TIER).to_int::<i32x16<S>>().into()
}
