//! Takes boxes to view space, with a bound on what rounding has done to them.
//!
//! A box's corners in view space are its centre plus or minus three half axes. Rounding moves them by no more
//! than a few units in the last place of what was summed, so each box is padded by a radius in proportion to its
//! distance from the camera, its size, and (for the rounding of its stored centre) its distance from the world's
//! origin. Nodes are padded more than the boxes below them: whatever a node's test removes, the box's own test
//! would have removed, and so the result does not depend on the shape of the tree.

use fearless_simd::prelude::*;
use glam::{DAffine3, Vec3, Vec4};

use crate::simd::{Part, Points};
use crate::world::bvh::Obbs;

/// Half a unit in the last place of an `f32`.
pub(super) const ROUNDING: f32 = f32::EPSILON / 2.0;

#[derive(Clone, Copy)]
pub(crate) struct Padding {
    /// A factor on the allowances for rounding, and for a GPU's snapping of vertices.
    pub(super) rounding: f32,
    /// Whole pixels added round the rectangle.
    pub(super) border: f32,
    /// Whether the depths of its faces are used.
    pub(super) faces: bool,
}

impl Padding {
    /// Where an occluder's edge runs through a pixel's centre, a GPU may leave open what is covered here. The next
    /// pixel out is then open in both, so the border keeps an object that shows only there.
    pub const OBJECT: Self = Self { rounding: 1.0, border: 1.0, faces: true };
    pub const OBJECT_NODE: Self = Self { rounding: 4.0, border: 1.0, faces: false };
    /// For the slices of a box, by level.
    pub const SLICES: [Self; 3] = [
        Self::OBJECT_NODE,
        Self { rounding: 3.5, border: 1.0, faces: false },
        Self { rounding: 3.0, border: 1.0, faces: false },
    ];
    pub const OCCLUDER: Self = Self { rounding: 2.0, border: 0.0, faces: false };
    pub const OCCLUDER_NODE: Self = Self { rounding: 8.0, border: 0.0, faces: false };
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
    pub(super) fn turn<S: Simd>(&self, row: usize, [x, y, z]: [S::f32s; 3]) -> S::f32s {
        x * self.rows[row][0] + y * self.rows[row][1] + z * self.rows[row][2]
    }
}

/// One coordinate of some boxes in view space.
#[derive(Clone, Copy)]
pub(crate) struct Coordinate<S: Simd> {
    pub center: S::f32s,
    axes: [S::f32s; 3],
    pub error: S::f32s,
}

impl<S: Simd> Coordinate<S> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn reach(&self) -> S::f32s {
        self.axes[0].abs() + self.axes[1].abs() + self.axes[2].abs()
    }

    /// No point of a box has more, whatever rounding has done.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn greatest(&self) -> S::f32s {
        self.center + self.reach() + self.error
    }

    /// Makes the boxes larger about their centres.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn scale(&mut self, factor: S::f32s) {
        self.axes = [self.axes[0] * factor, self.axes[1] * factor, self.axes[2] * factor];
        self.error *= factor;
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn corner(&self, corner: usize) -> S::f32s {
        let mut value = self.center;
        for (bit, axis) in self.axes.into_iter().enumerate() {
            value = if corner >> bit & 1 == 0 { value - axis } else { value + axis };
        }
        value
    }

    /// The corner at which `y_weight * y + z_weight * z` is least.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn least_corner([x, y, z]: [&Self; 3], y_weight: f32, z_weight: f32) -> [S::f32s; 3] {
        let mut corner = [x.center, y.center, z.center];
        for axis in 0..3 {
            let sign = (y.axes[axis] * y_weight + z.axes[axis] * z_weight).to_bits() & (1 << 31);
            for (sum, coordinate) in corner.iter_mut().zip([x, y, z]) {
                *sum -= S::f32s::from_bits(coordinate.axes[axis].to_bits() ^ sign);
            }
        }
        corner
    }

    /// The greatest size over the box of `self - slope * z`, which is 0 at its centre.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn reach_from_ray(&self, slope: S::f32s, z: &Self) -> S::f32s {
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
        let error = x.error * plane.x.abs() + y.error * plane.y.abs() + z.error * plane.z.abs();
        // Once for the box, and once for this sum and the GPU's.
        Self { center, axes, error: error * 2.0 }
    }

    /// The greatest value over the box of `scale * self + other`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn greatest_sum(&self, scale: f32, other: &Self, sign: f32) -> S::f32s {
        let mut sum = self.center * scale + other.center * sign + self.error * scale + other.error;
        for axis in 0..3 {
            sum += (self.axes[axis] * scale + other.axes[axis] * sign).abs();
        }
        sum
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn largest<S: Simd>([x, y, z]: [S::f32s; 3]) -> S::f32s {
    x.abs().max(y.abs()).max(z.abs())
}

