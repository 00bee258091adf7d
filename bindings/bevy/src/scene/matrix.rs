use bevy::math::{Affine3A, Mat4};

/// Bevy's glam is not the culler's.
pub(super) fn columns(transform: Affine3A) -> [f32; 16] {
    Mat4::from(transform).to_cols_array()
}
