use glam::{DAffine3, DMat3, DVec3, Vec3};

use crate::error::Error;
use crate::matrix::{MAX_COORDINATE, Matrix, affine};
use crate::world::Obb;

/// Up to this far from the origin, single precision places a box to a ten-thousandth of a unit.
const FAR: f32 = 1024.0;

/// A box around an object, in any orientation. It may be flat, or a point.
///
/// A fault in its making (see [`Error`]) is reported by the call that receives the box.
///
/// ```
/// use portcullis::{Bounds, glam::Mat4};
///
/// let upright = Bounds::new([-0.5, 0.0, -0.5], [0.5, 2.0, 0.5]);
/// let toppled = upright.transformed(Mat4::from_rotation_z(1.5));
/// assert_ne!(upright, toppled);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// Maps the cube from -1 to 1 onto the box.
    cube: DAffine3,
    /// Whether a double-precision matrix has placed it.
    double: bool,
    inverted: bool,
    projective: bool,
}

impl Bounds {
    /// The axis-aligned box between two corners, given as `Vec3`, `Vec3A` or `[f32; 3]`.
    #[inline]
    pub fn new(min: impl Into<[f32; 3]>, max: impl Into<[f32; 3]>) -> Self {
        let (min, max) = (Vec3::from(min.into()).as_dvec3(), Vec3::from(max.into()).as_dvec3());
        let cube = DAffine3::from_mat3_translation(DMat3::from_diagonal((max - min) * 0.5), (min + max) * 0.5);
        Self { cube, double: false, inverted: min.cmpgt(max).any(), projective: false }
    }

    /// This box under an affine transform, which may mirror, shear and scale unevenly. Far from the origin, give it
    /// in double precision.
    #[inline]
    #[must_use]
    pub fn transformed(self, transform: impl Matrix) -> Self {
        match affine(&transform) {
            Ok(affine) => self.placed(affine, transform.is_double()),
            Err(Error::NotAffine) => Self { projective: true, ..self },
            Err(_) => Self { cube: DAffine3::NAN, ..self },
        }
    }

    /// The same for a transform that is known to be sound.
    #[inline]
    pub(crate) fn placed(self, transform: DAffine3, is_double: bool) -> Self {
        Self { cube: transform * self.cube, double: self.double || is_double, ..self }
    }

    #[inline]
    pub(crate) fn checked(&self) -> Result<Obb, Error> {
        let axes = self.cube.matrix3;
        let reach = self.cube.translation.abs() + axes.x_axis.abs() + axes.y_axis.abs() + axes.z_axis.abs();
        if self.projective {
            Err(Error::NotAffine)
        } else if !reach.cmple(DVec3::splat(MAX_COORDINATE)).all() {
            Err(Error::NotFinite)
        } else if self.inverted {
            Err(Error::InvertedBounds)
        } else {
            let axes = [axes.x_axis.as_vec3(), axes.y_axis.as_vec3(), axes.z_axis.as_vec3()];
            let center = self.cube.translation.as_vec3();
            let far = self.double && center.abs().max_element() > FAR;
            Ok(Obb { center, residual: far.then(|| (self.cube.translation - center.as_dvec3()).as_vec3()), axes })
        }
    }
}