/// The radius by which rounding may have moved boxes, in world units. `stored` is the size of the numbers that were
/// rounded to keep their place.
#[cfg_attr(not(unoptimized), inline(always))]
fn rounding_error<S: Simd>(stored: S::f32s, relative: [S::f32s; 3], size: S::f32s, padding: Padding) -> S::f32s {
    (stored + (largest::<S>(relative) + size) * 8.0) * (ROUNDING * padding.rounding)
}

impl Space {
    /// From the origin.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn centers<S: Simd>(&self, part: Part<S>, obbs: Obbs<'_>) -> [S::f32s; 3] {
        let [x, y, z] = obbs.center.part(part);
        let [x, y, z] = [x - self.origin[0], y - self.origin[1], z - self.origin[2]];
        let Some(residuals) = obbs.residuals else { return [x, y, z] };
        [x + residuals.x.part(part), y + residuals.y.part(part), z + residuals.z.part(part)]
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn coordinate<S: Simd>(
        &self,
        row: usize,
        center: [S::f32s; 3],
        axes: [S::f32s; 3],
        error: S::f32s,
    ) -> Coordinate<S> {
        let offset = self.rows[row][3];
        let error = error * self.gains[row] + offset.abs() * (8.0 * ROUNDING);
        Coordinate { center: self.turn::<S>(row, center) + offset, axes, error }
    }
}

/// Axis-aligned boxes in view space.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn upright_boxes<S: Simd>(
    part: Part<S>,
    space: &Space,
    min: &Points,
    max: &Points,
    padding: Padding,
) -> [Coordinate<S>; 3] {
    let (min, max) = (min.part(part), max.part(part));
    let (mut center, mut half) = (min, min);
    for axis in 0..3 {
        half[axis] = (max[axis] - min[axis]) * 0.5;
        center[axis] = min[axis] - space.origin[axis] + half[axis];
    }
    let error = rounding_error::<S>(largest::<S>(min), center, half[0] + half[1] + half[2], padding);
    let mut boxes = [Coordinate { center: error, axes: half, error }; 3];
    for (row, coordinate) in boxes.iter_mut().enumerate() {
        let [x, y, z, _] = space.rows[row];
        *coordinate = space.coordinate(row, center, [half[0] * x, half[1] * y, half[2] * z], error);
    }
    boxes
}

/// Oriented boxes in view space.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn oriented_boxes<S: Simd>(
    part: Part<S>,
    space: &Space,
    obbs: Obbs<'_>,
    padding: Padding,
) -> [Coordinate<S>; 3] {
    let (center, mut stored) = (space.centers(part, obbs), largest::<S>(obbs.center.part(part)));
    if let Some(residuals) = obbs.residuals {
        let finer = stored * ROUNDING + largest::<S>(residuals.part(part));
        stored = part.mask(obbs.precise).select(finer, stored);
    }
    let [a, b, c] = [obbs.axes[0].part(part), obbs.axes[1].part(part), obbs.axes[2].part(part)];
    let error = rounding_error::<S>(stored, center, largest::<S>(a) + largest::<S>(b) + largest::<S>(c), padding);
    let mut boxes = [Coordinate { center: error, axes: a, error }; 3];
    for (row, coordinate) in boxes.iter_mut().enumerate() {
        let axes = [space.turn::<S>(row, a), space.turn::<S>(row, b), space.turn::<S>(row, c)];
        *coordinate = space.coordinate(row, center, axes, error);
    }
    boxes
}
