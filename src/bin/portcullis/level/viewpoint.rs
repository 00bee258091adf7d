//! A point of view, and its matrices.

use anyhow::{Result, ensure};
use glam::dcamera::rh;
use glam::{DMat4, DVec2, DVec3, DVec4};
use portcullis::{Camera, ClipDepth};

use super::limits;
use super::ray::Ray;

/// Just short of straight up, in radians.
const MAX_PITCH: f64 = 1.56;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lens {
    /// The vertical field of view in degrees.
    Perspective(f64),
    /// The height of the view.
    Orthographic(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pub eye: DVec3,
    pub target: DVec3,
    pub up: DVec3,
    pub lens: Lens,
    pub near: f64,
    /// May be infinite under perspective.
    pub far: f64,
}

impl Viewpoint {
    pub fn new(eye: DVec3, target: DVec3, lens: Lens, near: f64, far: f64) -> Self {
        Self { eye, target, up: DVec3::Y, lens, near, far }
    }

    pub fn check(&self) -> Result<()> {
        limits::check_coordinates([self.eye, self.target].map(|point| point.as_vec3().to_array()).as_flattened())?;
        ensure!((self.target - self.eye).try_normalize().is_some(), "the eye and the target are the same point");
        ensure!(self.far > self.near, "the far plane ({}) must lie beyond the near plane ({})", self.far, self.near);
        match self.lens {
            Lens::Perspective(fov) => {
                ensure!((1e-3..=179.9).contains(&fov), "the field of view ({fov}) must be from 0.001 to 179.9 degrees");
                ensure!(
                    (1e-12..=1e12).contains(&self.near),
                    "the near plane ({}) must be from 1e-12 to 1e12",
                    self.near
                );
            }
            Lens::Orthographic(height) => {
                ensure!((1e-9..=1e13).contains(&height), "the view's height ({height}) must be from 1e-9 to 1e13");
                ensure!(self.near.abs().max(self.far) <= 1e14, "an orthographic view's planes must lie within 1e14");
            }
        }
        Ok(())
    }

    pub fn forward(&self) -> DVec3 {
        (self.target - self.eye).normalize()
    }

    /// Yaw and pitch. The yaw is read from the picture's right, which is defined even when looking straight down.
    pub fn angles(&self) -> DVec2 {
        let right = self.matrix().row(0);
        DVec2::new(right.z.atan2(-right.x), self.forward().y.clamp(-1.0, 1.0).asin())
    }

    /// From another place, upright, with a yaw and a pitch.
    pub fn aimed(&self, eye: DVec3, angles: DVec2) -> Self {
        let pitch = angles.y.clamp(-MAX_PITCH, MAX_PITCH);
        let forward = DVec3::new(angles.x.sin() * pitch.cos(), pitch.sin(), angles.x.cos() * pitch.cos());
        Self { eye, target: eye + forward * self.eye.distance(self.target), up: DVec3::Y, ..*self }
    }

    /// On a flight to another view that starts and ends gently, with `progress` from 0 to 1.
    pub fn toward(&self, other: &Self, progress: f64) -> Self {
        let (share, mut turn) = (progress * progress * (3.0 - 2.0 * progress), other.angles() - self.angles());
        turn.x -= (turn.x / std::f64::consts::TAU).round() * std::f64::consts::TAU;
        let lens = match (self.lens, other.lens) {
            (Lens::Perspective(from), Lens::Perspective(to)) => Lens::Perspective(from + (to - from) * share),
            (own, _) => own,
        };
        Self { lens, ..self.aimed(self.eye.lerp(other.eye, share), self.angles() + turn * share) }
    }

    /// Looking straight up or down, the top of the picture is toward -z.
    pub fn matrix(&self) -> DMat4 {
        let vertical = self.forward().cross(self.up).length_squared() < 1e-18;
        rh::view::look_to_mat4(self.eye, self.forward(), if vertical { DVec3::NEG_Z } else { self.up })
    }

    /// Half the height of the view at a distance.
    pub fn half_height(&self, distance: f64) -> f64 {
        match self.lens {
            Lens::Perspective(fov) => (fov.to_radians() / 2.0).tan() * distance,
            Lens::Orthographic(height) => height / 2.0,
        }
    }

    /// Clip depth is reversed: 1 at the near plane and 0 at the far one.
    pub fn projection(&self, size: [u32; 2]) -> DMat4 {
        let y = self.half_height(1.0).recip();
        let x = y * f64::from(size[1]) / f64::from(size[0]);
        let (z, w) = match self.lens {
            Lens::Perspective(_) => {
                let scale = self.near / (self.far - self.near);
                (DVec4::new(0.0, 0.0, scale, -1.0), DVec4::Z * (self.near + self.near * scale))
            }
            Lens::Orthographic(_) => {
                let scale = (self.far - self.near).recip();
                (DVec4::Z * scale, DVec4::new(0.0, 0.0, self.far * scale, 1.0))
            }
        };
        DMat4::from_cols(DVec4::X * x, DVec4::Y * y, z, w)
    }

    /// The culler's camera for a picture of one size, with a depth buffer of another.
    pub fn camera(&self, picture: [u32; 2], depth_buffer: [u32; 2]) -> Camera {
        Camera::new(self.matrix(), self.projection(picture), picture)
            .with_depth_resolution(depth_buffer)
            .with_clip_depth(ClipDepth::OneToZero)
    }

    /// The point at a distance along the view direction, and at a place in the picture from -1 to 1, y up.
    pub fn point(&self, size: [u32; 2], [x, y]: [f64; 2], distance: f64) -> DVec3 {
        let (half, aspect) = (self.half_height(distance), f64::from(size[0]) / f64::from(size[1]));
        self.eye + self.matrix().transpose().transform_vector3(DVec3::new(x * half * aspect, y * half, -distance))
    }

    /// From the near plane through a place in the picture, with distances along the view direction.
    pub fn ray(&self, size: [u32; 2], place: [f64; 2]) -> Ray {
        let origin = self.point(size, place, self.near);
        Ray { origin, direction: self.point(size, place, self.near + 1.0) - origin }
    }

    /// The line of sight to a point, which it reaches at distance 1.
    pub fn ray_toward(&self, point: DVec3) -> Ray {
        let origin = match self.lens {
            Lens::Perspective(_) => self.eye,
            Lens::Orthographic(_) => point - self.forward() * ((point - self.eye).dot(self.forward()) - self.near),
        };
        Ray { origin, direction: point - origin }
    }

    /// The near plane's distance, as the culler's depth buffer counts.
    pub fn depth_at_near_plane(&self) -> f64 {
        if matches!(self.lens, Lens::Perspective(_)) { self.near } else { 0.0 }
    }

    /// The frustum's corners between two distances. Bit 0 of a corner's number picks right, 1 top and 2 far.
    pub fn corners(&self, size: [u32; 2], distances: [f64; 2]) -> [DVec3; 8] {
        let side = |bit: usize| if bit == 0 { -1.0 } else { 1.0 };
        std::array::from_fn(|corner| self.point(size, [side(corner & 1), side(corner & 2)], distances[corner / 4]))
    }
}
