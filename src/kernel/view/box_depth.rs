//! How near a box may be at each pixel.
//!
//! One depth for a whole box would keep whatever lies just under a floor, since the floor at its far end is farther
//! than its near corner. But a box lies behind the plane of each face that looks toward the eye, so at any pixel it is
//! no nearer than the farthest of those planes.

use fearless_simd::{f32x4, prelude::*};
use glam::{DVec3, Vec3};

use super::constants::View;
use super::keys::{Key, KeyFormat};
use super::padding::{OPERATIONS, ORTHOGRAPHIC_BIAS, PERSPECTIVE_BIAS, ROUNDING, SNAPPING};
use super::rect::Rect;
use crate::world::Obb;

#[derive(Clone, Copy)]
pub(crate) struct BoxDepth {
    pub nearest: Key,
    /// `None` for a box that counts as flat.
    pub faces: Option<Faces>,
}

/// Four planes of scaled depth, `across * x + (down * y + offset)`: one for each axis of a box, and one at its nearest
/// depth.
#[derive(Clone, Copy)]
pub(crate) struct Faces {
    pub across: [f32; 4],
    pub down: [f32; 4],
    pub offset: [f32; 4],
    /// The box counts as at least this near, even beside its outline.
    pub least: f32,
}

impl Faces {
    #[inline(always)]
    pub fn nearest(&self) -> f32 {
        self.offset[3]
    }

    #[inline(always)]
    pub fn at(&self, x: u32, y: u32) -> f32 {
        let (x, y) = (x as i32 as f32, y as i32 as f32);
        let plane = |face: usize| self.across[face] * x + (self.down[face] * y + self.offset[face]);
        let lower = |a: f32, b: f32| if a < b { a } else { b };
        let depth = lower(lower(plane(0), plane(1)), lower(plane(2), self.nearest()));
        if depth > self.least { depth } else { self.least }
    }
}

impl BoxDepth {
    #[inline(always)]
    pub fn flat(nearest: Key) -> Self {
        Self { nearest, faces: None }
    }

    #[inline(always)]
    pub fn at(&self, x: u32, y: u32, format: KeyFormat) -> Key {
        self.faces.as_ref().map_or(self.nearest, |faces| format.key(faces.at(x, y)))
    }

    /// It is nowhere nearer within a rectangle.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn nearest_over<S: Simd>(&self, simd: S, rect: Rect, format: KeyFormat) -> Key {
        let Some(Faces { across, down, offset, least }) = &self.faces else { return self.nearest };
        let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|side| side as i32 as f32);
        let (across, down) = (f32x4::load_array_ref(simd, across), f32x4::load_array_ref(simd, down));
        let greatest =
            (across * x0).max(across * x1) + ((down * y0).max(down * y1) + f32x4::load_array_ref(simd, offset));
        format.key(greatest.reduce_min().max(*least))
    }
}

/// One pair of a box's faces, as the points X with `|normal · (X - centre)| <= half`.
struct FacePair {
    normal: DVec3,
    half: f64,
}

impl FacePair {
    #[inline(always)]
    fn new(axes: &[DVec3; 3], axis: usize) -> Self {
        let normal = axes[(axis + 1) % 3].cross(axes[(axis + 2) % 3]);
        Self { normal, half: normal.dot(axes[axis]).abs() }
    }
}

impl View {
    /// The depths of an object's box, which must not cross a perspective near plane.
    ///
    /// Take a face with the normal n in view space, pointing away from the eye, so that the box lies where n · (X, Y,
    /// Z) ≥ d. Under perspective the pixel (x, y) has the points Z (x, y, 1), so within the box their depth 1/Z is at
    /// most n · (x, y, 1) / d. That is a plane on screen. In an orthographic view it is Z ≤ (n.x x + n.y y − d) /
    /// |n.z|. If the eye lies between a pair of faces, d is not positive and the pair bounds nothing.
    #[inline(always)]
    pub fn box_depth(&self, obb: &Obb, nearest: f32, least: f32) -> BoxDepth {
        let axes = obb.axes.map(Vec3::as_dvec3);
        let center = obb.exact_center() - self.view_to_world.translation;
        // The faces move outward by the bound on rounding that `padding` derives.
        let size: f64 = axes.iter().map(|axis| axis.abs().max_element()).sum();
        let relative = (obb.exact_center() - self.origin.as_dvec3()).abs().max_element();
        let stored = obb.center.abs().max_element() * if obb.residual.is_some() { 2.0 * ROUNDING } else { 1.0 };
        let error = (f64::from(stored) + (relative + size) * f64::from(OPERATIONS)) * f64::from(ROUNDING);

        let bias = f64::from(nearest * if self.orthographic { ORTHOGRAPHIC_BIAS } else { PERSPECTIVE_BIAS });
        let [x_center, y_center] = self.half_size.map(|half| f64::from(half) - 0.5);
        // A line along a box's edge has that edge's depth up to a pixel beside it. The last terms are for the rounding
        // of a plane's sum.
        let reach = SNAPPING + if self.keep_thin { 1.0 } else { 0.0 };
        let x_margin = f64::from(reach + self.sample_reach + self.samples.reach) + x_center * 1e-6;
        let y_margin = f64::from(reach * self.samples.count as f32 + self.sample_reach) + y_center * 1e-6;

        let format = self.key_format;
        let nearest = format.scale_one(nearest);
        let least = format.scale_one(least);
        let mut faces = Faces { across: [0.0; 4], down: [0.0; 4], offset: [nearest; 4], least };
        for axis in 0..3 {
            let FacePair { normal, half } = FacePair::new(&axes, axis);
            let in_view = self.view_to_world.matrix3.transpose_mul_vec3(normal);
            let middle = normal.dot(center);
            // With the normal away from the eye, the box lies where `in_view · X >= distance`.
            let sign = if self.orthographic { -in_view.z.signum() } else { middle.signum() };
            let distance = middle * sign - half - normal.abs().element_sum() * error;
            let in_view = in_view * sign;
            let constant = if self.orthographic { -distance } else { in_view.z };
            let divisor = if self.orthographic { in_view.z.abs() } else { distance };
            let plane = DVec3::new(in_view.x, in_view.y, constant) * divisor.recip();
            // The plane is counted from the first pixel and not from the screen's centre, brought nearer by what it
            // changes over the margins, and scaled.
            let offset = plane.z - plane.x * x_center - plane.y * y_center;
            let offset = offset + plane.x.abs() * x_margin + plane.y.abs() * y_margin + plane.z.abs() * 1e-6 + bias;
            let plane = plane * f64::from(format.factor);
            let offset = offset * f64::from(format.factor) + f64::from(format.bias + format.rounding);
            if divisor > 0.0 && plane.abs().element_sum() < 1e25 {
                faces.across[axis] = plane.x as f32;
                faces.down[axis] = plane.y as f32;
                faces.offset[axis] = offset as f32;
            }
        }
        BoxDepth { nearest: format.key(nearest), faces: Some(faces) }
    }

    /// Whether a perspective view's eye is inside a box, so that nothing can be in front of it.
    pub fn is_inside(&self, obb: &Obb) -> bool {
        let axes = obb.axes.map(Vec3::as_dvec3);
        let center = obb.exact_center() - self.view_to_world.translation;
        (0..3).map(|axis| FacePair::new(&axes, axis)).all(|pair| pair.normal.dot(center).abs() < pair.half)
    }
}
