//! Sets up 16 quads at a time for filling: which face the camera, their edges and their depth planes.
//!
//! Screen coordinates here put pixel centres on whole numbers. A quad is the two triangles (0, 1, 2) and
//! (0, 2, 3). If they wind alike, the intersection of its four edges' half-planes lies within them, and a plane
//! that is below all four corners is below both; so neither flatness nor convexity is needed for safety.

use fearless_simd::{f32x16, f64x8, i32x16, prelude::*};
use glam::DAffine3;

use super::rect::{Rect, Rects};
use super::tile::BLOCK;
use super::view::View;
use crate::world::lanes::Lanes;
use crate::world::mesh::Cluster;

/// Polygons grow by this much along x and y, so that rounding opens no crack between neighbours. With the
/// rounding itself it stays within the promised 1/64 pixel.
const GROWTH: f32 = 1.0 / 256.0;
/// Depth planes are lowered by what they change over this distance, for the growth and for a GPU's snapping.
const DEPTH_MARGIN: f32 = 1.0 / 64.0;
/// Corners further off screen than this are clipped in double precision, to bound the rounding of edges.
const GUARD_BAND: f32 = 4096.0;
/// Twice the least area drawn, in pixels. The growth of its neighbours covers anything smaller.
const MIN_AREA: f32 = 1e-6;

/// An edge that rises or falls by less than this many pixels is level.
const LEVEL: f32 = 1e-9;
/// A bent quad is drawn as one while its diagonals pass within this share of its depth of each other.
const MAX_TWIST: f32 = 1.0 / 64.0;
/// The same for orthographic views, whose depths are a share of the whole range.
const MAX_ORTHOGRAPHIC_TWIST: f32 = 1e-5;

/// The corners of 16 quads on screen.
#[derive(Clone, Copy)]
pub(crate) struct Quads<S: Simd> {
    pub x: [f32x16<S>; 4],
    pub y: [f32x16<S>; 4],
    pub depth: [f32x16<S>; 4],
}

impl<S: Simd> Quads<S> {
    /// Twice the signed area between corner 0 and two others.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn area(&self, from: usize, to: usize) -> f32x16<S> {
        let Self { x, y, .. } = self;
        (x[from] - x[0]) * (y[to] - y[0]) - (y[from] - y[0]) * (x[to] - x[0])
    }

    /// Of the quads that would lose pixels or depth by being drawn as one, leaves only the first triangle. Returns
    /// the second triangles, and the lanes in which they are to be drawn.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn part(&mut self, view: &View, facing: f32) -> (Self, u64) {
        let (first, second, corner) = (self.area(1, 2), self.area(2, 3), self.area(1, 3));
        let (area, depth) = (first + second, &self.depth);
        let convex = (first * second).min(corner * (area - corner)).simd_ge(0.0);
        let twist = (depth[1] - depth[0]) * second + (depth[3] - depth[0]) * first - (depth[2] - depth[0]) * corner;
        let limit = if view.orthographic { MAX_ORTHOGRAPHIC_TWIST } else { MAX_TWIST };
        let whole = convex & twist.abs().simd_le((area * depth[0]).abs() * limit);
        let mut rest = *self;
        for (quad, rest) in [(&mut self.x, &mut rest.x), (&mut self.y, &mut rest.y), (&mut self.depth, &mut rest.depth)]
        {
            (quad[3], rest[1]) = (whole.select(quad[3], quad[0]), quad[0]);
        }
        (rest, (!whole & (second * facing).simd_ge(0.0)).to_bitmask())
    }
}

