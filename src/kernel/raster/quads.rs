//! Puts a cluster's 16 quads on screen.
//!
//! Screen coordinates here put pixel centres on whole numbers. A quad is the two triangles (0, 1, 2) and
//! (0, 2, 3). If they wind alike, the intersection of its four edges' half-planes lies within them, and a plane
//! that is below all four corners is below both; so neither flatness nor convexity is needed for safety.

use fearless_simd::prelude::*;
use glam::DAffine3;

use crate::kernel::view::View;
use crate::simd::{Lanes, Part};
use crate::world::mesh::Cluster;

/// Corners further off screen than this many pixels are clipped in double precision, to bound the rounding of edges.
const GUARD_BAND: f32 = 4096.0;
/// A bent quad is drawn as one while its diagonals pass within this share of its depth of each other.
const MAX_TWIST: f32 = 1.0 / 64.0;
/// The same for orthographic views, whose depths are a share of the whole range.
const MAX_ORTHOGRAPHIC_TWIST: f32 = 1e-5;

/// The corners of some quads on screen.
#[derive(Clone, Copy)]
pub(crate) struct Quads<S: Simd> {
    pub x: [S::f32s; 4],
    pub y: [S::f32s; 4],
    pub depth: [S::f32s; 4],
}

/// How a cluster's quads lie to the near plane and the guard band. Those in neither set cannot show.
pub(crate) struct Clipping {
    /// Those that lie wholly within both.
    pub whole: u64,
    /// Those that must be clipped.
    pub crossing: u64,
}

/// What [`Quads::halve_bent`] left.
pub(crate) struct Halving<S: Simd> {
    /// Twice the signed area of each polygon.
    pub area: S::f32s,
    /// The lanes that hold only one of their triangles.
    pub halved: u64,
    /// Those of them that hold the first, and whose second is to be drawn as well.
    pub unfinished: u64,
}

