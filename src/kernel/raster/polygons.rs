//! Sets up 16 quads at a time for filling: which face the camera, their edges and their depth planes.
//!
//! # Edges
//!
//! Pixel centres lie on whole numbers here. A convex polygon covers one run of columns on each row, so it is drawn as a
//! left and a right side, and no pixel is ever tested against an edge. The edge from (x₀, y₀) to (x₁, y₁) crosses row y
//! at
//!
//! ```text
//! x = slope × y + start        slope = (x₁ − x₀) / (y₁ − y₀),   start = x₀ − slope × y₀
//!
//!             /\
//!   left     /  \    right     Going round the polygon, the edges that rise lie on one side and those that fall on the
//!   edge    /    \   edge      other. Since it is convex, its left end on any row is the largest x of its left edges,
//!     y ---[======]---         each taken as an endless line. So no edge needs a range of rows.
//!           \    /
//! ```
//!
//! The first column is that x rounded up. Converting to an integer rounds down, so `1 − GROWTH` is added to each line:
//! that rounds up, and takes in a centre that lies within `GROWTH` of the edge. To grow the polygon upward and downward
//! as well, each line moves outward by what it moves over so many rows.
//!
//! The right side is mirrored, x → `last_column` − x, which makes it a left side too.
//!
//! # Depths
//!
//! Depth is linear on screen: `across × x + down × y + offset`. The slopes are those of the plane through both
//! diagonals of the quad, and the offset is lowered until the plane is behind all four corners.

use fearless_simd::prelude::*;

use super::quads::Quads;
use crate::kernel::depth::{GROUP, Plane, Polygon, PolygonSide, last_column};
use crate::kernel::view::{KeyFormat, Rects, Samples, View};
use crate::simd::{Lanes, Part, larger};

/// Polygons grow by this much along x and y, so that rounding opens no crack between neighbours. With the
/// rounding itself it stays within the promised 1/64 pixel.
const GROWTH: f32 = 1.0 / 256.0;
/// Depth planes are lowered by what they change over this distance, for the growth and for a GPU's snapping.
const DEPTH_MARGIN: f32 = 1.0 / 64.0;
/// Twice the least area drawn, in pixels. The growth of its neighbours covers anything smaller.
const MIN_AREA: f32 = 1e-6;
/// An edge that rises or falls by less than this many pixels is level.
const LEVEL: f32 = 1e-9;

#[derive(Default)]
pub(crate) struct Polygons {
    /// The pixels that each polygon may cover. They reach to the end of the groups on the screen's border,
    /// or those could never be covered.
    pub rects: Rects,
    pub left: PolygonSide<Lanes<f32>>,
    pub right: PolygonSide<Lanes<f32>>,
    /// The ends of each one's range of scaled depths.
    pub nearest: Lanes<f32>,
    pub farthest: Lanes<f32>,
    /// The terms of their [`Plane`]s.
    across: Lanes<f32>,
    down: Lanes<f32>,
    offset: Lanes<f32>,
}

/// The nearest and the farthest depth of some polygons, not scaled.
pub(crate) struct DepthRange<S: Simd> {
    pub nearest: S::f32s,
    pub farthest: S::f32s,
}

/// What [`Polygons::set_edges`] found.
pub(crate) struct EdgeSetUp<S: Simd> {
    /// Those that face the camera, and may cover a pixel.
    pub lanes: u64,
    /// Their width and height together, in pixels.
    pub size: S::f32s,
}

impl Polygons {
    #[inline(always)]
    pub fn plane(&self, lane: usize) -> Plane {
        Plane {
            across: self.across[lane],
            down: self.down[lane],
            offset: self.offset[lane],
            least: self.farthest[lane],
        }
    }

    /// Copies one lane, to be kept in the bins. It is not inlined, or the compiler would gather the values, which is
    /// slower.
    #[inline(never)]
    pub fn copy(&self, lane: usize, polygon: &mut Polygon) {
        let Self { rects, left, right, nearest, .. } = self;
        *polygon = Polygon::new(left.get(lane), right.get(lane), self.plane(lane), rects.get(lane), nearest[lane]);
    }

