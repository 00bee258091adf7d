//! A camera's per-frame constants.
//!
//! Every camera is reduced to an affine map from the world to *view space* (X, Y, Z). Under perspective Z is
//! the distance along the view direction, (X/Z, Y/Z) is the offset in pixels from the screen's centre, y down
//! and counted in the buffer's rows, and depth is 1/Z. Under an orthographic projection (X, Y) is that offset and Z is
//! the depth: 1 at the near plane and 0 at the far one. Either way depth is linear on screen, larger is nearer, and 0
//! is empty.

use fearless_simd::{f32x16, prelude::*};
use glam::{DAffine3, DVec4, Vec3, Vec4};

use super::keys::KeyFormat;
use super::samples::Samples;
use super::tolerances::{Slack, Tolerances};
use crate::simd::Lanes;

/// The largest width or height.
pub(crate) const MAX_SIDE: u32 = 16384;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Interval {
    pub low: f32,
    pub high: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct View {
    /// The depth buffer's columns and rows. Under MSAA it has a row for each sample.
    pub size: [u32; 2],
    pub samples: Samples,
    pub half_size: [f32; 2],
    /// How far from a buffer's sample the picture's may lie: not at all, unless their sizes differ.
    pub sample_reach: f32,
    /// Whether an object that spans no sample may show all the same.
    pub keep_thin: bool,
    /// The layers of the objects that it sees, and of the occluders.
    pub layers: u32,
    pub occluder_layers: u32,
    pub orthographic: bool,
    pub world_to_view: DAffine3,
    pub view_to_world: DAffine3,
    /// The eye, or the centre of an orthographic near plane. Boxes are projected relative to it.
    pub origin: Vec3,
    /// The near plane in view space, positive on the side that the GPU surely draws.
    pub near_plane: DVec4,
    /// The near plane again, if it is not square to the view, but positive on the side that the GPU might draw.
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
    pub(super) least_significance: f32,
    /// The sign of a front face's area on screen.
    pub front_sign: f32,
    /// Half the view's width in world units: at distance 1 under perspective, so tan(fov / 2).
    pub half_width: f32,
    pub half_height: f32,
    /// For an orthographic view, the distance from the near plane to the far one.
    pub(super) depth_range: f32,
}

impl View {
    /// The lanes whose significance, in world units, is enough at their nearest depth for them to be drawn.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn significant<S: Simd>(&self, simd: S, significance: f32x16<S>, depth: &Lanes<f32>) -> u64 {
        let seen = if self.orthographic { significance } else { significance * depth.load(simd) };
        !seen.simd_lt(self.least_significance).to_bitmask()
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