impl<S: Simd> Quads<S> {
    /// Projects a cluster that is well beyond the near plane, and small enough on screen that single precision keeps
    /// its corners right to a thousandth of a pixel. `to_view` starts from the cluster's origin.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn project_small(part: Part<S>, view: &View, to_view: &[[f32; 4]; 3], cluster: &Cluster) -> Self {
        let mut quads = Self::zero(part);
        for (corner, offsets) in cluster.corners.iter().enumerate() {
            let mut point = [quads.x[0]; 3];
            for (coordinate, [a, b, c, d]) in point.iter_mut().zip(*to_view) {
                *coordinate = (offsets.x.part(part) * a + offsets.y.part(part) * b) + (offsets.z.part(part) * c + d);
            }
            quads.place(view, corner, point);
        }
        quads
    }

    /// Projects any cluster. The transform is in double precision, which keeps every corner right to a few units in the
    /// last place of its position on screen, wherever the mesh and the camera are.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn project_any(part: Part<S>, view: &View, to_view: &DAffine3, cluster: &Cluster) -> (Self, Clipping) {
        let mut quads = Self::zero(part);
        let zero = quads.x[0];
        let near = view.near_plane.as_vec4();
        let matrix = to_view.to_cols_array_2d();
        let mut least_clearance = zero + f32::INFINITY;
        let mut most_clearance = zero + f32::NEG_INFINITY;
        let (mut x_reach, mut y_reach) = (zero, zero);
        let [half_width, half_height] = view.half_size;
        for (corner, offsets) in cluster.corners.iter().enumerate() {
            let wide = [offsets.x.part(part).widen(), offsets.y.part(part).widen(), offsets.z.part(part).widen()];
            let (x, y, z) = (row::<S>(&matrix, 0, wide), row::<S>(&matrix, 1, wide), row::<S>(&matrix, 2, wide));
            let clearance = x * near.x + y * near.y + z * near.z;
            least_clearance = least_clearance.min(clearance);
            most_clearance = most_clearance.max(clearance);
            quads.place(view, corner, [x, y, if view.orthographic { z } else { z.max(1e-30) }]);
            x_reach = x_reach.max((quads.x[corner] - half_width).abs());
            y_reach = y_reach.max((quads.y[corner] - half_height).abs());
        }
        // A corner too close to the near plane to tell in single precision is left to the clipper.
        let error = near.w.abs() * 1e-5;
        let whole = least_clearance.simd_gt(error - near.w)
            & x_reach.simd_le(half_width + GUARD_BAND)
            & y_reach.simd_le(half_height + GUARD_BAND);
        let present = part.bits(most_clearance.simd_gt(-error - near.w));
        (quads, Clipping { whole: present & part.bits(whole), crossing: present & !part.bits(whole) })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn load(part: Part<S>, corners: &[Corner; 4]) -> Self {
        let mut quads = Self::zero(part);
        for (index, Corner { x, y, depth }) in corners.iter().enumerate() {
            quads.x[index] = x.part(part);
            quads.y[index] = y.part(part);
            quads.depth[index] = depth.part(part);
        }
        quads
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn zero(part: Part<S>) -> Self {
        let zero = [part.splat(0.0); 4];
        Self { x: zero, y: zero, depth: zero }
    }

    /// Sets a corner from its place in view space.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn place(&mut self, view: &View, corner: usize, [mut x, mut y, mut z]: [S::f32s; 3]) {
        if !view.orthographic {
            z = z.recip();
            x *= z;
            y *= z;
        }
        let [half_width, half_height] = view.half_size;
        self.x[corner] = x + (half_width - 0.5);
        self.y[corner] = y + (half_height - 0.5);
        self.depth[corner] = z;
    }

    /// Twice the signed area between corner 0 and two others.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn area(&self, from: usize, to: usize) -> S::f32s {
        let Self { x, y, .. } = self;
        (x[from] - x[0]) * (y[to] - y[0]) - (y[from] - y[0]) * (x[to] - x[0])
    }

    /// Of the quads that would lose pixels or depth by being drawn as one, leaves one triangle.
    /// `facing` is the sign of the area of a triangle that is drawn, or 0 for both.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn halve_bent(&mut self, part: Part<S>, view: &View, facing: f32) -> Halving<S> {
        let first = self.area(1, 2);
        let second = self.area(2, 3);
        let corner = self.area(1, 3);
        // `first` and `second` are the areas of its two triangles. `corner` and `area - corner` are those that the
        // other diagonal gives. It is convex on screen if each pair has one sign.
        let area = first + second;
        let depth = &self.depth;
        let mut whole = (first * second).min(corner * (area - corner)).simd_ge(0.0);
        // The twist is the difference in depth between the diagonals where they cross, times the area.
        let twist = (depth[1] - depth[0]) * second + (depth[3] - depth[0]) * first - (depth[2] - depth[0]) * corner;
        let limit = if view.orthographic { MAX_ORTHOGRAPHIC_TWIST } else { MAX_TWIST };
        whole &= twist.abs().simd_le((area * depth[0]).abs() * limit);
        if whole.all_true() {
            return Halving { area, halved: 0, unfinished: 0 };
        }
        // Each of the others is left with its first triangle; or with its second, if the first faces away.
        let first_away = (first * facing).simd_lt(0.0);
        let (only_first, only_second) = (!whole & !first_away, !whole & first_away);
        self.drop_corner(3, only_first);
        self.drop_corner(1, only_second);
        Halving {
            area: whole.select(area, first_away.select(second, first)),
            halved: part.bits(!whole),
            unfinished: part.bits(only_first & (second * facing).simd_ge(0.0)),
        }
    }

    /// Leaves the second triangle of every quad.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn second_triangles(mut self) -> Self {
        self.x[1] = self.x[0];
        self.y[1] = self.y[0];
        self.depth[1] = self.depth[0];
        self
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn drop_corner(&mut self, corner: usize, lanes: S::mask32s) {
        self.x[corner] = lanes.select(self.x[0], self.x[corner]);
        self.y[corner] = lanes.select(self.y[0], self.y[corner]);
        self.depth[corner] = lanes.select(self.depth[0], self.depth[corner]);
    }
}

/// One corner of 16 quads on screen, in memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Corner {
    pub x: Lanes<f32>,
    pub y: Lanes<f32>,
    pub depth: Lanes<f32>,
}

/// One coordinate in view space of some points, whose own come as two vectors of doubles each.
#[cfg_attr(not(unoptimized), inline(always))]
fn row<S: Simd>(matrix: &[[f64; 3]; 4], row: usize, [x, y, z]: [(S::f64s, S::f64s); 3]) -> S::f32s {
    let [a, b, c, d] = [matrix[0][row], matrix[1][row], matrix[2][row], matrix[3][row]];
    (x.0 * a + y.0 * b + (z.0 * c + d)).narrow(x.1 * a + y.1 * b + (z.1 * c + d))
}
