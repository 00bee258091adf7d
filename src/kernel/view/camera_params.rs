//! A camera as the kernels are given it.

use glam::DMat4;

use super::samples::YAxis;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CameraParams {
    pub world_to_clip: DMat4,
    /// The picture's size in pixels, and the depth buffer's.
    pub resolution: [u32; 2],
    pub depth_resolution: [u32; 2],
    /// Whether clip depth goes down to -1 and not to 0, and whether that end is the far one.
    pub symmetric_depth: bool,
    pub reversed_depth: bool,
    pub depth_clamp: bool,
    pub samples: u32,
    pub y_axis: YAxis,
    pub lod_bias: f32,
    pub layers: u32,
    /// The layers whose occluders count; or `None`, for the same as `layers`.
    pub occluder_layers: Option<u32>,
}

/// Why a camera is unusable.
#[derive(Debug)]
pub(crate) enum CameraError {
    Resolution,
    Samples,
    Singular,
}
