//! Sets up 16 quads at a time for filling: which face the camera, their edges and their depth planes.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};

use super::buffer::{BLOCK, GROUP};
use super::quads::Quads;
use super::rect::Rects;
use super::samples::Samples;
use super::view::View;
use crate::world::lanes::{Lanes, larger};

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
struct Edge {
    slope: Lanes<f32>,
    offset: Lanes<f32>,
}

/// The left or the right side of 16 polygons. On row y its place is the largest of each edge's `slope * y + offset`
/// and its rectangle's side, rounded down. A side with fewer than three edges has stand-ins.
///
/// The left side's place is its first column. The right side's is its last column counted back from [`Polygons::mirror`],
/// which lets both be found, and cut to a group, in the same way.
#[derive(Default)]
struct Side {
    edges: [Edge; 3],
    /// The place of the outermost corner. It is set only where rows are shifted; otherwise the rectangle has it.
    tip: Lanes<f32>,
}

impl Side {
    /// One polygon's place on each of some rows, at least `limit`, which is not negative.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn place<S: Simd>(&self, lane: usize, y: f32x16<S>, limit: f32) -> f32x16<S> {
        let mut place = f32x16::splat(y.token(), limit);
        for edge in &self.edges {
            place = larger(place, y * edge.slope[lane] + edge.offset[lane]);
        }
        place
    }
}

#[derive(Default)]
pub(crate) struct Polygons {
    /// The pixels that each may cover. They reach to the end of the blocks on the screen's border,
    /// or those could never be covered.
    pub rects: Rects,
    left: Side,
    right: Side,
    /// The last column of the screen's last group.
    pub mirror: u32,
    /// Those of the view's samples, if it has several.
    shifts: Option<Lanes<f32>>,
    pub nearest: Lanes<f32>,
    pub farthest: Lanes<f32>,
    pub planes: Planes,
}

/// Depth is `across * x + down * y + offset`.
#[derive(Default)]
pub(crate) struct Planes {
    pub across: Lanes<f32>,
    pub down: Lanes<f32>,
    pub offset: Lanes<f32>,
    /// The least that the x and y terms become over the pixels that each polygon may cover.
    pub least_across: Lanes<f32>,
    pub least_down: Lanes<f32>,
}

/// What [`Polygons::set_outlines`] found.
pub(crate) struct Outlined<S: Simd> {
    pub lanes: u64,
    /// Width and height together.
    pub size: f32x16<S>,
}

/// A side's place on each row of a band.
pub(crate) struct Places<S: Simd> {
    pub left: f32x16<S>,
    pub right: f32x16<S>,
}

