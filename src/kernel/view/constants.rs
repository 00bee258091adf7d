//! A camera's per-frame constants.
//!
//! Every camera is reduced to an affine map from the world to *view space* (X, Y, Z). Under perspective Z is
//! the distance along the view direction, (X/Z, Y/Z) is the offset in pixels from the screen's centre, y down
//! and counted in the buffer's rows, and depth is 1/Z. Under an orthographic projection (X, Y) is that offset and Z is
//! the depth: 1 at the near plane and 0 at the far one. Either way depth is linear on screen, larger is nearer, and 0
//! is empty.

use fearless_simd::{f32x16, prelude::*};
use glam::{DAffine3, DMat4, DVec3, DVec4, Vec3, Vec4};

use super::camera_params::{CameraError, CameraParams};
use super::keys::KeyFormat;
use super::samples::Samples;
use super::tolerances::{Slack, Tolerances};
use crate::simd::Lanes;
use crate::world::Obb;

/// The largest width or height.
pub(crate) const MAX_SIDE: u32 = 16384;

/// A GPU finds `w - z` from two rounded numbers, so that clip plane is uncertain by this share of `w`.
const CLIP_ERROR: f64 = 1.0 / (1 << 21) as f64;

/// A near plane that tilts less than this across the view counts as square to it.
const LEAST_TILT: f64 = 1e-3;
/// With depth clamp, a perspective view begins at the eye; this share of its near distance stands for that.
const CLAMPED_NEARNESS: f64 = 1.0 / (1 << 24) as f64;

/// Corners further off screen than this many pixels are clipped in double precision, to bound the rounding of edges.
pub(crate) const GUARD_BAND: f32 = 4096.0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Interval {
    pub low: f32,
    pub high: f32,
}

