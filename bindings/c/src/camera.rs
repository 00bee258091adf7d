//! Cameras.

use portcullis::{Camera, ClipDepth};

use crate::geometry::PortcullisMatrix;
use crate::pointers::{self, Growing};
use crate::status::Failure;

/// The largest width or height of a picture or a depth buffer.
pub const PORTCULLIS_MAX_RESOLUTION: u32 = 16384;
const _: () = assert!(PORTCULLIS_MAX_RESOLUTION == Camera::MAX_RESOLUTION);

/// Clip depth runs from 0 at the near plane to 1 at the far one: Direct3D, Vulkan, Metal and WebGPU.
pub const PORTCULLIS_CLIP_ZERO_TO_ONE: u32 = 0;
/// The same, reversed.
pub const PORTCULLIS_CLIP_ONE_TO_ZERO: u32 = 1;
/// OpenGL.
pub const PORTCULLIS_CLIP_MINUS_ONE_TO_ONE: u32 = 2;
/// OpenGL, reversed.
pub const PORTCULLIS_CLIP_ONE_TO_MINUS_ONE: u32 = 3;

/// A view to cull for: the matrices that the GPU will draw with, and the size of the picture.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisCamera {
    /// The struct's sizeof.
    pub size: usize,
    /// From the world to the view. With both pointers null, `projection` starts from the world.
    pub view: PortcullisMatrix,
    /// Perspective, orthographic, off-centre or oblique, of either handedness. The far plane may be at infinity.
    pub projection: PortcullisMatrix,
    /// The picture's width and height, from 1 to PORTCULLIS_MAX_RESOLUTION.
    pub resolution: [u32; 2],
    /// The depth buffer's, if not the picture's. A smaller one is faster, but gaps narrower than one of its pixels may
    /// close, and what shows only through them is then culled.
    pub depth_resolution: [u32; 2],
    /// A PORTCULLIS_CLIP value.
    pub clip_depth: u32,
    /// 1, 2, 4 or 8 in each pixel, in the standard pattern. 0 means 1.
    pub samples: u32,
    /// Only objects on any of these layers are seen. 0 means all.
    pub layers: u32,
    /// Only occluders on any of these count; they must lie within what the camera draws. 0 means `layers`.
    pub occluder_layers: u32,
    /// Levels of detail are chosen as if everything were this many times as large. 0 means 1.
    pub lod_bias: f32,
    /// PORTCULLIS_CAMERA flags.
    pub flags: u32,
}

/// The samples' pattern is that of a framebuffer whose first row is at clip-space y = -1, as in Vulkan without a
/// flipped viewport. It matters only with more than one sample, and the wrong choice culls things that show.
///
/// In OpenGL, bind the framebuffer and read each sample's GL_SAMPLE_POSITION with glGetMultisamplefv. Set this if one
/// lies at (0.25, 0.25) of two samples, (0.375, 0.125) of four, or (0.5625, 0.3125) of eight; and not if one lies there
/// with 1 - y for y. On Mesa, a framebuffer object has the first pattern and the window the second. If you cannot tell,
/// cull for both with a culler each, and draw what either keeps.
pub const PORTCULLIS_CAMERA_Y_DOWN: u32 = 1;
/// The pass draws what lies before the near plane, as shadow passes do; such objects are kept.
pub const PORTCULLIS_CAMERA_DEPTH_CLAMP: u32 = 2;

// SAFETY: it begins with its size, holds only numbers and raw pointers, and ends on a whole word.
unsafe impl Growing for PortcullisCamera {}

/// # Safety
/// The struct and its matrices are null or valid.
pub(crate) unsafe fn read(given: *const PortcullisCamera) -> Result<Camera, Failure> {
    // SAFETY: the caller's promise is passed on.
    let (given, view, projection) = unsafe {
        let given = pointers::read("camera", given)?;
        (given, given.view.or_identity("view")?, given.projection.required("projection")?)
    };
    let clip_depth = match given.clip_depth {
        PORTCULLIS_CLIP_ZERO_TO_ONE => ClipDepth::ZeroToOne,
        PORTCULLIS_CLIP_ONE_TO_ZERO => ClipDepth::OneToZero,
        PORTCULLIS_CLIP_MINUS_ONE_TO_ONE => ClipDepth::MinusOneToOne,
        PORTCULLIS_CLIP_ONE_TO_MINUS_ONE => ClipDepth::OneToMinusOne,
        other => return Err(Failure::unknown("clip_depth", other)),
    };
    if given.flags & !(PORTCULLIS_CAMERA_Y_DOWN | PORTCULLIS_CAMERA_DEPTH_CLAMP) != 0 {
        return Err(Failure::unknown("the camera's flags", given.flags));
    }
    let mut camera =
        Camera::new(view, projection, given.resolution).with_clip_depth(clip_depth).with_msaa(given.samples.max(1));
    if given.depth_resolution != [0; 2] {
        camera = camera.with_depth_resolution(given.depth_resolution);
    }
    if given.layers != 0 {
        camera = camera.with_layers(given.layers);
    }
    if given.occluder_layers != 0 {
        camera = camera.with_occluder_layers(given.occluder_layers);
    }
    if given.lod_bias != 0.0 {
        camera = camera.with_lod_bias(given.lod_bias);
    }
    if given.flags & PORTCULLIS_CAMERA_Y_DOWN != 0 {
        camera = camera.with_y_down();
    }
    if given.flags & PORTCULLIS_CAMERA_DEPTH_CLAMP != 0 {
        camera = camera.with_depth_clamp();
    }
    Ok(camera)
}