impl Polygons {
    /// Where one polygon's sides lie on the rows `y` of a band, and at least at `limits`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn places<S: Simd>(&self, lane: usize, y: f32x16<S>, [left_limit, right_limit]: [f32; 2]) -> Places<S> {
        let Some(shifts) = &self.shifts else {
            return Places {
                left: self.left.place(lane, y, left_limit),
                right: self.right.place(lane, y, right_limit),
            };
        };
        let (simd, shifts) = (y.token(), shifts.load(y.token()));
        Places {
            left: larger(self.left.place(lane, y, self.left.tip[lane]) - shifts, f32x16::splat(simd, left_limit)),
            right: larger(self.right.place(lane, y, self.right.tip[lane]) + shifts, f32x16::splat(simd, right_limit)),
        }
    }

    /// Sets up the outlines of the `lanes` that face the camera and may cover a pixel.
    /// `area` is twice the signed area, and `facing` its sign in a quad that is drawn, or 0 for both.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_outlines<S: Simd>(
        &mut self,
        quads: &Quads<S>,
        area: f32x16<S>,
        facing: f32,
        lanes: u64,
        view: &View,
    ) -> Outlined<S> {
        let Quads { x, y, .. } = quads;
        let one = f32x16::splat(area.token(), 1.0);
        let sign = if facing == 0.0 { one.copysign(area) } else { one * facing };
        let (Samples { count, reach, .. }, [last_x, last_y]) = (view.samples, view.size.map(|side| side - 1));
        let (y_growth, leftmost, rightmost) = (GROWTH * count as f32, least(x), most(x));
        let (x0, x1) = ((leftmost - (GROWTH + reach)).ceil(), (rightmost + (GROWTH + reach)).floor());
        let (y0, y1) = ((least(y) - y_growth).ceil(), (most(y) + y_growth).floor());
        let size = x1 - x0 + (y1 - y0) * (count as f32).recip();
        let (x0, x1) = (x0.max(0.0), x1.min((last_x | (BLOCK - 1)) as f32));
        let (y0, y1) = (y0.max(0.0), y1.min((last_y | (BLOCK - 1)) as f32));
        let mut drawn = (area * sign).simd_gt(MIN_AREA) & x0.simd_le(x1) & y0.simd_le(y1);
        if drawn.to_bitmask() & lanes == 0 {
            return Outlined { lanes: 0, size };
        }
        self.rects = Rects { x0: whole(x0), y0: whole(y0), x1: whole(x1), y1: whole(y1) };
        self.mirror = last_x | (GROUP - 1);
        let mirror = one * self.mirror as f32;
        self.shifts = None;
        if count > 1 {
            self.shifts = Some(view.samples.shifts);
            self.left.tip = (leftmost + (1.0 - GROWTH)).max(0.0).into();
            self.right.tip = (mirror - rightmost + (1.0 - GROWTH)).max(0.0).into();
        }

        let mut lines = [Line { slope: one, offset: one, fall: one }; 4];
        for (edge, line) in lines.iter_mut().enumerate() {
            let (dx, dy) = (x[(edge + 1) % 4] - x[edge], y[(edge + 1) % 4] - y[edge]);
            let (slope, fall) = (dx / dy, dy * sign);
            let (start, rounding) = (x[edge] - slope * y[edge], slope.abs() * -y_growth + (1.0 - GROWTH));
            let on_right = fall.simd_gt(0.0);
            let offset = on_right.select(mirror - start, start) + rounding;
            *line = Line { slope: on_right.select(-slope, slope), offset, fall };
        }
        drawn &= self.left.set(&lines, -1.0) & self.right.set(&lines, 1.0);
        Outlined { lanes: drawn.to_bitmask() & lanes, size }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_depth_range<S: Simd>(&mut self, quads: &Quads<S>) {
        self.farthest = least(&quads.depth).into();
        self.nearest = (most(&quads.depth) * (1.0 + 4.0 * f32::EPSILON)).into();
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set_planes<S: Simd>(&mut self, samples: &Samples, Quads { x, y, depth }: &Quads<S>, area: f32x16<S>) {
        let (diagonal_x, diagonal_y, diagonal_depth) = (x[2] - x[0], y[2] - y[0], depth[2] - depth[0]);
        let (across_x, across_y, across_depth) = (x[3] - x[1], y[3] - y[1], depth[3] - depth[1]);
        let a = (diagonal_depth * across_y - across_depth * diagonal_y) / area;
        let b = (across_depth * diagonal_x - diagonal_depth * across_x) / area;
        let mut heights = *depth;
        for corner in 0..4 {
            heights[corner] -= a * x[corner] + b * y[corner];
        }
        let margin = a.abs() * (DEPTH_MARGIN + samples.reach) + b.abs() * (DEPTH_MARGIN * samples.count as f32);
        self.planes = Planes {
            across: a.into(),
            down: b.into(),
            offset: (least(&heights) - margin).into(),
            least_across: (a * least(x)).min(a * most(x)).into(),
            least_down: (b * least(y)).min(b * most(y)).into(),
        };
    }
}

/// An edge before it is given to its side. It is on the right if `fall` is positive.
#[derive(Clone, Copy)]
struct Line<S: Simd> {
    slope: f32x16<S>,
    offset: f32x16<S>,
    fall: f32x16<S>,
}

impl Side {
    /// Takes the lines that fall in a `direction`, and returns the lanes that have any. A level edge bounds neither
    /// side; the polygon's first or last row stands in for it.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn set<S: Simd>(&mut self, lines: &[Line<S>; 4], direction: f32) -> mask32x16<S> {
        // No side has all four edges, so if it has the fourth, one of the first three slots is free for it.
        let (last, zero) = (lines[3], f32x16::splat(lines[3].fall.token(), 0.0));
        let mut bounded = if direction > 0.0 { last.fall.simd_gt(LEVEL) } else { last.fall.simd_lt(-LEVEL) };
        let (spare_slope, spare_offset) = (bounded.select(last.slope, zero), bounded.select(last.offset, zero));
        for (edge, line) in self.edges.iter_mut().zip(lines) {
            let bounds = if direction > 0.0 { line.fall.simd_gt(LEVEL) } else { line.fall.simd_lt(-LEVEL) };
            edge.slope = bounds.select(line.slope, spare_slope).into();
            edge.offset = bounds.select(line.offset, spare_offset).into();
            bounded |= bounds;
        }
        bounded
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn whole<S: Simd>(values: f32x16<S>) -> Lanes<i32> {
    values.to_int::<i32x16<S>>().into()
}

#[cfg_attr(not(unoptimized), inline(always))]
fn least<S: Simd>([a, b, c, d]: &[f32x16<S>; 4]) -> f32x16<S> {
    a.min(*b).min(c.min(*d))
}

#[cfg_attr(not(unoptimized), inline(always))]
fn most<S: Simd>([a, b, c, d]: &[f32x16<S>; 4]) -> f32x16<S> {
    a.max(*b).max(c.max(*d))
}
