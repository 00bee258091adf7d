use glam::DMat4;

use crate::kernel::view::{CameraParams, MAX_SIDE, YAxis};
use crate::matrix::Matrix;
use crate::world::bvh::ALL_LAYERS;

/// The clip-space depths that a projection gives its near and far planes, in that order.
///
/// The far plane may be at infinity. Under perspective only the range matters, since the matrix itself shows
/// which end is near; an orthographic projection needs the direction too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClipDepth {
    /// Direct3D, Vulkan, Metal and WebGPU.
    #[default]
    ZeroToOne,
    /// The same, reversed.
    OneToZero,
    /// OpenGL.
    MinusOneToOne,
    /// OpenGL, reversed.
    OneToMinusOne,
}

/// A view to cull for: the matrices that the GPU will draw with, and the size of the picture.
///
/// The projection may be perspective, orthographic, off-centre or oblique, of either handedness, with y up or
/// down. [`Culler::cull`](crate::Culler::cull) reports a camera that is unusable.
///
/// ```
/// use portcullis::glam::{Vec3, camera::lh};
/// use portcullis::{Camera, ClipDepth};
///
/// let view = lh::view::look_at_mat4(Vec3::new(0.0, 2.0, -10.0), Vec3::ZERO, Vec3::Y);
/// let projection = lh::proj::opengl::perspective(1.0, 16.0 / 9.0, 0.1, 500.0);
/// let camera = Camera::new(view, projection, [1920, 1080]).with_clip_depth(ClipDepth::MinusOneToOne);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera(pub(crate) CameraParams);

impl Camera {
    /// The largest width or height of a depth buffer.
    pub const MAX_RESOLUTION: u32 = MAX_SIDE;

    /// A camera with clip depth from 0 to 1. With only the product of the matrices at hand, pass it as the
    /// projection and the identity as the view.
    ///
    /// `resolution` is the width and height of the picture that the GPU will draw. An object that spans the centre
    /// of none of its pixels may be culled.
    pub fn new(view: impl Matrix, projection: impl Matrix, resolution: [u32; 2]) -> Self {
        let world_to_clip = DMat4::from_cols_array(&projection.columns()) * DMat4::from_cols_array(&view.columns());
        Self(CameraParams {
            world_to_clip,
            resolution,
            depth_resolution: resolution,
            symmetric_depth: false,
            reversed_depth: false,
            depth_clamp: false,
            samples: 1,
            y_axis: YAxis::Up,
            lod_bias: 1.0,
            layers: ALL_LAYERS,
            occluder_layers: None,
        })
    }

    /// Uses a depth buffer of another size than the picture. A smaller one is faster, but gaps narrower than one of
    /// its pixels may close, and what shows only through them is then culled.
    #[must_use]
    pub fn with_depth_resolution(self, depth_resolution: [u32; 2]) -> Self {
        Self(CameraParams { depth_resolution, ..self.0 })
    }

    /// States the projection's depth convention.
    #[must_use]
    pub fn with_clip_depth(self, clip_depth: ClipDepth) -> Self {
        let symmetric_depth = matches!(clip_depth, ClipDepth::MinusOneToOne | ClipDepth::OneToMinusOne);
        let reversed_depth = matches!(clip_depth, ClipDepth::OneToZero | ClipDepth::OneToMinusOne);
        Self(CameraParams { symmetric_depth, reversed_depth, ..self.0 })
    }

    /// Culls for a picture with 1, 2, 4 or 8 samples in each pixel, in the standard pattern of Direct3D, Vulkan, Metal
    /// and WebGPU. Any other number is reported as [`Error::InvalidSamples`](crate::Error::InvalidSamples).
    ///
    /// An object that shows at any sample, more than 1/64 pixel clear of every occluder's edge, is kept; and
    /// occluders that meet edge to edge hide what lies behind their seam. The patterns are not the same upside down,
    /// so see [`with_y_down`](Self::with_y_down).
    #[must_use]
    pub fn with_msaa(self, samples: u32) -> Self {
        Self(CameraParams { samples, ..self.0 })
    }

    /// States that the samples' pattern is upside down against clip space: that of a framebuffer whose first row is at
    /// clip-space y = −1. Only [`with_msaa`](Self::with_msaa) needs to know, and the wrong choice culls things that
    /// show.
    ///
    /// | you draw into | call it |
    /// | --- | --- |
    /// | Direct3D, Metal, WebGPU, or Vulkan with a flipped viewport | no |
    /// | Vulkan without one | yes |
    /// | OpenGL | ask the driver, for each framebuffer |
    ///
    /// In OpenGL, bind the framebuffer and read each sample's `GL_SAMPLE_POSITION` with `glGetMultisamplefv`. Call this
    /// if one lies at (0.25, 0.25) of two samples, (0.375, 0.125) of four, or (0.5625, 0.3125) of eight; and do not if
    /// one lies there with 1 − y for y. On Mesa, a framebuffer object has the first pattern and the window the second.
    ///
    /// If you cannot tell, as in WebGL, cull for both with a [`Culler`](crate::Culler) each, and draw what either
    /// keeps.
    #[must_use]
    pub fn with_y_down(self) -> Self {
        Self(CameraParams { y_axis: YAxis::Down, ..self.0 })
    }

    /// Culls for a pass that draws what lies before the near plane at that plane's depth, as shadow passes do. Such
    /// objects are kept, whatever occluders there are. What lies beyond the far plane is still culled.
    #[must_use]
    pub fn with_depth_clamp(self) -> Self {
        Self(CameraParams { depth_clamp: true, ..self.0 })
    }

    /// Chooses levels of detail as if everything were this many times as large. The default is 1.
    #[must_use]
    pub fn with_lod_bias(self, lod_bias: f32) -> Self {
        Self(CameraParams { lod_bias, ..self.0 })
    }

    /// Sees only the objects that are on any of these layers, a bit for each; and only occluders on them count, since
    /// a wall that is not drawn hides nothing. The default is all 32.
    #[must_use]
    pub fn with_layers(self, layers: u32) -> Self {
        Self(CameraParams { layers, ..self.0 })
    }

    /// Counts the occluders on any of these layers, whichever objects it sees. They must lie within what it draws.
    #[must_use]
    pub fn with_occluder_layers(self, layers: u32) -> Self {
        Self(CameraParams { occluder_layers: Some(layers), ..self.0 })
    }
}
