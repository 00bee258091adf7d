//! Matrices and boxes.

use portcullis::glam::Mat4;
use portcullis::{Bounds, Matrix};

use crate::pointers::array;
use crate::status::Failure;

/// Sixteen numbers with the translation in the last four, as OpenGL, GLM and DirectXMath store them. Set one of the
/// pointers; with both null it is the identity, except that a projection must be given. No element may be above 1e15 in
/// magnitude.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisMatrix {
    /// The numbers as floats.
    pub floats: *const f32,
    /// The numbers as doubles, for worlds that reach far from the origin.
    pub doubles: *const f64,
}

/// A box around all that an object draws. It may be flat, or a point.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisBounds {
    /// The least corner, before the transform.
    pub min: [f32; 3],
    /// The greatest corner.
    pub max: [f32; 3],
    /// Any affine transform. With both pointers null, the box is in world space.
    pub transform: PortcullisMatrix,
}

/// The numbers that a `PortcullisMatrix` points to.
#[derive(Clone, Copy)]
pub(crate) enum Elements<'a> {
    Floats(&'a [f32; 16]),
    Doubles(&'a [f64; 16]),
}

impl Matrix for Elements<'_> {
    #[inline]
    fn columns(&self) -> [f64; 16] {
        match self {
            Self::Floats(floats) => floats.columns(),
            Self::Doubles(doubles) => doubles.columns(),
        }
    }

    #[inline]
    fn is_double(&self) -> bool {
        matches!(self, Self::Doubles(_))
    }
}

impl PortcullisMatrix {
    /// `None` if both pointers are null.
    ///
    /// # Safety
    /// Each is null or points to sixteen numbers, which last while the result is used.
    #[inline]
    pub(crate) unsafe fn elements<'a>(self, name: &str) -> Result<Option<Elements<'a>>, Failure> {
        Ok(match [self.floats.is_null(), self.doubles.is_null()] {
            [true, true] => None,
            // SAFETY: sixteen numbers in a row are one array of them.
            [false, true] => unsafe { array(name, self.floats.cast(), 1) }?.first().map(Elements::Floats),
            // SAFETY: likewise.
            [true, false] => unsafe { array(name, self.doubles.cast(), 1) }?.first().map(Elements::Doubles),
            [false, false] => return Err(Failure::argument(format!("{name} has both floats and doubles"))),
        })
    }

    /// # Safety
    /// As for `elements`.
    #[inline]
    pub(crate) unsafe fn or_identity<'a>(self, name: &str) -> Result<Elements<'a>, Failure> {
        const IDENTITY: [f32; 16] = Mat4::IDENTITY.to_cols_array();
        // SAFETY: the caller's promise is passed on.
        Ok(unsafe { self.elements(name) }?.unwrap_or(Elements::Floats(&IDENTITY)))
    }

    /// # Safety
    /// As for `elements`.
    #[inline]
    pub(crate) unsafe fn required<'a>(self, name: &str) -> Result<Elements<'a>, Failure> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.elements(name) }?.ok_or_else(|| Failure::null(name))
    }
}

impl PortcullisBounds {
    /// # Safety
    /// As for `PortcullisMatrix::elements`.
    #[inline]
    pub(crate) unsafe fn bounds(&self) -> Result<Bounds, Failure> {
        let bounds = Bounds::new(self.min, self.max);
        // SAFETY: the caller's promise is passed on.
        let transform = unsafe { self.transform.elements("the box's transform") }?;
        Ok(transform.map_or(bounds, |transform| bounds.transformed(transform)))
    }
}
