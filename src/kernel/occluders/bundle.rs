//! Projects 16 clusters at a time, but for those that face away.

use fearless_simd::prelude::*;
use glam::{DMat3, Vec4};

use crate::kernel::view::{Outline, Padding, Projected, Space, View, upright_boxes};
use crate::simd::{Part, parts};
use crate::world::Occluder;
use crate::world::mesh::Bundle;

#[cfg_attr(not(unoptimized), inline(always))]
pub(super) fn project_bundle<S: Simd>(
    simd: S,
    view: &View,
    occluder: &Occluder,
    space: &Space,
    bundle: &Bundle,
    projected: &mut Projected,
) {
    let eye = eye_in_mesh(view, occluder);
    projected.clear();
    for part in parts(simd, bundle.used) {
        let lanes = bundle.used & part.lanes() & !facing_away(part, eye, bundle);
        if lanes != 0 {
            let boxes = upright_boxes(part, space, &bundle.min, &bundle.max, Padding::OCCLUDER);
            projected.add(part, view, &boxes, Padding::OCCLUDER, Outline::Rough, lanes);
        }
    }
}

/// With w = 0 if it is a direction. It goes through the adjugate, which a transform that flattens the mesh still has.
#[inline(always)]
fn eye_in_mesh(view: &View, occluder: &Occluder) -> Vec4 {
    let transform = &occluder.transform;
    let DMat3 { x_axis, y_axis, z_axis } = transform.matrix3;
    let adjugate = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
    let eye = adjugate.transpose_mul_vec3(view.eye.truncate() - transform.translation * view.eye.w);
    let eye = eye.extend(x_axis.dot(adjugate.x_axis) * view.eye.w);
    (eye * (f64::from(occluder.handedness()) / eye.abs().max_element())).as_vec4()
}

#[cfg_attr(not(unoptimized), inline(always))]
fn facing_away<S: Simd>(part: Part<S>, eye: Vec4, bundle: &Bundle) -> u64 {
    let (min, max) = (bundle.min.part(part), bundle.max.part(part));
    let (normal, spread) = (bundle.normal.part(part), bundle.spread.part(part));
    let mut most = bundle.lead.part(part) * eye.w;
    for axis in 0..3 {
        let toward_eye = (min[axis] + max[axis]) * (-0.5 * eye.w) + eye[axis];
        most += normal[axis] * toward_eye + spread[axis] * toward_eye.abs();
    }
    part.bits(most.simd_lt(0.0))
}
