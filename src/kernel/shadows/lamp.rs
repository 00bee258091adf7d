//! The paths of boxes under a *lamp*: a point or a spot light.

use fearless_simd::prelude::*;
use glam::{DAffine3, DVec3, Vec3, Vec4};

use super::paths::Paths;
use super::zone::{PLANES, ROUNDING, Zone};
use crate::kernel::objects::Occlusion;
use crate::kernel::view::{Coordinate, Interval, Rect, Space, View};
use crate::simd::{Part, kernel};

/// A box that is nearer to the lamp than this share of its range may shade nearly all of that, and is kept untested.
const TOO_NEAR: f32 = 1.0 / 64.0;

#[derive(Clone, Copy)]
pub(crate) struct LampParams {
    pub position: DVec3,
    /// In world units, as is the margin.
    pub range: f32,
    pub margin: f32,
    /// `None` for a lamp that shines every way.
    pub cone: Option<Cone>,
}

/// It is narrower than a half space.
#[derive(Clone, Copy)]
pub(crate) struct Cone {
    /// Of unit length.
    pub axis: Vec3,
    /// Of the angle between the axis and the side.
    pub sine: f32,
    pub cosine: f32,
}

/// One plane of a zone, in view space.
#[derive(Clone, Copy)]
struct Boundary {
    normal: Vec3,
    /// Its last term, moved outward by the margin.
    offset: f32,
    /// The lamp's height along the normal.
    lamp_height: f32,
}

/// A lamp's constants for one view.
pub(crate) struct Lamp<'a> {
    view: &'a View,
    params: LampParams,
    /// *Lamp space* has the world's axes and units, and the lamp at its origin.
    pub(super) space: Space,
    /// In view space.
    position: Vec3,
    zone: Zone,
    boundaries: [Boundary; PLANES],
}

/// How some boxes lie to a lamp.
pub(super) struct Nearby<S: Simd> {
    /// Those that may stand between it and a receiver.
    pub lanes: u64,
    /// No point of a box is nearer to it.
    distances: S::f32s,
}

impl<'a> Lamp<'a> {
    /// All that it lights lies within `rect` on screen.
    pub fn new(view: &'a View, params: LampParams, rect: Rect) -> Self {
        let position = view.world_to_view.transform_point3(params.position);
        let z_reach = f64::from(params.range) * view.world_to_view.matrix3.row(2).length();
        let low = ((position.z - z_reach) as f32).max(view.z_range.low);
        let high = ((position.z + z_reach) as f32).min(view.z_range.high);
        let zone = Zone::new(view, rect, Interval { low, high }, params.margin);
        let boundaries = zone.planes(view).map(|plane| Boundary {
            normal: plane.truncate().as_vec3(),
            offset: zone.widened_offset(view, plane),
            lamp_height: plane.truncate().dot(position) as f32,
        });
        let space = Space::new(&DAffine3::from_translation(-params.position), params.position.as_vec3());
        Self { view, params, space, position: position.as_vec3(), zone, boundaries }
    }

    /// Sorts out those of some boxes in lamp space that are out of its range, or beside its cone.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn nearby<S: Simd>(&self, part: Part<S>, boxes: &[Coordinate<S>; 3], lanes: u64) -> Nearby<S> {
        let zero = part.splat(0.0);
        let mut distance_squared = zero;
        let mut radius_squared = zero;
        for side in boxes {
            let reach = side.reach() + side.error;
            let gap = (side.center.abs() - reach).max(0.0);
            distance_squared += gap * gap;
            radius_squared += reach * reach;
        }
        let distances = distance_squared.sqrt() * (1.0 - ROUNDING);
        let mut lanes = lanes & part.bits(distances.simd_le(self.params.range + self.params.margin));

