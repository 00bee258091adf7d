//! The forms in which callers hand over matrices and boxes.

use glam::{Affine3, Affine3A, DAffine3, DMat3, DMat4, DVec3, DVec4, Mat4, Vec3};

use crate::error::Error;
use crate::world::obb::Obb;

/// Coordinates stay below this so that surface areas and plane equations cannot overflow an `f32`.
pub(crate) const MAX_COORDINATE: f64 = 1e15;

/// A 4×4 matrix for column vectors: glam's `Mat4`, `DMat4`, `Affine3`, `Affine3A` or `DAffine3`, or a plain
/// `[f32; 16]`, `[[f32; 4]; 4]`, `[f64; 16]` or `[[f64; 4]; 4]`, column after column (the translation comes last).
///
/// Implement it to pass another library's type.
pub trait Matrix {
    /// The sixteen elements, column after column.
    fn columns(&self) -> [f64; 16];
}

macro_rules! matrices {
    ($($type:ty: $m:ident => $to_dmat4:expr;)*) => {$(
        impl Matrix for $type {
            #[inline]
            fn columns(&self) -> [f64; 16] {
                let $m = *self;
                $to_dmat4.to_cols_array()
            }
        }
    )*};
}

matrices! {
    Mat4: m => m.as_dmat4();
    DMat4: m => m;
    Affine3: m => Mat4::from(m).as_dmat4();
    Affine3A: m => Mat4::from(m).as_dmat4();
    DAffine3: m => DMat4::from(m);
    [f32; 16]: m => Mat4::from_cols_array(&m).as_dmat4();
    [[f32; 4]; 4]: m => Mat4::from_cols_array_2d(&m).as_dmat4();
    [f64; 16]: m => DMat4::from_cols_array(&m);
    [[f64; 4]; 4]: m => DMat4::from_cols_array_2d(&m);
}

#[inline]
pub(crate) fn affine(matrix: &impl Matrix) -> Result<DAffine3, Error> {
    let columns = matrix.columns();
    let matrix = DMat4::from_cols_array(&columns);
    if !columns.iter().fold(true, |sound, x| sound & (x.abs() <= MAX_COORDINATE)) {
        Err(Error::NotFinite)
    } else if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
        Err(Error::NotAffine)
    } else {
        Ok(DAffine3::from_mat4(matrix))
    }
}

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
    inverted: bool,
    projective: bool,
}

impl Bounds {
    /// The axis-aligned box between two corners, given as `Vec3`, `Vec3A` or `[f32; 3]`.
    #[inline]
    pub fn new(min: impl Into<[f32; 3]>, max: impl Into<[f32; 3]>) -> Self {
        let (min, max) = (Vec3::from(min.into()).as_dvec3(), Vec3::from(max.into()).as_dvec3());
        let cube = DAffine3::from_mat3_translation(DMat3::from_diagonal((max - min) * 0.5), (min + max) * 0.5);
        Self { cube, inverted: min.cmpgt(max).any(), projective: false }
    }

    /// This box under an affine transform, which may mirror, shear and scale unevenly.
    #[inline]
    #[must_use]
    pub fn transformed(self, transform: impl Matrix) -> Self {
        match affine(&transform) {
            Ok(transform) => Self { cube: transform * self.cube, ..self },
            Err(Error::NotAffine) => Self { projective: true, ..self },
            Err(_) => Self { cube: DAffine3::NAN, ..self },
        }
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
            Ok(Obb { center: self.cube.translation.as_vec3(), axes })
        }
    }
}
