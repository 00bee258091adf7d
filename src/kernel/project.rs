//! Projects 16 boxes at a time to a rectangle and a nearest depth, erring toward larger and nearer.
//!
//! A box's corners in view space are its centre plus or minus three half axes. Rounding moves them by no more
//! than a few units in the last place of what was summed, so each box is padded by a radius in proportion to its
//! distance from the camera, its size, and (for the rounding of its stored centre) its distance from the world's
//! origin. Nodes are padded more than the boxes below them: whatever a node's test removes, the box's own test
//! would have removed, and so the result does not depend on the shape of the tree.

use fearless_simd::{f32x16, mask32x16, prelude::*};
use glam::{DAffine3, Vec3, Vec4};

use super::rect::{Outlines, Rect, Rects};
use super::view::View;
use crate::world::lanes::{Lanes, Points};
use crate::world::node::Node;
use crate::world::packet::Obbs;

/// Half a unit in the last place of an `f32`.
const ROUNDING: f32 = f32::EPSILON / 2.0;
/// A GPU moves a vertex by less than this many pixels when it snaps it to its grid.
const SNAPPING: f32 = 1.0 / 128.0;
/// Boxes are brought nearer by this share of their depth, for the rounding of occluder depths here and on the
/// GPU. It is what keeps a poster on a wall, or the wall itself.
const PERSPECTIVE_BIAS: f32 = 1.0 / (1 << 15) as f32;
/// The same for orthographic views, whose depths are a share of the whole range.
const ORTHOGRAPHIC_BIAS: f32 = 1.0 / (1 << 20) as f32;

#[derive(Clone, Copy)]
pub(crate) struct Padding {
    /// A factor on the allowances for rounding, and for a GPU's snapping of vertices.
    rounding: f32,
    /// Whole pixels added round the rectangle.
    border: f32,
}

impl Padding {
    /// Where an occluder's edge runs through a pixel's centre, a GPU may leave open what is covered here. The next
    /// pixel out is then open in both, so the border keeps an object that shows only there.
    pub const OBJECT: Self = Self { rounding: 1.0, border: 1.0 };
    pub const OBJECT_NODE: Self = Self { rounding: 4.0, border: 1.0 };
    /// For the slices of a box, by level.
    pub const SLICES: [Self; 3] =
        [Self::OBJECT_NODE, Self { rounding: 3.5, border: 1.0 }, Self { rounding: 3.0, border: 1.0 }];
    pub const OCCLUDER: Self = Self { rounding: 2.0, border: 0.0 };
    pub const OCCLUDER_NODE: Self = Self { rounding: 8.0, border: 0.0 };
}

/// An affine map to view space in `f32`, taken about an origin near the camera to keep its precision.
#[derive(Clone, Copy, Default)]
pub(crate) struct Space {
    pub rows: [[f32; 4]; 3],
    /// The most that each row makes of a unit error in every coordinate.
    gains: [f32; 3],
    origin: [f32; 3],
}

impl Space {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn new(to_view: &DAffine3, origin: Vec3) -> Self {
        let (matrix, offset) = (to_view.matrix3.as_mat3(), to_view.transform_point3(origin.as_dvec3()).as_vec3());
        let rows = [0, 1, 2].map(|row| matrix.row(row).extend(offset[row]).to_array());
        let gains = matrix.x_axis.abs() + matrix.y_axis.abs() + matrix.z_axis.abs();
        Self { rows, gains: gains.to_array(), origin: origin.to_array() }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn turn<S: Simd>(&self, row: usize, [x, y, z]: [f32x16<S>; 3]) -> f32x16<S> {
        x * self.rows[row][0] + y * self.rows[row][1] + z * self.rows[row][2]
    }
}

pub(crate) struct Projected {
    pub rects: Rects,
    /// The nearest depth.
    pub depth: Lanes<f32>,
    /// The lanes that may touch the frustum.
    pub touching: u64,
    /// Those of them that span a sample; or all, if they are objects and thin ones are kept.
    pub sampled: u64,
    /// The lanes that lie wholly inside it.
    pub inside: u64,
    /// Those of `touching` that reach behind a perspective near plane. Their rectangle is the screen.
    pub crossing: u64,
}

/// How a box's rectangle is found under perspective.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outline {
    /// From its eight corners.
    Exact,
    /// From its centre: quicker, but too large by the share of its distance that the box is deep.
    Rough,
}