        if let Some(Cone { axis, sine, cosine }) = self.params.cone {
            // In the plane through the axis and the centre of a box, the cone's side is a line through the lamp. The
            // sphere around the box must reach that line.
            let [x, y, z] = [boxes[0].center, boxes[1].center, boxes[2].center];
            let along = x * axis.x + y * axis.y + z * axis.z;
            let [x, y, z] = [x - along * axis.x, y - along * axis.y, z - along * axis.z];
            let across = (x * x + y * y + z * z).sqrt();
            let allowed = radius_squared.sqrt() + self.params.margin + (along.abs() + across) * ROUNDING;
            lanes &= part.bits((across * cosine - along * sine).simd_le(allowed) & (-along).simd_le(allowed));
        }
        Nearby { lanes, distances }
    }

    /// Those of some nearby boxes, in view space, whose shadows may show. The `visible` ones need no look at the
    /// occluders.
    #[inline(never)]
    pub(super) fn casting<S: Simd>(
        &self,
        part: Part<S>,
        boxes: &[Coordinate<S>; 3],
        Nearby { lanes, distances }: &Nearby<S>,
        visible: u64,
        halvings: u32,
        occlusion: Option<&mut Occlusion<'_>>,
    ) -> u64 {
        kernel!(part.simd, {
            let reach = self.params.range + self.params.margin;
            let too_near = lanes & part.bits(distances.simd_le(reach * TOO_NEAR));
            // The lamp's own rounding is put down to the boxes.
            let mut boxes = *boxes;
            let mut steps = [*distances; 3];
            for axis in 0..3 {
                steps[axis] = boxes[axis].center - self.position[axis];
                boxes[axis].error += self.position[axis].abs() * (4.0 * f32::EPSILON);
            }

            // By the end of a path, even the box's nearest point has left the range.
            let mut from = part.splat(0.0);
            let mut to = part.splat(reach) / distances.max(reach * TOO_NEAR).max(f32::MIN_POSITIVE) - 1.0;
            for Boundary { normal, offset, lamp_height } in self.boundaries {
                // The box's highest point over the plane is at `height + s × rise`. A rise of 0 is taken for a slow
                // one.
                let highest = Coordinate::above(Vec4::from((normal, 0.0)), boxes.each_ref()).greatest();
                let height = highest + offset;
                let rise = highest - lamp_height;
                let rises = rise.simd_ge(0.0);
                let crossing = -height / rises.select(rise.max(f32::MIN_POSITIVE), rise);
                from = rises.select(from.max(crossing), from);
                to = rises.select(to, to.min(crossing));
            }
            let (from, to) = (from * (1.0 - ROUNDING), to * (1.0 + ROUNDING) + ROUNDING);
            let within = lanes & part.bits(from.simd_le(to));

            let tested = within & !too_near & !visible;
            let paths =
                Paths { part, view: self.view, zone: &self.zone, boxes: &boxes, steps: &steps, growth: 1.0, from, to };
            match occlusion {
                Some(occlusion) if tested != 0 => {
                    too_near | within & !tested | paths.showing(tested, halvings, occlusion)
                }
                _ => too_near | within,
            }
        })
    }

    /// For each face of a cube map, the lanes of some boxes in lamp space that may be drawn into it. A face sees the
    /// points that lie farther along its own axis than along either other.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn by_face<S: Simd>(&self, part: Part<S>, boxes: &[Coordinate<S>; 3]) -> [[u64; 2]; 3] {
        let mut reaches = [part.splat(0.0); 3];
        let mut gaps = [part.splat(0.0); 3];
        for (axis, side) in boxes.iter().enumerate() {
            reaches[axis] = side.reach() + side.error + self.params.margin;
            gaps[axis] = (side.center.abs() - reaches[axis]).max(0.0);
        }
        let mut faces = [[0; 2]; 3];
        for (axis, [positive, negative]) in faces.iter_mut().enumerate() {
            let least = gaps[(axis + 1) % 3].max(gaps[(axis + 2) % 3]);
            *positive = part.bits((reaches[axis] + boxes[axis].center).simd_ge(least));
            *negative = part.bits((reaches[axis] - boxes[axis].center).simd_ge(least));
        }
        faces
    }
}