/// Projects a cluster. Returns its quads, the lanes that are good as they are, and those that need clipping.
///
/// The transform is in double precision, which keeps every corner right to a few units in the last place of its
/// position on screen, wherever the mesh and the camera are.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn transform<S: Simd>(simd: S, view: &View, to_view: &DAffine3, cluster: &Cluster) -> (Quads<S>, u64, u64) {
    let zero = f32x16::splat(simd, 0.0);
    let mut quads = Quads { x: [zero; 4], y: [zero; 4], depth: [zero; 4] };
    let [half_width, half_height] = view.half_size;
    let near = view.near_plane.as_vec4();
    let matrix = to_view.to_cols_array_2d();
    let (mut least_clearance, mut most_clearance) = (zero + f32::INFINITY, zero + f32::NEG_INFINITY);
    let (mut x_reach, mut y_reach) = (zero, zero);
    for (corner, [x, y, z]) in cluster.corners.iter().enumerate() {
        let wide = [x.load(simd).widen(), y.load(simd).widen(), z.load(simd).widen()];
        let (mut x, mut y, mut z) = (row(&matrix, 0, wide), row(&matrix, 1, wide), row(&matrix, 2, wide));
        let clearance = x * near.x + y * near.y + z * near.z;
        (least_clearance, most_clearance) = (least_clearance.min(clearance), most_clearance.max(clearance));
        if !view.orthographic {
            z = (zero + 1.0) / z.max(1e-30);
            (x, y) = (x * z, y * z);
        }
        (x_reach, y_reach) = (x_reach.max(x.abs()), y_reach.max(y.abs()));
        (quads.x[corner], quads.y[corner], quads.depth[corner]) = (x + (half_width - 0.5), y + (half_height - 0.5), z);
    }
    // A corner too close to the near plane to tell in single precision is left to the clipper.
    let doubt = near.w.abs() * 1e-5;
    let good = least_clearance.simd_gt(doubt - near.w)
        & x_reach.simd_le(half_width + GUARD_BAND)
        & y_reach.simd_le(half_height + GUARD_BAND);
    let (good, present) = (good.to_bitmask(), most_clearance.simd_gt(-doubt - near.w).to_bitmask() & cluster.used);
    (quads, present & good, present & !good)
}

#[cfg_attr(not(unoptimized), inline(always))]
fn row<S: Simd>(matrix: &[[f64; 3]; 4], row: usize, [x, y, z]: [(f64x8<S>, f64x8<S>); 3]) -> f32x16<S> {
    let [a, b, c, d] = [matrix[0][row], matrix[1][row], matrix[2][row], matrix[3][row]];
    (x.0 * a + y.0 * b + (z.0 * c + d)).narrow(x.1 * a + y.1 * b + (z.1 * c + d))
}

#[derive(Default)]
pub(crate) struct Polygons {
    /// The pixels that each may cover, within the tile.
    pub rects: Rects,
    pub nearest: Lanes<f32>,
    pub farthest: Lanes<f32>,
    /// Depth is `plane[0] * x + plane[1] * y + plane[2]`.
    pub plane: [Lanes<f32>; 3],
    /// The edges that bound it on the left, and on the right, as slope and offset: on row y, `slope * y + offset`,
    /// rounded down, is the first column to the edge's right. A side with fewer than three has stand-ins.
    pub edges: [[[Lanes<f32>; 2]; 3]; 2],
    /// The first column to fill and one past the last.
    pub columns: [Lanes<f32>; 2],
    /// The last row to fill.
    pub last_row: Lanes<u32>,
    /// The least that the plane's x and y terms become over the pixels that each may cover.
    pub least_terms: [Lanes<f32>; 2],
}

impl Polygons {
    /// Sets up the `lanes` that face the camera and may cover a pixel of `tile`, and returns them. `facing` is
    /// the sign of the area of a quad that is drawn, or 0 for both.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_up<S: Simd>(&mut self, view: &View, quads: &Quads<S>, facing: f32, lanes: u64, tile: Rect) -> u64 {
        let Quads { x, y, depth } = quads;
        let simd = x[0].token();
        let one = f32x16::splat(simd, 1.0);
        let (diagonal_x, diagonal_y) = (x[2] - x[0], y[2] - y[0]);
        let (first, second) = (quads.area(1, 2), quads.area(2, 3));
        let area = first + second;
        let sign = if facing == 0.0 { one.copysign(area) } else { one * facing };
        let mut drawn = (area * sign).simd_gt(MIN_AREA) & (first * sign).min(second * sign).simd_ge(0.0);