/// One coordinate of 16 boxes in view space.
#[derive(Clone, Copy)]
pub(crate) struct Coordinate<S: Simd> {
    pub center: f32x16<S>,
    axes: [f32x16<S>; 3],
    pub doubt: f32x16<S>,
}

impl<S: Simd> Coordinate<S> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn reach(&self) -> f32x16<S> {
        self.axes[0].abs() + self.axes[1].abs() + self.axes[2].abs()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn corner(&self, corner: usize) -> f32x16<S> {
        let mut value = self.center;
        for (bit, axis) in self.axes.into_iter().enumerate() {
            value = if corner >> bit & 1 == 0 { value - axis } else { value + axis };
        }
        value
    }

    /// The greatest size over the box of `self - slope * z`, which is 0 at its centre.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn reach_from_ray(&self, slope: f32x16<S>, z: &Self) -> f32x16<S> {
        let [a, b, c] = self.axes;
        (a - slope * z.axes[0]).abs() + (b - slope * z.axes[1]).abs() + (c - slope * z.axes[2]).abs()
    }

    /// The height over a plane of view space.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn above(plane: Vec4, [x, y, z]: [&Self; 3]) -> Self {
        let mut axes = x.axes;
        for (axis, height) in axes.iter_mut().enumerate() {
            *height = x.axes[axis] * plane.x + y.axes[axis] * plane.y + z.axes[axis] * plane.z;
        }
        let center = x.center * plane.x + y.center * plane.y + z.center * plane.z + plane.w;
        let doubt = x.doubt * plane.x.abs() + y.doubt * plane.y.abs() + z.doubt * plane.z.abs();
        // Once for the box, and once for this sum and the GPU's.
        Self { center, axes, doubt: doubt * 2.0 }
    }

    /// The greatest value over the box of `scale * self + other`.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn greatest_sum(&self, scale: f32, other: &Self, sign: f32) -> f32x16<S> {
        let mut sum = self.center * scale + other.center * sign + self.doubt * scale + other.doubt;
        for axis in 0..3 {
            sum += (self.axes[axis] * scale + other.axes[axis] * sign).abs();
        }
        sum
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn largest<S: Simd>([x, y, z]: [f32x16<S>; 3]) -> f32x16<S> {
    x.abs().max(y.abs()).max(z.abs())
}

/// The radius by which rounding may have moved boxes, in world units. `stored` is the size of the numbers that were
/// rounded to keep their place.
#[cfg_attr(not(unoptimized), inline(always))]
fn doubt<S: Simd>(stored: f32x16<S>, relative: [f32x16<S>; 3], size: f32x16<S>, padding: Padding) -> f32x16<S> {
    (stored + (largest(relative) + size) * 8.0) * (ROUNDING * padding.rounding)
}

impl Space {
    /// From the origin.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn centers<S: Simd>(&self, simd: S, obbs: Obbs<'_>) -> [f32x16<S>; 3] {
        let [x, y, z] = obbs.center.load(simd);
        let [x, y, z] = [x - self.origin[0], y - self.origin[1], z - self.origin[2]];
        let Some(residuals) = obbs.residuals else { return [x, y, z] };
        [x + residuals.x.load(simd), y + residuals.y.load(simd), z + residuals.z.load(simd)]
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn coordinate<S: Simd>(
        &self,
        row: usize,
        center: [f32x16<S>; 3],
        axes: [f32x16<S>; 3],
        doubt: f32x16<S>,
    ) -> Coordinate<S> {
        let offset = self.rows[row][3];
        let doubt = doubt * self.gains[row] + offset.abs() * (8.0 * ROUNDING);
        Coordinate { center: self.turn(row, center) + offset, axes, doubt }
    }
}

