use glam::{Affine3, Affine3A, DAffine3, DMat4, DVec4, Mat4};

use crate::error::Error;

/// Coordinates stay below this so that surface areas and plane equations cannot overflow an `f32`.
pub(crate) const MAX_COORDINATE: f64 = 1e15;

/// A 4×4 matrix for column vectors: glam's `Mat4`, `DMat4`, `Affine3`, `Affine3A` or `DAffine3`, or a plain
/// `[f32; 16]`, `[[f32; 4]; 4]`, `[f64; 16]` or `[[f64; 4]; 4]`, column after column (the translation comes last).
///
/// Implement it to pass another library's type.
pub trait Matrix {
    /// The sixteen elements, column after column.
    fn columns(&self) -> [f64; 16];

    /// Whether it is in double precision. A box far from the origin that only single-precision matrices have placed
    /// is padded for the rounding that drawing it will have too; otherwise its exact place is kept.
    ///
    /// By default, whether the translation needs double precision.
    fn is_double(&self) -> bool {
        self.columns()[12..].iter().any(|element| f64::from(*element as f32) != *element)
    }
}

macro_rules! matrices {
    (double: $double:expr; $($type:ty: $m:ident => $to_dmat4:expr;)*) => {$(
        impl Matrix for $type {
            #[inline]
            fn columns(&self) -> [f64; 16] {
                let $m = *self;
                $to_dmat4.to_cols_array()
            }

            #[inline]
            fn is_double(&self) -> bool {
                $double
            }
        }
    )*};
}

matrices! {
    double: false;
    Mat4: m => m.as_dmat4();
    Affine3: m => Mat4::from(m).as_dmat4();
    Affine3A: m => Mat4::from(m).as_dmat4();
    [f32; 16]: m => Mat4::from_cols_array(&m).as_dmat4();
    [[f32; 4]; 4]: m => Mat4::from_cols_array_2d(&m).as_dmat4();
}

matrices! {
    double: true;
    DMat4: m => m;
    DAffine3: m => DMat4::from(m);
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
