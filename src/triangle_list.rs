//! A caller's vertices and indices, checked.

use glam::Vec3;

use crate::error::Error;
use crate::matrix::MAX_COORDINATE;

pub(crate) fn checked_positions<P: Copy + Into<[f32; 3]>>(positions: &[P]) -> Result<Vec<Vec3>, Error> {
    let positions: Vec<Vec3> = positions.iter().map(|&position| Vec3::from(position.into())).collect();
    // With no early exit, the compiler vectorizes this.
    let limit = Vec3::splat(MAX_COORDINATE as f32);
    let are_finite = positions.iter().fold(true, |all, position| all & position.abs().cmple(limit).all());
    if are_finite { Ok(positions) } else { Err(Error::NotFinite) }
}

pub(crate) fn checked_triangles<I: Copy + Into<u32>>(indices: &[I], vertices: usize) -> Result<Vec<[u32; 3]>, Error> {
    let (triangles, rest) = indices.as_chunks::<3>();
    if !rest.is_empty() {
        return Err(Error::IncompleteTriangle);
    }
    let triangles = Vec::from_iter(triangles.iter().map(|&[a, b, c]| [a.into(), b.into(), c.into()]));
    match triangles.as_flattened().iter().find(|index| **index as usize >= vertices) {
        Some(&index) => Err(Error::IndexOutOfRange { index, vertices }),
        None => Ok(triangles),
    }
}
