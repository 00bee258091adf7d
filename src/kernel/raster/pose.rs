//! An occluder as one camera sees it.

use glam::{DAffine3, Vec3};

use crate::kernel::view::{Space, View};
use crate::world::Occluder;

pub(crate) struct Pose {
    /// From the mesh's own coordinates to view space.
    pub to_view: DAffine3,
    /// The same in single precision.
    pub space: Space,
    /// The sign of the area on screen of a triangle that is drawn, or 0 for both.
    pub facing: f32,
}

impl Pose {
    #[inline(always)]
    pub fn new(view: &View, occluder: &Occluder) -> Self {
        let to_view = view.world_to_view * occluder.transform;
        let facing = view.front_sign * occluder.handedness() * occluder.mesh.facing.sign();
        Self { to_view, space: Space::new(&to_view, Vec3::ZERO), facing }
    }

    /// The map to view space from a point of the mesh on.
    #[inline(always)]
    pub fn about(&self, origin: Vec3) -> DAffine3 {
        DAffine3 { translation: self.to_view.transform_point3(origin.as_dvec3()), ..self.to_view }
    }
}
