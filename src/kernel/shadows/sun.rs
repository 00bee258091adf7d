//! The paths of boxes under a directional light, for each of its cascades.

use fearless_simd::prelude::*;
use glam::{DMat4, DVec3, DVec4, Vec3};

use super::paths::{ENDLESS, Paths};
use super::zone::{self, ROUNDING, Zone};
use crate::kernel::objects::{Marks, Occlusion};
use crate::kernel::view::{Coordinate, Interval, Rect, View};
use crate::simd::{Bits, Lanes, Part, kernel};
use crate::world::Aabb;

/// A lane's cascades are the bits of a byte.
pub(crate) const MAX_CASCADES: usize = u8::BITS as usize;

/// A zone's planes, and the three faces by which shadows leave the scene.
const PLANES: usize = zone::PLANES + 3;

/// The receivers of one cascade.
#[derive(Clone, Copy)]
pub(crate) struct Receivers {
    /// Along the view, as [`View::distance`] counts.
    pub distances: Interval,
    /// In world units.
    pub margin: f32,
}

#[derive(Clone, Copy, Default)]
struct CascadeZone {
    zone: Zone,
    /// The last term of each plane, moved outward by the margin.
    offsets: [f32; PLANES],
}

/// A directional light's constants for one view.
pub(crate) struct SunLight<'a> {
    view: &'a View,
    /// A world unit of a shadow's path, in view space.
    step: Vec3,
    /// Of the planes. They are the same for all cascades.
    normals: [Vec3; PLANES],
    /// How far a path goes for each unit that its height over a plane falls. Negative where it rises, and so enters.
    runs_per_fall: [f32; PLANES],
    cascades: [CascadeZone; MAX_CASCADES],
}

/// What is asked about some boxes.
#[derive(Clone, Copy)]
pub(super) struct PathQuery {
    pub lanes: u64,
    /// A bit for each cascade that they may reach.
    pub cascades: u8,
    /// What is kept without a look at the occluders.
    pub carried: Marks,
    /// The lanes that the camera keeps. One that lies wholly within a cascade's distances would pass its test there.
    pub visible: u64,
    pub halvings: u32,
}

impl<'a> SunLight<'a> {
    /// `direction` is the way that the light goes, of unit length. All receivers lie within `bounds`.
    pub fn new(view: &'a View, direction: DVec3, bounds: Aabb, receivers: impl Iterator<Item = Receivers>) -> Self {
        let exits = exit_planes(view, direction, bounds);
        let planes = |zone: &Zone| -> [DVec4; PLANES] {
            let own = zone.planes(view);
            std::array::from_fn(|plane| own.get(plane).copied().unwrap_or_else(|| exits[plane - own.len()]))
        };
        let screen = Rect::of_size(view.size);
        let mut cascades = [CascadeZone::default(); MAX_CASCADES];
        for (cascade, Receivers { distances, margin }) in cascades.iter_mut().zip(receivers) {
            let zone = Zone::new(view, screen, view.z_between(distances), margin);
            *cascade = CascadeZone { zone, offsets: planes(&zone).map(|plane| zone.widened_offset(view, plane)) };
        }
        let normals = planes(&Zone::new(view, screen, Interval::default(), 0.0)).map(DVec4::truncate);
        let step = view.world_to_view.matrix3 * direction;
        let run_per_fall = |normal: DVec3| ((-1.0 / normal.dot(step)) as f32).clamp(-ENDLESS, ENDLESS);
        Self {
            view,
            step: step.as_vec3(),
            normals: normals.map(|normal| normal.as_vec3()),
            runs_per_fall: normals.map(run_per_fall),
            cascades,
        }
    }

    /// Adds to each of some lanes the cascades that its shadow may show in.
    #[inline(never)]
    pub(super) fn add_reached<S: Simd>(
        &self,
        part: Part<S>,
        boxes: &[Coordinate<S>; 3],
        query: PathQuery,
        mut occlusion: Option<&mut Occlusion<'_>>,
        reached: &mut Lanes<u8>,
    ) {
        kernel!(part.simd, {
            // Each box's greatest height along each normal. The first two normals are +Z and −Z.
            let mut heights = [part.splat(0.0); PLANES];
            for (height, normal) in heights.iter_mut().zip(self.normals) {
                *height = Coordinate::above(normal.extend(0.0), boxes.each_ref()).greatest();
            }
            let (z_low, z_high) = (-heights[1], heights[0]);
            let steps = &[part.splat(self.step.x), part.splat(self.step.y), part.splat(self.step.z)];

            for number in Bits(query.cascades.into()) {
                let CascadeZone { zone, offsets } = &self.cascades[number];
                // A path enters each plane that it rises over, and leaves each that it falls toward.
                let (mut from, mut to) = (part.splat(0.0), part.splat(ENDLESS));
                for ((height, offset), run_per_fall) in heights.into_iter().zip(offsets).zip(self.runs_per_fall) {
                    let crossing = (height + *offset) * run_per_fall;
                    if run_per_fall < 0.0 {
                        from = from.max(crossing);
                    } else {
                        to = to.min(crossing);
                    }
                }
                let (from, to) = (from * (1.0 - ROUNDING), to * (1.0 + ROUNDING));
                let mut kept = part.bits(from.simd_le(to)) & query.lanes;
                if kept == 0 || zone.is_empty() {
                    continue;
                }

                let begins_inside = from.simd_le(0.0) & z_low.simd_ge(zone.z.low) & z_high.simd_le(zone.z.high);
                let tested =
                    kept & !query.carried.lanes(part.simd, number) & !(query.visible & part.bits(begins_inside));
                if let Some(occlusion) = occlusion.as_deref_mut().filter(|_| tested != 0) {
                    let paths = Paths { part, view: self.view, zone, boxes, steps, growth: 0.0, from, to };
                    kept = kept & !tested | paths.showing(tested, query.halvings, occlusion);
                }
                for lane in Bits(kept) {
                    reached[lane] |= 1 << number;
                }
            }
        })
    }
}

/// In view space, the three faces of the scene's bounds by which shadows leave it.
fn exit_planes(view: &View, direction: DVec3, bounds: Aabb) -> [DVec4; 3] {
    // The bounds are in single precision, which far from the origin may be coarser than the scene is high.
    let spacing = bounds.min.abs().max(bounds.max.abs()) * (2.0 * f32::EPSILON);
    let slack = (spacing + bounds.size().max_element() * ROUNDING).as_dvec3();
    let plane_to_view = DMat4::from(view.view_to_world).transpose();
    [0, 1, 2].map(|axis| {
        let (inward, face) = if direction[axis] < 0.0 { (1.0, bounds.min[axis]) } else { (-1.0, bounds.max[axis]) };
        plane_to_view * (DVec3::AXES[axis] * inward).extend(slack[axis] - inward * f64::from(face))
    })
}
