//! An occluder as one camera sees it.

use glam::{DAffine3, DMat3, Vec3, Vec4};

use super::project::Space;
use super::view::View;
use crate::world::occluders::Occluder;

pub(crate) struct Pose {
    pub to_view: DAffine3,
    /// The same in single precision.
    pub space: Space,
    /// The sign of the area on screen of a triangle that is drawn, or 0 for both.
    pub facing: f32,
    /// In the mesh's coordinates, with w = 0 if it is a direction.
    pub eye: Vec4,
    pub stretch: f32,
}

impl Pose {
    #[inline(always)]
    pub fn new(view: &View, occluder: &Occluder) -> Self {
        let Occluder { mesh, transform, stretch, .. } = occluder;
        // The eye goes through the adjugate, which a transform that flattens the mesh still has.
        let DMat3 { x_axis, y_axis, z_axis } = transform.matrix3;
        let adjugate = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
        let determinant = x_axis.dot(adjugate.x_axis);
        let handedness = if determinant < 0.0 { -1.0 } else { 1.0 };
        let eye = adjugate.transpose_mul_vec3(view.eye.truncate() - transform.translation * view.eye.w);
        let eye = eye.extend(determinant * view.eye.w);

        let to_view = view.world_to_view * *transform;
        Self {
            to_view,
            space: Space::new(&to_view, Vec3::ZERO),
            facing: view.front_sign * handedness as f32 * mesh.facing.sign(),
            eye: (eye * (handedness / eye.abs().max_element())).as_vec4(),
            stretch: *stretch,
        }
    }
}
