//! Which boxes are too small or too large on screen to be tested as others are. [`Settings`](crate::Settings) gives the
//! rule for the size thresholds.

use fearless_simd::prelude::*;
use glam::{DVec3, Vec3};

use super::boxes::{Space, upright_boxes};
use super::constants::View;
use super::padding::Padding;
use crate::simd::{Part, parts};
use crate::world::Obb;
use crate::world::bvh::{Node, Obbs};

/// A node's size is raised by this factor, since a box's own is summed in another order and may round to a little more.
pub(crate) const SIZE_ROUNDING: f32 = 1.0001;

/// The lanes that are too small by a threshold.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn too_small<S: Simd>(simd: S, view: &View, space: &Space, obbs: Obbs<'_>, threshold: f32) -> u64 {
    let mut small = 0;
    for part in parts(simd, if threshold == 0.0 { 0 } else { !0 }) {
        let z = space.turn::<S>(2, space.centers(part, obbs)) + space.rows[2][3];
        small |= part.bits(is_small::<S>(view, z, radii_squared(part, obbs), threshold));
    }
    small
}

/// The squares of some boxes' half diagonals.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn radii_squared<S: Simd>(part: Part<S>, obbs: Obbs<'_>) -> S::f32s {
    let mut sum = part.splat(0.0);
    for axis in obbs.axes {
        for component in axis.part(part) {
            sum += component * component;
        }
    }
    sum
}

/// The lanes of a part that are kept without proof, by their radii and their nearest depths.
///
/// A node goes by the largest radius below it, and is no farther than that box. So it is never found hidden if it holds
/// such a box, and the result does not depend on the tree.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn too_large_to_prove<S: Simd>(part: Part<S>, view: &View, radii_squared: S::f32s, depth: S::f32s) -> u64 {
    let seen = if view.orthographic { radii_squared } else { radii_squared * depth * depth };
    part.bits(seen.simd_gt((view.tolerances.max_proved_radius * view.half_height).powi(2)))
}

/// The lanes below which every box is too small: the largest would be, even at the lane's nearest.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn nodes_too_small<S: Simd>(simd: S, view: &View, space: &Space, node: &Node, threshold: f32) -> u64 {
    let mut small = 0;
    for part in parts(simd, if threshold == 0.0 { 0 } else { node.used }) {
        let [_, _, z] = upright_boxes(part, space, node.aabbs(), Padding::OBJECT_NODE);
        let nearest = if view.orthographic { z.center + z.reach() + z.error } else { z.center - z.reach() - z.error };
        small |= part.bits(is_small::<S>(view, nearest, node.sizes.part(part) * SIZE_ROUNDING, threshold));
    }
    small
}

#[cfg_attr(not(unoptimized), inline(always))]
fn is_small<S: Simd>(view: &View, z: S::f32s, radius_squared: S::f32s, threshold: f32) -> S::mask32s {
    let limit = threshold * threshold * view.half_width;
    if view.orthographic {
        z.simd_lt(1.0) & radius_squared.simd_lt(limit)
    } else {
        z.simd_gt(view.z_range.low) & radius_squared.simd_lt(z * limit)
    }
}

impl View {
    /// Whether a box is in front of the eye, and narrower and lower on screen than a pixel.
    pub fn is_under_a_pixel(&self, obb: &Obb) -> bool {
        // Most boxes are told by one half axis. Its end lies (x Z − X z) / (Z (Z + z)) pixels from the centre, and z is
        // less than Z unless the box reaches behind the eye.
        let center = obb.exact_center();
        let middle = self.world_to_view.transform_point3(center);
        let is_long = |axis: &Vec3| {
            let half = self.world_to_view.transform_vector3(axis.as_dvec3());
            if self.orthographic {
                half.x.abs() >= 1.0
            } else {
                (half.x * middle.z - middle.x * half.z).abs() >= 2.0 * middle.z * middle.z
            }
        };
        if obb.axes.iter().any(is_long) {
            return false;
        }
        let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for corner in 0..8 {
            let half = |axis: usize| obb.axes[axis].as_dvec3() * if corner >> axis & 1 == 0 { -1.0 } else { 1.0 };
            let point = self.world_to_view.transform_point3(center + half(0) + half(1) + half(2));
            let point = if self.orthographic { point.with_z(1.0) } else { (point / point.z).with_z(point.z) };
            low = low.min(point);
            high = high.max(point);
        }
        low.z > 0.0 && high.x - low.x < 1.0 && high.y - low.y < self.samples.count.into()
    }
}