impl Interval {
    fn new([low, high]: [f64; 2]) -> Self {
        Self { low: low as f32, high: high as f32 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View {
    /// In columns and rows.
    pub size: [u32; 2],
    pub samples: Samples,
    pub half_size: [f32; 2],
    /// How far from a buffer's sample the picture's may lie: not at all, unless their sizes differ.
    pub sample_reach: f32,
    /// Whether an object that spans no sample may show all the same.
    pub keep_thin: bool,
    pub layers: u32,
    pub occluder_layers: u32,
    pub orthographic: bool,
    pub world_to_view: DAffine3,
    pub view_to_world: DAffine3,
    /// The eye, or the centre of an orthographic near plane. Boxes are projected relative to it.
    pub origin: Vec3,
    /// The near plane in view space, positive on the side that the GPU surely draws.
    pub near_plane: DVec4,
    /// If it is not square to the view, the same, positive on the side that the GPU might draw.
    pub oblique_plane: Option<Vec4>,
    /// The least and greatest Z that the GPU might draw.
    pub z_range: Interval,
    /// Between these, all that is on screen is surely beyond the near plane.
    pub clear_z_range: Interval,
    /// The eye with w = 1, or the direction toward it with w = 0.
    pub eye: DVec4,
    pub tolerances: Tolerances,
    pub slack: Slack,
    pub key_format: KeyFormat,
    /// Occluders of less significance are left out: in world units, at distance 1 under perspective.
    least_significance: f32,
    /// The sign of a front face's area on screen.
    pub front_sign: f32,
    /// Half the view's width in world units: at distance 1 under perspective, so tan(fov / 2).
    pub half_width: f32,
    pub half_height: f32,
    /// For an orthographic view, the distance from the near plane to the far one.
    depth_range: f32,
}

impl View {
    pub fn new(camera: &CameraParams, tolerances: Tolerances) -> Result<Self, CameraError> {
        let size = camera.depth_resolution;
        if size.iter().chain(&camera.resolution).any(|side| !(1..=MAX_SIDE).contains(side)) {
            return Err(CameraError::Resolution);
        }
        let samples = Samples::new(camera.samples, camera.y_axis).ok_or(CameraError::Samples)?;
        // A buffer of another size cannot have the picture's samples in any case.
        let exact = size == camera.resolution;
        let samples = Samples::new(1, camera.y_axis).filter(|_| !exact).unwrap_or(samples);
        let size = [size[0], size[1] * samples.count];
        let half = size.map(|side| f64::from(side) / 2.0);
        let w = camera.world_to_clip.row(3);
        let orthographic = w.truncate() == DVec3::ZERO;
        let scale = if orthographic { w.w.max(0.0) } else { w.truncate().length() };
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| camera.world_to_clip.row(row) / scale);

        // Each clip plane as a pair: the plane, and its uncertainty.
        let low = if camera.symmetric_depth { (w + z, w * CLIP_ERROR) } else { (z, DVec4::ZERO) };
        let high = (w - z, w * CLIP_ERROR);
        let (mut near, mut far) = if camera.reversed_depth { (high, low) } else { (low, high) };

        let third = if orthographic { far.0 / (near.0 + far.0).w } else { w };
        let world_to_view = DMat4::from_cols(x * half[0], y * -half[1], third, DVec4::W).transpose();
        let determinant = world_to_view.determinant();
        let lengths = [0, 1, 2].map(|row| world_to_view.row(row).truncate().length());
        let sound = world_to_view.is_finite()
            && z.is_finite()
            && determinant.abs() > 1e-9 * lengths.iter().product::<f64>()
            && lengths.iter().all(|length| (1e-20..1e15).contains(length));
        if !sound {
            return Err(CameraError::Singular);
        }
        let world_to_view = DAffine3::from_mat4(world_to_view);
        let view_to_world = world_to_view.inverse();
        let plane_to_view = DMat4::from(view_to_world).transpose();
        let origin = view_to_world.transform_point3(if orthographic { DVec3::Z } else { DVec3::ZERO });

        let mut oblique_plane = None;
        let mut key_format = KeyFormat::orthographic();
        let z_range = if orthographic {
            [-CLIP_ERROR, if camera.depth_clamp { f64::INFINITY } else { 1.0 + CLIP_ERROR }]
        } else {
            if (plane_to_view * near.0).w > 0.0 {
                (near, far) = (far, near);
            }
            let [near, far] = [near, far].map(|(plane, error)| plane_to_view * (plane + error));
            // Along the ray through a pixel a plane's value is `w + Z * slope`; this is the greatest slope.
            let slope = |plane: DVec4| plane.z + plane.x.abs() * half[0] + plane.y.abs() * half[1];
            let nearest = -near.w / slope(near);
            if !(near.w < 0.0 && (1e-15..1e15).contains(&nearest)) {
                return Err(CameraError::Singular);
            }
            if slope(near) - near.z > LEAST_TILT * near.z.abs() && !camera.depth_clamp {
                oblique_plane = Some((near / slope(near).max(near.z.abs())).as_vec4());
            }
            let farthest = if slope(far) < 0.0 { -far.w / slope(far) } else { f64::INFINITY };
            key_format = KeyFormat::perspective(nearest as f32, farthest as f32);
            [if camera.depth_clamp { nearest * CLAMPED_NEARNESS } else { nearest }, farthest]
        };
        if !origin.as_vec3().is_finite() {
            return Err(CameraError::Singular);
        }

        let near_plane = plane_to_view * (near.0 - near.1);
        let tilt = near_plane.x.abs() * (half[0] + 16.0) + near_plane.y.abs() * (half[1] + 16.0);
        let (eye, clear_z_range) = if orthographic {
            (view_to_world.matrix3.z_axis.extend(0.0), [0.0, (tilt - near_plane.w) / near_plane.z - 1e-5])
        } else {
            (origin.extend(1.0), [-near_plane.w * 1.001 / (near_plane.z - tilt).max(0.0), f64::INFINITY])
        };
        let pixel = view_to_world.matrix3.x_axis.length() as f32;

        Ok(Self {
            size,
            half_size: half.map(|side| side as f32),
            samples,
            sample_reach: if exact { 0.0 } else { 0.5 },
            keep_thin: false,
            layers: camera.layers,
            occluder_layers: camera.occluder_layers.unwrap_or(camera.layers),
            oblique_plane,
            orthographic,
            world_to_view,
            view_to_world,
            origin: origin.as_vec3(),
            near_plane,
            clear_z_range: Interval::new(clear_z_range),
            eye,
            tolerances,
            slack: tolerances.slack(pixel, orthographic),
            key_format,
            least_significance: tolerances.least_significance(pixel, orthographic),
            z_range: Interval::new(z_range),
            front_sign: if (determinant > 0.0) == orthographic { 1.0 } else { -1.0 },
            half_width: (view_to_world.matrix3.x_axis.length() * half[0]) as f32,
            half_height: (view_to_world.matrix3.y_axis.length() * half[1]) as f32,
            depth_range: lengths[2].recip() as f32,
        })
    }

    /// The lanes whose significance, in world units, is enough at their nearest depth for them to be drawn.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn significant<S: Simd>(&self, simd: S, significance: f32x16<S>, depth: &Lanes<f32>) -> u64 {
        let seen = if self.orthographic { significance } else { significance * depth.load(simd) };
        !seen.simd_lt(self.least_significance).to_bitmask()
    }

    /// Whether a box is in front of the eye, and narrower and lower on screen than a pixel.
    pub fn is_under_a_pixel(&self, obb: &Obb) -> bool {
        // Most boxes are told by one half axis. Its end lies (x Z − X z) / (Z (Z + z)) pixels from the centre, and z is less
        // than Z unless the box reaches behind the eye.
        let center = obb.exact_center();
        let middle = self.world_to_view.transform_point3(center);
        let is_long = |axis: &Vec3| {
            let half = self.world_to_view.transform_vector3(axis.as_dvec3());
            if self.orthographic {
                half.x.abs() >= 1.0
            } else {
                (half.x * middle.z - middle.x * half.z).abs() >= 2.0 * middle.z * middle.z
            }
        };
        if obb.axes.iter().any(is_long) {
            return false;
        }
        let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for corner in 0..8 {
            let half = |axis: usize| obb.axes[axis].as_dvec3() * if corner >> axis & 1 == 0 { -1.0 } else { 1.0 };
            let point = self.world_to_view.transform_point3(center + half(0) + half(1) + half(2));
            let point = if self.orthographic { point.with_z(1.0) } else { (point / point.z).with_z(point.z) };
            (low, high) = (low.min(point), high.max(point));
        }
        low.z > 0.0 && high.x - low.x < 1.0 && high.y - low.y < self.samples.count.into()
    }

    /// The Z that the GPU might draw between two distances. It is finite, and may be empty.
    pub fn z_between(&self, Interval { low, high }: Interval) -> Interval {
        let [low, high] =
            if self.orthographic { [high, low].map(|distance| 1.0 - distance / self.depth_range) } else { [low, high] };
        Interval { low: low.max(self.z_range.low), high: high.min(self.z_range.high).min(1e18) }
    }

    /// The coefficients `[a, b, c]` that turn a depth `d` into a distance: `a + b * d + c / d`.
    pub fn distance_coefficients(&self) -> [f32; 3] {
        if self.orthographic { [self.depth_range, -self.depth_range, 0.0] } else { [0.0, 0.0, 1.0] }
    }

    /// The distance of a depth along the view direction: from the eye, or from an orthographic near plane.
    pub fn distance(&self, depth: f32) -> Option<f32> {
        let [a, b, c] = self.distance_coefficients();
        (depth > 0.0).then(|| a + b * depth + c / depth)
    }
}