/// Axis-aligned boxes in view space.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn upright_boxes<S: Simd>(
    simd: S,
    space: &Space,
    min: &Points,
    max: &Points,
    padding: Padding,
) -> [Coordinate<S>; 3] {
    let (min, max) = (min.load(simd), max.load(simd));
    let (mut center, mut half) = (min, min);
    for axis in 0..3 {
        half[axis] = (max[axis] - min[axis]) * 0.5;
        center[axis] = min[axis] - space.origin[axis] + half[axis];
    }
    let doubt = doubt(largest(min), center, half[0] + half[1] + half[2], padding);
    let mut boxes = [Coordinate { center: doubt, axes: half, doubt }; 3];
    for (row, coordinate) in boxes.iter_mut().enumerate() {
        let [x, y, z, _] = space.rows[row];
        *coordinate = space.coordinate(row, center, [half[0] * x, half[1] * y, half[2] * z], doubt);
    }
    boxes
}

/// Oriented boxes in view space.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn oriented_boxes<S: Simd>(simd: S, space: &Space, obbs: Obbs<'_>, padding: Padding) -> [Coordinate<S>; 3] {
    let (center, mut stored) = (space.centers(simd, obbs), largest(obbs.center.load(simd)));
    if let Some(residuals) = obbs.residuals {
        let finer = stored * ROUNDING + largest(residuals.load(simd));
        stored = mask32x16::from_bitmask(simd, obbs.precise).select(finer, stored);
    }
    let [a, b, c] = [obbs.axes[0].load(simd), obbs.axes[1].load(simd), obbs.axes[2].load(simd)];
    let doubt = doubt(stored, center, largest(a) + largest(b) + largest(c), padding);
    let mut boxes = [Coordinate { center: doubt, axes: a, doubt }; 3];
    for (row, coordinate) in boxes.iter_mut().enumerate() {
        let axes = [space.turn(row, a), space.turn(row, b), space.turn(row, c)];
        *coordinate = space.coordinate(row, center, axes, doubt);
    }
    boxes
}

#[inline(never)]
pub(crate) fn project_node<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    node: &Node,
    lanes: u64,
    padding: Padding,
) -> Projected {
    kernel!(simd, {
        let boxes = upright_boxes(simd, space, &node.min, &node.max, padding);
        project(simd, view, &boxes, padding, Outline::Exact, lanes)
    })
}

#[inline(never)]
pub(crate) fn project_obbs<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    obbs: Obbs<'_>,
    lanes: u64,
    padding: Padding,
) -> Projected {
    kernel!(simd, {
        let boxes = oriented_boxes(simd, space, obbs, padding);
        project(simd, view, &boxes, padding, Outline::Exact, lanes)
    })
}

