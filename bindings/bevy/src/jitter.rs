//! Temporal jitter under an orthographic camera.
//!
//! Bevy adds the jitter to the projection's column for z. Under perspective that shifts the whole picture by up to half
//! a pixel. Without perspective it is a shear: a point moves by up to half a pixel for each width, or height, of the
//! view that it lies from the eye. So a far mesh can come out from behind a near wall.

use bevy::camera::primitives::Aabb;
use bevy::prelude::*;

pub(crate) struct Shear {
    eye: GlobalTransform,
    /// Up to this distance, a mesh moves against any occluder by no more than jitter moves it under perspective.
    harmless_distance: f32,
}

impl Shear {
    /// `None` for a perspective camera.
    pub fn of(camera: &Camera, eye: &GlobalTransform) -> Option<Self> {
        let Mat4 { x_axis, y_axis, z_axis, w_axis } = camera.clip_from_view();
        let near = (w_axis.z - 1.0) / z_axis.z;
        let extent = 2.0 / x_axis.x.abs().max(y_axis.y.abs());
        (w_axis.w == 1.0).then_some(Self { eye: *eye, harmless_distance: extent + near.min(0.0) })
    }

    pub fn may_uncover(&self, transform: &GlobalTransform, aabb: &Aabb) -> bool {
        let to_view = self.eye.affine().inverse() * transform.affine();
        let reach = to_view.matrix3.row(2).abs().dot(aabb.half_extents);
        reach - to_view.transform_point3a(aabb.center).z > self.harmless_distance
    }
}