        let x0 = (least(x) - GROWTH).ceil().max(0.0);
        let y0 = (least(y) - GROWTH).ceil().max(0.0);
        let x1 = (most(x) + GROWTH).floor().min((view.size[0] - 1) as f32);
        let y1 = (most(y) + GROWTH).floor().min((view.size[1] - 1) as f32);
        drawn &= x0.max(tile.x0 as f32).simd_le(x1.min(tile.x1 as f32));
        drawn &= y0.max(tile.y0 as f32).simd_le(y1.min(tile.y1 as f32));
        if drawn.to_bitmask() & lanes == 0 {
            return 0;
        }
        self.rects = Rects::clamped([x0, y0, x1, y1], tile);

        // Pixels beyond the screen's border are filled too, or the blocks on it could never be covered.
        let x_last = x1.simd_ge(tile.x1 as f32).select(one * (tile.x1 | (BLOCK - 1)) as f32, x1);
        let y_last = y1.simd_ge(tile.y1 as f32).select(one * (tile.y1 | (BLOCK - 1)) as f32, y1);
        // Adding zero turns -0, which the fill would take for a negative number, into 0.
        self.columns = [(x0.max(tile.x0 as f32) + 0.0).into(), (x_last + 1.0).into()];
        self.last_row = y_last.to_int::<i32x16<S>>().cast_unsigned().into();

        let mut edges = [[one; 3]; 4];
        for (edge, slot) in edges.iter_mut().enumerate() {
            let (dx, dy) = (x[(edge + 1) % 4] - x[edge], y[(edge + 1) % 4] - y[edge]);
            let slope = dx / dy;
            let growth = (slope.abs() * GROWTH + GROWTH).copysign(dy * sign);
            *slot = [slope, x[edge] - slope * y[edge] + (growth + 1.0), dy * sign];
        }
        for (slots, direction) in self.edges.iter_mut().zip([-1.0, 1.0]) {
            // A level edge bounds neither side; the polygon's first or last row stands in for it. No side has all
            // four edges, so if it has the fourth, one of the first three slots is free for it.
            let [slope, offset, fall] = edges[3];
            let mut bounded = (fall * direction).simd_gt(LEVEL);
            let spare = [bounded.select(slope, one * 0.0), bounded.select(offset, one * (direction * f32::MAX))];
            for (slot, [slope, offset, fall]) in slots.iter_mut().zip(edges) {
                let bounds = (fall * direction).simd_gt(LEVEL);
                *slot = [bounds.select(slope, spare[0]).into(), bounds.select(offset, spare[1]).into()];
                bounded |= bounds;
            }
            drawn &= bounded;
        }

        let (across_x, across_y) = (x[3] - x[1], y[3] - y[1]);
        let (diagonal_depth, across_depth) = (depth[2] - depth[0], depth[3] - depth[1]);
        let a = (diagonal_depth * across_y - across_depth * diagonal_y) / area;
        let b = (across_depth * diagonal_x - diagonal_depth * across_x) / area;
        let mut heights = *depth;
        for corner in 0..4 {
            heights[corner] -= a * x[corner] + b * y[corner];
        }
        self.plane = [a.into(), b.into(), (least(&heights) - (a.abs() + b.abs()) * DEPTH_MARGIN).into()];
        self.least_terms = [(a * x0).min(a * x1).into(), (b * y0).min(b * y1).into()];
        self.farthest = least(depth).into();
        self.nearest = (most(depth) * (1.0 + 4.0 * f32::EPSILON)).into();
        drawn.to_bitmask() & lanes
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn least<S: Simd>([a, b, c, d]: &[f32x16<S>; 4]) -> f32x16<S> {
    a.min(*b).min(c.min(*d))
}

#[cfg_attr(not(unoptimized), inline(always))]
fn most<S: Simd>([a, b, c, d]: &[f32x16<S>; 4]) -> f32x16<S> {
    a.max(*b).max(c.max(*d))
}
