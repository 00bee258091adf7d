//! Takes boxes to view space, with a bound on what rounding has done to them.
//!
//! A box's corners in view space are its centre plus or minus three half axes. The map is linear, so each of the three
//! coordinates can be worked on alone, as a [`Coordinate`]. [`padding`](super::padding) derives the bound.

use fearless_simd::prelude::*;
use glam::{DAffine3, Vec3, Vec4};

use super::padding::{OPERATIONS, Padding, ROUNDING};
use crate::simd::Part;
use crate::world::bvh::{Aabbs, Obbs};

/// An affine map to view space in `f32`, taken about an origin near the camera to keep its precision.
#[derive(Clone, Copy, Default)]
pub(crate) struct Space {
    /// For X, Y and Z: the factors on x, y and z, and the constant.
    pub rows: [[f32; 4]; 3],
    /// The most that each row makes of a unit error in every coordinate.
    gains: [f32; 3],
    origin: [f32; 3],
}

impl Space {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn new(to_view: &DAffine3, origin: Vec3) -> Self {
        let matrix = to_view.matrix3.as_mat3();
        let offset = to_view.transform_point3(origin.as_dvec3()).as_vec3();
        let rows = [0, 1, 2].map(|row| matrix.row(row).extend(offset[row]).to_array());
        let gains = matrix.x_axis.abs() + matrix.y_axis.abs() + matrix.z_axis.abs();
        Self { rows, gains: gains.to_array(), origin: origin.to_array() }
    }

    /// One coordinate in view space of some vectors.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn turn<S: Simd>(&self, row: usize, [x, y, z]: [S::f32s; 3]) -> S::f32s {
        x * self.rows[row][0] + y * self.rows[row][1] + z * self.rows[row][2]
    }
}

/// One coordinate of some boxes in view space.
#[derive(Clone, Copy)]
pub(crate) struct Coordinate<S: Simd> {
    pub center: S::f32s,
    /// What each of the three half axes adds to it, or takes from it.
    axes: [S::f32s; 3],
    /// The padding for rounding.
    pub error: S::f32s,
}

impl<S: Simd> Coordinate<S> {
    /// How far a box reaches from its centre.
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

    /// Parts of the boxes. Along each axis, their centres lie at some `offsets` and they have some `shares` of the
    /// size, both counted in half axes. They keep the padding of the whole.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn slices(&self, offsets: [S::f32s; 3], shares: Vec3) -> Self {
        let [a, b, c] = self.axes;
        let center = self.center + (a * offsets[0] + b * offsets[1] + c * offsets[2]);
        Self { center, axes: [a * shares.x, b * shares.y, c * shares.z], error: self.error }
    }

    /// Bit i of `corner` says whether half axis i is added or taken away.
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
        // Each half axis is taken away if it would raise the sum, and otherwise added: its sign is flipped by a XOR.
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

    /// The greatest value over the box of `scale * self + sign * other`.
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
    (stored + (largest::<S>(relative) + size) * OPERATIONS) * (ROUNDING * padding.factor)
}

impl Space {
    /// The centres of some boxes, from the origin.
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
        let error = error * self.gains[row] + offset.abs() * (OPERATIONS * ROUNDING);
        Coordinate { center: self.turn::<S>(row, center) + offset, axes, error }
    }
}

/// Axis-aligned boxes in view space.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn upright_boxes<S: Simd>(
    part: Part<S>,
    space: &Space,
    aabbs: Aabbs<'_>,
    padding: Padding,
) -> [Coordinate<S>; 3] {
    let (min, max) = (aabbs.min.part(part), aabbs.max.part(part));
    let mut center = min;
    let mut half = min;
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
    let center = space.centers(part, obbs);
    let mut stored = largest::<S>(obbs.center.part(part));
    // A centre that has a residual was rounded only in that.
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