    /// Sets up the rectangles and the sides of the `lanes` that face the camera and may cover a pixel.
    /// `area` is twice the signed area, and `facing` its sign in a quad that is drawn, or 0 for both.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_edges<S: Simd>(
        &mut self,
        part: Part<S>,
        quads @ Quads { x, y, .. }: &Quads<S>,
        area: S::f32s,
        facing: f32,
        lanes: u64,
        view: &View,
    ) -> EdgeSetUp<S> {
        let one = part.splat(1.0);
        let sign = if facing == 0.0 { one.copysign(area) } else { one * facing };
        let Samples { count, reach, .. } = view.samples;
        let [last_x, last_y] = view.size.map(|side| side - 1);
        let y_growth = GROWTH * count as f32;
        let leftmost = least::<S>(x);
        let rightmost = most::<S>(x);
        // The pixels whose centres lie in each polygon's rectangle. Many small polygons have none, and end here.
        let (x0, x1) = ((leftmost - (GROWTH + reach)).ceil(), (rightmost + (GROWTH + reach)).floor());
        let (y0, y1) = ((least::<S>(y) - y_growth).ceil(), (most::<S>(y) + y_growth).floor());
        let size = x1 - x0 + (y1 - y0) * (count as f32).recip();
        let (x0, x1) = (x0.max(0.0), x1.min((last_x | (GROUP - 1)) as f32));
        let (y0, y1) = (y0.max(0.0), y1.min((last_y | (GROUP - 1)) as f32));
        let lanes = lanes & part.bits((area * sign).simd_gt(MIN_AREA) & x0.simd_le(x1) & y0.simd_le(y1));
        if lanes == 0 {
            return EdgeSetUp { lanes, size };
        }
        let Rects { x0: left, y0: top, x1: right, y1: bottom } = &mut self.rects;
        for (side, place) in [(left, x0), (top, y0), (right, x1), (bottom, y1)] {
            side.set_part(part, place.to_int());
        }
        // A steep line runs on far beyond a sharp corner once it has grown. The tips keep each side within the
        // rectangle.
        let last_column = one * last_column(view) as f32;
        self.left.tip.set_part(part, (leftmost + (1.0 - GROWTH)).max(0.0));
        self.right.tip.set_part(part, (last_column - rightmost + (1.0 - GROWTH)).max(0.0));
        EdgeSetUp { lanes: lanes & self.set_sides(part, quads, sign, y_growth, last_column), size }
    }

    /// Sorts the four edges of each quad into its sides, and returns the lanes that have both. `sign` is that of their
    /// areas.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn set_sides<S: Simd>(
        &mut self,
        part: Part<S>,
        Quads { x, y, .. }: &Quads<S>,
        sign: S::f32s,
        y_growth: f32,
        last_column: S::f32s,
    ) -> u64 {
        // A side has three slots, one for each of the edges 0 to 2. No side has all four edges, so if it has edge 3,
        // one of the slots is free for that. Edge 3 therefore goes first, and becomes the *spare* that fills each slot
        // which is not used. Until then the spare is the line x = 0, which bounds nothing.
        let none = Line { slope: part.splat(0.0), offset: part.splat(0.0) };
        let (mut spare_left, mut spare_right) = (none, none);
        let (mut has_left, mut has_right) = (part.mask(0), part.mask(0));
        for edge in [3, 0, 1, 2] {
            let (dx, dy) = (x[(edge + 1) % 4] - x[edge], y[(edge + 1) % 4] - y[edge]);
            let slope = dx / dy;
            let start = x[edge] - slope * y[edge];
            let rounding = slope.abs() * -y_growth + (1.0 - GROWTH);
            // A level edge bounds neither side. The polygon's first or last row stands in for it.
            let fall = dy * sign;
            let (on_left, on_right) = (fall.simd_lt(-LEVEL), fall.simd_gt(LEVEL));
            let left = Line::<S> { slope, offset: start + rounding }.or(on_left, spare_left);
            let right = Line::<S> { slope: -slope, offset: last_column - start + rounding }.or(on_right, spare_right);
            has_left |= on_left;
            has_right |= on_right;
            if edge == 3 {
                spare_left = left;
                spare_right = right;
            } else {
                left.store(part, &mut self.left, edge);
                right.store(part, &mut self.right, edge);
            }
        }
        part.bits(has_left & has_right)
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_depth_range<S: Simd>(
        &mut self,
        part: Part<S>,
        format: KeyFormat,
        Quads { depth, .. }: &Quads<S>,
    ) -> DepthRange<S> {
        let farthest = larger(least::<S>(depth), part.splat(0.0));
        let nearest = larger(most::<S>(depth) * (1.0 + 4.0 * f32::EPSILON), part.splat(0.0));
        self.farthest.set_part(part, format.scale(farthest));
        self.nearest.set_part(part, format.scale(nearest));
        DepthRange { nearest, farthest }
    }

    /// Sets up the depth planes, and returns by how much the depths change over a pixel across and a pixel down.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_planes<S: Simd>(
        &mut self,
        part: Part<S>,
        View { samples, key_format: format, .. }: &View,
        quads: &Quads<S>,
        area: S::f32s,
    ) -> S::f32s {
        let Quads { x, y, depth } = quads;
        let diagonal_x = x[2] - x[0];
        let diagonal_y = y[2] - y[0];
        let diagonal_depth = depth[2] - depth[0];
        let across_x = x[3] - x[1];
        let across_y = y[3] - y[1];
        let across_depth = depth[3] - depth[1];
        // Cramer's rule, for the slopes that give each diagonal its change of depth. The determinant is `area`.
        let a = (diagonal_depth * across_y - across_depth * diagonal_y) / area;
        let b = (across_depth * diagonal_x - diagonal_depth * across_x) / area;
        let mut heights = *depth;
        for corner in 0..4 {
            heights[corner] -= a * x[corner] + b * y[corner];
        }
        let margin = a.abs() * (DEPTH_MARGIN + samples.reach) + b.abs() * (DEPTH_MARGIN * samples.count as f32);
        self.across.set_part(part, a * format.factor);
        self.down.set_part(part, b * format.factor);
        self.offset.set_part(part, (least::<S>(&heights) - margin) * format.factor + (format.bias - format.rounding));
        a.abs() + b.abs() * samples.count as f32
    }
}

/// One edge of some polygons.
#[derive(Clone, Copy)]
struct Line<S: Simd> {
    slope: S::f32s,
    offset: S::f32s,
}

impl<S: Simd> Line<S> {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn store(self, part: Part<S>, side: &mut PolygonSide<Lanes<f32>>, edge: usize) {
        side.slopes[edge].set_part(part, self.slope);
        side.offsets[edge].set_part(part, self.offset);
    }

    /// This in some lanes, and another in the rest.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn or(self, lanes: S::mask32s, other: Self) -> Self {
        Self { slope: lanes.select(self.slope, other.slope), offset: lanes.select(self.offset, other.offset) }
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn least<S: Simd>([a, b, c, d]: &[S::f32s; 4]) -> S::f32s {
    a.min(*b).min(c.min(*d))
}

#[cfg_attr(not(unoptimized), inline(always))]
fn most<S: Simd>([a, b, c, d]: &[S::f32s; 4]) -> S::f32s {
    a.max(*b).max(c.max(*d))
}
