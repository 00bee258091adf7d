//! Works out a [`View`] from a camera's matrix, in double precision, and refuses a matrix that is no camera.
//!
//! Each row of a world-to-clip matrix is a plane of the world. The rows x, y and w give view space directly. The row z
//! gives only the near and the far plane, which is why any convention for depth, and a tilted near plane, need no case
//! of their own.

use glam::{DAffine3, DMat4, DVec2, DVec3, DVec4, Vec4};

use super::camera_params::{CameraError, CameraParams};
use super::constants::{Interval, MAX_SIDE, View};
use super::keys::KeyFormat;
use super::samples::Samples;
use super::tolerances::Tolerances;

/// A GPU finds `w - z` from two rounded numbers, so that clip plane is uncertain by this share of `w`.
const CLIP_ERROR: f64 = 1.0 / (1 << 21) as f64;
/// A near plane that tilts less than this across the view counts as square to it.
const LEAST_TILT: f64 = 1e-3;
/// With depth clamp, a perspective view begins at the eye; this share of its near distance stands for that.
const CLAMPED_NEARNESS: f64 = 1.0 / (1 << 24) as f64;

/// The near or the far plane, in the world and positive on the side that is drawn.
#[derive(Clone, Copy)]
struct ClipPlane {
    plane: DVec4,
    /// The GPU may clip at any plane within `plane ± error`.
    error: DVec4,
}

/// A camera's matrix, taken apart.
struct Frustum {
    orthographic: bool,
    /// Half the depth buffer's size.
    half: DVec2,
    world_to_view: DAffine3,
    view_to_world: DAffine3,
    near: ClipPlane,
    far: ClipPlane,
}

/// The range of Z in which the GPU might draw, and what follows from it.
struct DrawnRange {
    z: Interval,
    key_format: KeyFormat,
    oblique_plane: Option<Vec4>,
}

fn interval(low: f64, high: f64) -> Interval {
    Interval { low: low as f32, high: high as f32 }
}

impl Frustum {
    fn new(camera: &CameraParams, half: DVec2) -> Result<Self, CameraError> {
        // Clip space may have any scale. This one makes w the distance along the view, or 1 if that is orthographic.
        let w = camera.world_to_clip.row(3);
        let orthographic = w.truncate() == DVec3::ZERO;
        let scale = if orthographic { w.w.max(0.0) } else { w.truncate().length() };
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| camera.world_to_clip.row(row) / scale);

        let error = w * CLIP_ERROR;
        let low = if camera.symmetric_depth {
            ClipPlane { plane: w + z, error }
        } else {
            ClipPlane { plane: z, error: DVec4::ZERO }
        };
        let high = ClipPlane { plane: w - z, error };
        let (near, far) = if camera.reversed_depth { (high, low) } else { (low, high) };

        let third_row = if orthographic { far.plane / (near.plane + far.plane).w } else { w };
        let matrix = DMat4::from_cols(x * half.x, y * -half.y, third_row, DVec4::W).transpose();
        let lengths = [0, 1, 2].map(|row| matrix.row(row).truncate().length());
        let is_sound = matrix.is_finite()
            && z.is_finite()
            && matrix.determinant().abs() > 1e-9 * lengths.iter().product::<f64>()
            && lengths.iter().all(|length| (1e-20..1e15).contains(length));
        if !is_sound {
            return Err(CameraError::Singular);
        }
        let world_to_view = DAffine3::from_mat4(matrix);
        let mut frustum = Self { orthographic, half, world_to_view, view_to_world: world_to_view.inverse(), near, far };
        // Under perspective the near plane is the one that has the eye behind it, whatever the caller said.
        if !orthographic && frustum.plane_in_view(near.plane).w > 0.0 {
            std::mem::swap(&mut frustum.near, &mut frustum.far);
        }
        Ok(frustum)
    }

    fn plane_in_view(&self, plane: DVec4) -> DVec4 {
        DMat4::from(self.view_to_world).transpose() * plane
    }

    fn drawn_range(&self, depth_clamp: bool) -> Result<DrawnRange, CameraError> {
        if self.orthographic {
            let z = interval(-CLIP_ERROR, if depth_clamp { f64::INFINITY } else { 1.0 + CLIP_ERROR });
            return Ok(DrawnRange { z, key_format: KeyFormat::orthographic(), oblique_plane: None });
        }
        let [near, far] = [self.near, self.far].map(|ClipPlane { plane, error }| self.plane_in_view(plane + error));
        // Along the ray through a pixel a plane's value is `w + Z * slope`. This is the greatest slope of any pixel.
        let slope = |plane: DVec4| plane.z + plane.x.abs() * self.half.x + plane.y.abs() * self.half.y;
        let nearest = -near.w / slope(near);
        if !(near.w < 0.0 && (1e-15..1e15).contains(&nearest)) {
            return Err(CameraError::Singular);
        }
        let farthest = if slope(far) < 0.0 { -far.w / slope(far) } else { f64::INFINITY };
        let is_oblique = slope(near) - near.z > LEAST_TILT * near.z.abs() && !depth_clamp;
        Ok(DrawnRange {
            z: interval(if depth_clamp { nearest * CLAMPED_NEARNESS } else { nearest }, farthest),
            key_format: KeyFormat::perspective(nearest as f32, farthest as f32),
            oblique_plane: is_oblique.then(|| (near / slope(near).max(near.z.abs())).as_vec4()),
        })
    }

    /// The Z at which all that is on screen, or up to 16 pixels off it, is surely beyond a near plane of view space.
    fn clear_range(&self, near: DVec4) -> Interval {
        let tilt = near.x.abs() * (self.half.x + 16.0) + near.y.abs() * (self.half.y + 16.0);
        if self.orthographic {
            interval(0.0, (tilt - near.w) / near.z - 1e-5)
        } else {
            interval(-near.w * 1.001 / (near.z - tilt).max(0.0), f64::INFINITY)
        }
    }
}

