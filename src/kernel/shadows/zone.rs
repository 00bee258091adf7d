//! The part of a view in which a light's receivers may lie: a rectangle of the screen, between two distances.

use glam::{DVec3, DVec4, Vec3};

use crate::kernel::view::{Interval, Rect, View};

/// A path's rectangle grows by this many pixels: one as an object's does, a half for where samples lie within their
/// pixel, and a little for rounding.
const BORDER: f32 = 1.6;
/// The share of a length or a depth that is allowed for rounding. The sums of a path are a few dozen operations long,
/// each of which errs by 2⁻²⁴, so this leaves a wide margin and still costs nothing that could be measured.
pub(super) const ROUNDING: f32 = 1.0 / (1 << 14) as f32;

/// The planes that bound a zone: its two ends, and its four sides.
pub(super) const PLANES: usize = 6;

#[derive(Clone, Copy, Default)]
pub(super) struct Zone {
    pub rect: Rect,
    /// Of view space.
    pub z: Interval,
    /// How far from a receiver its look-ups in the shadow map may reach: in world units, and along each axis of view
    /// space.
    margin: f64,
    pub margins: Vec3,
}

impl Zone {
    pub fn new(view: &View, rect: Rect, z: Interval, margin: f32) -> Self {
        let z = Interval { low: z.low - z.low.abs() * ROUNDING, high: z.high + z.high.abs() * ROUNDING };
        let margin = f64::from(margin);
        let margins = Vec3::from_array(DVec3::AXES.map(|axis| (margin * gain(view, axis)) as f32));
        Self { rect, z, margin, margins }
    }

    pub fn is_empty(&self) -> bool {
        self.z.low > self.z.high
    }

    /// In view space, each positive on the inner side. The normals are the same for any distances.
    pub fn planes(&self, view: &View) -> [DVec4; PLANES] {
        // Under perspective, the points at `offset` pixels from the screen's centre are those with X = offset × Z.
        let scale = if view.orthographic { DVec4::W } else { DVec4::Z };
        let side = |axis: usize, inward: f64, pixel: u32| {
            let center = f64::from(pixel) + 0.5 - f64::from(view.half_size[axis]);
            let offset = center - inward * (f64::from(border(view)[axis]) + 0.5);
            (DVec4::AXES[axis] - scale * offset) * inward
        };
        let Rect { x0, y0, x1, y1 } = self.rect;
        let near = DVec4::Z - DVec4::W * f64::from(self.z.low);
        let far = DVec4::W * f64::from(self.z.high) - DVec4::Z;
        [near, far, side(0, 1.0, x0), side(0, -1.0, x1), side(1, 1.0, y0), side(1, -1.0, y1)]
    }

    /// The last term of a plane of view space, once that has been moved outward by the margin.
    pub fn widened_offset(&self, view: &View, plane: DVec4) -> f32 {
        (plane.w + self.margin * gain(view, plane.truncate())) as f32
    }
}

/// [`BORDER`] in columns, and in the buffer's rows.
#[inline(always)]
pub(super) fn border(view: &View) -> [f32; 2] {
    [BORDER, BORDER * view.samples.count as f32]
}

/// The most that a step of one world unit changes the height along a normal of view space.
fn gain(view: &View, normal: DVec3) -> f64 {
    view.world_to_view.matrix3.transpose_mul_vec3(normal).length()
}