#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn project<S: Simd>(
    simd: S,
    view: &View,
    [x, y, z]: &[Coordinate<S>; 3],
    padding: Padding,
    outline: Outline,
    used: u64,
) -> Projected {
    let one = f32x16::splat(simd, 1.0);
    let [half_width, half_height] = view.half_size;
    let snapping = SNAPPING * padding.rounding;
    let x_margin = snapping + view.sample_reach + view.samples.reach;
    let y_margin = snapping * view.samples.count as f32 + view.sample_reach;
    let reach = z.reach() + z.doubt;
    let (z_low, z_high) = (z.center - reach, z.center + reach);
    let mut touching = z_high.simd_ge(view.z_range.low) & z_low.simd_le(view.z_range.high);
    let mut inside = z_low.simd_ge(view.z_range.low) & z_high.simd_le(view.z_range.high);
    if let Some(plane) = view.oblique_plane {
        let height = Coordinate::above(plane, [x, y, z]);
        let reach = height.reach() + height.doubt;
        touching &= (height.center + reach).simd_ge(0.0);
        inside &= (height.center - reach).simd_ge(0.0);
    }

    let (mut x0, mut y0, mut x1, mut y1, depth);
    let mut crossing = 0;
    if view.orthographic {
        let (x_reach, y_reach) = (x.reach() + x.doubt + x_margin, y.reach() + y.doubt + y_margin);
        (x0, x1, y0, y1) = (x.center - x_reach, x.center + x_reach, y.center - y_reach, y.center + y_reach);
        depth = z_high.max(0.0) * (1.0 + ORTHOGRAPHIC_BIAS * padding.rounding);
    } else {
        let nearest = one / z_low.max(view.z_range.low);
        if outline == Outline::Rough {
            let scale = one / z.center;
            let (x_center, y_center) = (x.center * scale, y.center * scale);
            let (x_reach, y_reach) = (x.reach_from_ray(x_center, z) * nearest, y.reach_from_ray(y_center, z) * nearest);
            (x0, x1, y0, y1) = (x_center - x_reach, x_center + x_reach, y_center - y_reach, y_center + y_reach);
        } else {
            (x0, x1) = (one * f32::INFINITY, one * f32::NEG_INFINITY);
            (y0, y1) = (x0, x1);
            for corner in 0..8 {
                let scale = one / z.corner(corner);
                let (x, y) = (x.corner(corner) * scale, y.corner(corner) * scale);
                (x0, x1, y0, y1) = (x0.min(x), x1.max(x), y0.min(y), y1.max(y));
            }
        }
        let x_pad = (x.doubt + z.doubt * half_width) * nearest + x_margin;
        let y_pad = (y.doubt + z.doubt * half_height) * nearest + y_margin;
        (x0, x1, y0, y1) = (x0 - x_pad, x1 + x_pad, y0 - y_pad, y1 + y_pad);

        // What lies to one side enters the frustum only at some distance, however near it comes off screen.
        let (width, height) = (half_width + x_margin, half_height + y_margin);
        let x_entry = (x.center.abs() - x.reach() - x.doubt) * width.recip();
        let y_entry = (y.center.abs() - y.reach() - y.doubt) * height.recip();
        depth =
            one * (1.0 + PERSPECTIVE_BIAS * padding.rounding) / z_low.max(x_entry.max(y_entry)).max(view.z_range.low);

        let crosses = z_low.simd_lt(view.z_range.low) & touching;
        crossing = crosses.to_bitmask() & used;
        if crossing != 0 {
            let across = z.greatest_sum(width, x, 1.0).min(z.greatest_sum(width, x, -1.0));
            let down = z.greatest_sum(height, y, 1.0).min(z.greatest_sum(height, y, -1.0));
            touching &= !crosses | across.min(down).simd_ge(0.0);
            (x0, x1) = (crosses.select(one * -width, x0), crosses.select(one * width, x1));
            (y0, y1) = (crosses.select(one * -height, y0), crosses.select(one * height, y1));
        }
    }
    touching &= (x0.max(-x1)).simd_le(half_width) & (y0.max(-y1)).simd_le(half_height);
    let inside = inside & (x1.max(-x0)).simd_le(half_width) & (y1.max(-y0)).simd_le(half_height);

    // The samples that the box spans.
    let (x0, x1) = ((x0 + (half_width - 0.5)).ceil(), (x1 + (half_width - 0.5)).floor());
    let (y0, y1) = ((y0 + (half_height - 0.5)).ceil(), (y1 + (half_height - 0.5)).floor());
    let border = padding.border;
    let rects = Rects::clamped(
        Outlines { x0: x0 - border, y0: y0 - border, x1: x1 + border, y1: y1 + border },
        Rect::of_size(view.size),
    );
    let touching = touching.to_bitmask() & used;
    let thin = if view.keep_thin && border > 0.0 { !0 } else { 0 };
    let sampled = ((x0.simd_le(x1) & y0.simd_le(y1)).to_bitmask() | thin) & touching;
    Projected {
        rects,
        depth: depth.into(),
        touching,
        sampled,
        inside: inside.to_bitmask() & touching,
        crossing: crossing & touching,
    }
}

/// The lanes that are too small by a threshold; see [`Settings`](crate::Settings) for the rule.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn too_small<S: Simd>(simd: S, view: &View, space: &Space, obbs: Obbs<'_>, threshold: f32) -> u64 {
    if threshold == 0.0 {
        return 0;
    }
    let z = space.turn(2, space.centers(simd, obbs)) + space.rows[2][3];
    let mut radius_squared = f32x16::splat(simd, 0.0);
    for axis in obbs.axes {
        for component in axis.load(simd) {
            radius_squared += component * component;
        }
    }
    let limit = threshold * threshold * view.half_width;
    let small = if view.orthographic {
        z.simd_lt(1.0) & radius_squared.simd_lt(limit)
    } else {
        z.simd_gt(view.z_range.low) & radius_squared.simd_lt(z * limit)
    };
    small.to_bitmask()
}
