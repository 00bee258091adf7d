use std::f32::consts::{FRAC_PI_2, PI};

use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::bounds::Bounds;
use crate::error::Error;
use crate::kernel::shadows::{Cone, LampParams};
use crate::kernel::view::View;
use crate::matrix::MAX_COORDINATE;
use crate::point::Point;
use crate::world::Obb;
use crate::world::bvh::ALL_LAYERS;

/// A point or a spot light, for [`Culler::cull_light`](crate::Culler::cull_light).
///
/// ```
/// use portcullis::{Light, glam::Vec3};
///
/// let torch = Light::point(Vec3::new(4.0, 2.0, -9.0), 8.0).with_margin(0.05);
/// let headlamp = Light::spot([0.0, 1.0, 0.0], Vec3::NEG_Z, 40.0, 25f32.to_radians());
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    position: DVec3,
    direction: Vec3,
    range: f32,
    half_angle: f32,
    margin: f32,
    pub(crate) layers: u32,
}

impl Light {
    /// A light that shines every way, on what lies within `range` world units. Far from the origin, give its position
    /// in double precision.
    pub fn point(position: impl Point, range: f32) -> Self {
        Self::spot(position, Vec3::Y, range, PI)
    }

    /// The same, but only within `half_angle` radians of a `direction`, which may have any length.
    pub fn spot(position: impl Point, direction: impl Into<[f32; 3]>, range: f32, half_angle: f32) -> Self {
        let position = position.coordinates().into();
        let direction = Vec3::from_array(direction.into());
        Self { position, direction, range, half_angle, margin: 0.0, layers: ALL_LAYERS }
    }

    /// How far from a surface its look-ups in the shadow map may reach, in world units: the filter's radius at the end
    /// of the range, plus any offset along the normal. The default is 0.
    #[must_use]
    pub fn with_margin(self, margin: f32) -> Self {
        Self { margin, ..self }
    }

    /// Only objects on any of these layers cast shadows. The default is all 32, whichever the camera sees.
    #[must_use]
    pub fn with_layers(self, layers: u32) -> Self {
        Self { layers, ..self }
    }

    pub(crate) fn checked(&self) -> Result<LampParams, Error> {
        let is_length = |length: f32| (0.0..MAX_COORDINATE).contains(&f64::from(length));
        let is_sound = is_length(self.range) && is_length(self.margin) && (0.0..=PI).contains(&self.half_angle);
        let axis = self.direction.as_dvec3().try_normalize().filter(|_| is_sound).ok_or(Error::InvalidLight)?.as_vec3();
        let (sine, cosine) = self.half_angle.sin_cos();
        let cone = (self.half_angle < FRAC_PI_2).then_some(Cone { axis, sine, cosine });
        Ok(LampParams { position: self.position, range: self.range, margin: self.margin, cone })
    }
}

/// Two boxes, each of which holds all that a lamp lights.
///
/// The first is square to the view, so its front is no nearer than the sphere's. The second is square to the world, as
/// most walls and floors are, or fits a spot light's cone.
pub(crate) fn volumes(lamp: &LampParams, view: &View) -> Result<[Obb; 2], Error> {
    let placed = |bounds: Bounds, axes: DMat3| {
        bounds.placed(DAffine3::from_mat3_translation(axes, lamp.position), true).checked()
    };
    let range = lamp.range * (1.0 + 4.0 * f32::EPSILON);
    let cube = Bounds::new([-range; 3], [range; 3]);

    let forward = view.world_to_view.matrix3.row(2).normalize();
    let right = view.world_to_view.matrix3.row(0).reject_from_normalized(forward).normalize();
    let facing = placed(cube, DMat3::from_cols(right, forward.cross(right), forward));
    let fitted = match lamp.cone {
        Some(Cone { axis, sine, .. }) => {
            let axis = axis.as_dvec3().normalize();
            let radius = range * (sine + 4.0 * f32::EPSILON);
            let (first, second) = axis.any_orthonormal_pair();
            placed(Bounds::new([-radius, -radius, 0.0], [radius, radius, range]), DMat3::from_cols(first, second, axis))
        }
        None => placed(cube, DMat3::IDENTITY),
    };
    facing.and_then(|facing| Ok([facing, fitted?])).map_err(|_| Error::InvalidLight)
}