impl View {
    pub fn new(camera: &CameraParams, tolerances: Tolerances) -> Result<Self, CameraError> {
        if camera.depth_resolution.iter().chain(&camera.resolution).any(|side| !(1..=MAX_SIDE).contains(side)) {
            return Err(CameraError::Resolution);
        }
        let samples = Samples::new(camera.samples, camera.y_axis).ok_or(CameraError::Samples)?;
        // A buffer of another size cannot have the picture's samples in any case.
        let has_same_pixels = camera.depth_resolution == camera.resolution;
        let samples = if has_same_pixels { samples } else { Samples::CENTRES };
        let size = [camera.depth_resolution[0], camera.depth_resolution[1] * samples.count];

        let frustum = Frustum::new(camera, DVec2::from(size.map(f64::from)) / 2.0)?;
        let Frustum { orthographic, half, world_to_view, view_to_world, near, .. } = frustum;
        let DrawnRange { z: z_range, key_format, oblique_plane } = frustum.drawn_range(camera.depth_clamp)?;
        let near_plane = frustum.plane_in_view(near.plane - near.error);
        let origin = view_to_world.transform_point3(if orthographic { DVec3::Z } else { DVec3::ZERO });
        if !origin.as_vec3().is_finite() {
            return Err(CameraError::Singular);
        }
        let pixel_width = view_to_world.matrix3.x_axis.length();
        let row_height = view_to_world.matrix3.y_axis.length();

        Ok(Self {
            size,
            half_size: half.as_vec2().into(),
            samples,
            sample_reach: if has_same_pixels { 0.0 } else { 0.5 },
            keep_thin: false,
            layers: camera.layers,
            occluder_layers: camera.occluder_layers.unwrap_or(camera.layers),
            orthographic,
            world_to_view,
            view_to_world,
            origin: origin.as_vec3(),
            near_plane,
            oblique_plane,
            z_range,
            clear_z_range: frustum.clear_range(near_plane),
            eye: if orthographic { view_to_world.matrix3.z_axis.extend(0.0) } else { origin.extend(1.0) },
            tolerances,
            slack: tolerances.slack(pixel_width as f32, orthographic),
            key_format,
            least_significance: tolerances.least_significance(pixel_width as f32, orthographic),
            front_sign: if (world_to_view.matrix3.determinant() > 0.0) == orthographic { 1.0 } else { -1.0 },
            half_width: (pixel_width * half.x) as f32,
            half_height: (row_height * half.y) as f32,
            depth_range: world_to_view.matrix3.row(2).length().recip() as f32,
        })
    }

    /// From the origin down −z, with a field of 90°.
    #[cfg(test)]
    pub fn square_for_tests(side: u32) -> Self {
        let camera = CameraParams {
            world_to_clip: glam::dcamera::rh::proj::directx::perspective(std::f64::consts::FRAC_PI_2, 1.0, 0.1, 1000.0),
            resolution: [side; 2],
            depth_resolution: [side; 2],
            symmetric_depth: false,
            reversed_depth: false,
            depth_clamp: false,
            samples: 1,
            y_axis: super::samples::YAxis::Up,
            lod_bias: 1.0,
            layers: !0,
            occluder_layers: None,
        };
        Self::new(&camera, Tolerances::THOROUGH).unwrap()
    }
}
