//! Whether the shadows of 16 boxes may fall on anything that a view shows.
//!
//! Each box is moved away from the light, and what it passes through is its shadow. That path is cut to the frustum,
//! a cascade's distances and the scene's bounds, all of which are planes, and what is left is tested against the depth
//! buffer. A long path has a far larger rectangle than it covers, so it is tested in halves, and those in theirs.

use fearless_simd::prelude::*;
use glam::{DMat4, DVec3, DVec4, Vec3, Vec4};

use super::carried::Marks;
use super::occlusion::{Occlusion, Question};
use crate::kernel::view::{Coordinate, Interval, Outlines, Projected, Rect, View};
use crate::simd::{Bits, Lanes, Part, kernel};
use crate::world::Aabb;

pub(crate) const MAX_CASCADES: usize = 8;

/// The frustum's four sides, a cascade's two ends, and the three faces by which shadows leave the scene.
const PLANES: usize = 9;
/// Rectangles grow by this many pixels: one as objects' do, a half for where samples lie, and a little for rounding.
const BORDER: f32 = 1.6;
/// The share of a length or a depth that is allowed for rounding.
const ROUNDING: f32 = 1.0 / (1 << 14) as f32;

/// The receivers of one cascade.
#[derive(Clone, Copy)]
pub(crate) struct Receivers {
    /// Along the view, as [`View::distance`] counts.
    pub distances: Interval,
    /// In world units.
    pub margin: f32,
}

/// The same in view space.
#[derive(Clone, Copy, Default)]
struct Zone {
    z_low: f32,
    z_high: f32,
    margins: Vec3,
    /// Of each plane, moved out by the margin.
    offsets: [f32; PLANES],
}

/// A directional light's constants for one view.
pub(crate) struct Light<'a> {
    view: &'a View,
    /// A world unit of a shadow's path, in view space.
    step: Vec3,
    normals: [Vec3; PLANES],
    /// How far a path goes for each unit that its height over a plane falls.
    paces: [f32; PLANES],
    zones: [Zone; MAX_CASCADES],
}

/// Boxes in view space, and how far along their paths they are within a zone.
struct Paths<'a, S: Simd> {
    part: Part<S>,
    boxes: &'a [Coordinate<S>; 3],
    zone: &'a Zone,
    from: S::f32s,
    to: S::f32s,
}

/// What is asked about some boxes.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub lanes: u64,
    pub cascades: u8,
    /// What is kept without a look at the occluders.
    pub carried: Marks,
    /// The lanes that were proved to show. One that lies wholly within a cascade's distances would pass its test there.
    pub visible: u64,
    /// The most times that a path is halved; at least 1.
    pub halvings: u32,
}

impl<'a> Light<'a> {
    /// `direction` is the way that the light goes, of unit length. All receivers lie within `bounds`.
    pub fn new(view: &'a View, direction: DVec3, bounds: Aabb, cascades: impl Iterator<Item = Receivers>) -> Self {
        let (turn, plane_to_view) = (view.world_to_view.matrix3, DMat4::from(view.world_to_view.inverse()).transpose());
        // The bounds are in single precision, which far from the origin may be coarser than the scene is high.
        let spacing = bounds.min.abs().max(bounds.max.abs()) * (2.0 * f32::EPSILON);
        let (slack, step) = ((spacing + bounds.size().max_element() * ROUNDING).as_dvec3(), turn * direction);
        let exit = |axis: usize| {
            let (sign, face) = if direction[axis] < 0.0 { (1.0, bounds.min[axis]) } else { (-1.0, bounds.max[axis]) };
            plane_to_view * (DVec3::AXES[axis] * sign).extend(slack[axis] - sign * f64::from(face))
        };
        let side = |axis: usize, sign: f64| {
            let half = f64::from(view.half_size[axis] + BORDER);
            DVec4::AXES[axis] * sign + if view.orthographic { DVec4::W } else { DVec4::Z } * half
        };
        let planes = [
            DVec4::Z,
            DVec4::NEG_Z,
            side(0, 1.0),
            side(0, -1.0),
            side(1, 1.0),
            side(1, -1.0),
            exit(0),
            exit(1),
            exit(2),
        ];
        let gain = |normal: DVec3| (turn.transpose() * normal).length();

        let mut zones = [Zone::default(); MAX_CASCADES];
        for (zone, Receivers { distances, margin }) in zones.iter_mut().zip(cascades) {
            let Interval { low, high } = view.z_between(distances);
            let (z_low, z_high, margin) = (low - low.abs() * ROUNDING, high + high.abs() * ROUNDING, f64::from(margin));
            let mut offsets = planes.map(|plane| (plane.w + margin * gain(plane.truncate())) as f32);
            (offsets[0], offsets[1]) = (offsets[0] - z_low, offsets[1] + z_high);
            let margins = Vec3::from_array(DVec3::AXES.map(|axis| (margin * gain(axis)) as f32));
            *zone = Zone { z_low, z_high, margins, offsets };
        }
        let normals = planes.map(|plane| plane.truncate().as_vec3());
        let paces = planes.map(|plane| (-1.0 / plane.truncate().dot(step)).clamp(-1e18, 1e18) as f32);
        Self { view, step: step.as_vec3(), normals, paces, zones }
    }

    /// Gives each of some lanes the cascades that its shadow may show in.
    #[inline(never)]
    pub(super) fn add_reached<S: Simd>(
        &self,
        part: Part<S>,
        boxes: &[Coordinate<S>; 3],
        Reach { lanes, cascades, carried, visible, halvings }: Reach,
        mut occlusion: Option<&mut Occlusion<'_>>,
        reached: &mut Lanes<u8>,
    ) {
        kernel!(part.simd, {
            let mut heights = [part.splat(0.0); PLANES];
            for (height, normal) in heights.iter_mut().zip(self.normals) {
                let above = Coordinate::above(Vec4::from((normal, 0.0)), boxes.each_ref());
                *height = above.center + above.reach() + above.error;
            }
            let (z_low, z_high) = (-heights[1], heights[0]);
            for cascade in Bits(cascades.into()) {
                let zone = &self.zones[cascade];
                let (mut from, mut to) = (part.splat(0.0), part.splat(1e18));
                for ((height, offset), pace) in heights.into_iter().zip(zone.offsets).zip(self.paces) {
                    let crossing = (height + offset) * pace;
                    (from, to) = if pace < 0.0 { (from.max(crossing), to) } else { (from, to.min(crossing)) };
                }
                let (from, to) = (from * (1.0 - ROUNDING), to * (1.0 + ROUNDING));
                let within = part.bits(from.simd_le(to)) & lanes;
                if within != 0 && zone.z_low <= zone.z_high {
                    let paths = Paths { part, boxes, zone, from, to };
                    let inside = from.simd_le(0.0) & z_low.simd_ge(zone.z_low) & z_high.simd_le(zone.z_high);
                    let tested = within & !carried.lanes(part.simd, cascade) & !(visible & part.bits(inside));
                    let shown = match &mut occlusion {
                        Some(occlusion) if tested != 0 => {
                            (within ^ tested) | self.showing(&paths, tested, halvings, occlusion)
                        }
                        _ => within,
                    };
                    for lane in Bits(shown) {
                        reached[lane] |= 1 << cascade;
                    }
                }
            }
        })
    }

    /// Those of `lanes` whose paths may show. A long one is halved once even before it is tested, since most would be.
    #[inline(never)]
    fn showing<S: Simd>(&self, paths: &Paths<'_, S>, lanes: u64, halvings: u32, occlusion: &mut Occlusion<'_>) -> u64 {
        let part = paths.part;
        kernel!(part.simd, {
            let long = self.are_long(paths);
            let middle = long.select((paths.from + paths.to) * 0.5, paths.to);
            let (mut untested, mut shown) = (lanes, 0);
            for half in [Paths { to: middle, ..*paths }, Paths { from: middle, ..*paths }] {
                let projected = &self.project(&half);
                let open = occlusion.showing(part.simd, projected, untested & projected.touching, Question::Which);
                let again = if halvings > 1 { open & part.bits(self.are_long(&half)) } else { 0 };
                shown |= open ^ again;
                if again != 0 {
                    shown |= self.showing(&half, again, halvings - 1, occlusion);
                }
                untested = lanes & part.bits(long) & !shown;
                if untested == 0 {
                    break;
                }
            }
            shown
        })
    }

    /// The lanes whose path is longer than their box, so that halving it may help.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn are_long<S: Simd>(&self, &Paths { part, boxes, zone, from, to }: &Paths<'_, S>) -> S::mask32s {
        let mut long = part.mask(0);
        for (axis, side) in boxes.iter().enumerate() {
            long |=
                ((to - from) * (0.5 * self.step[axis].abs())).simd_gt(side.reach() + side.error + zone.margins[axis]);
        }
        long
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn project<S: Simd>(&self, &Paths { part, boxes, zone, from, to }: &Paths<'_, S>) -> Projected {
        let (view, middle) = (self.view, (from + to) * 0.5);
        let (mut boxes, mut strides) = (*boxes, [middle; 3]);
        for axis in 0..3 {
            boxes[axis].center += middle * self.step[axis];
            boxes[axis].error += to * (self.step[axis].abs() * ROUNDING) + zone.margins[axis];
            strides[axis] = (to - middle) * self.step[axis];
        }
        let (z, z_stride) = (&boxes[2], strides[2]);
        let z_reach = z.reach() + z.error;
        let z_low = (z.center - z_reach - z_stride.abs()).max(zone.z_low);
        let z_high = (z.center + z_reach + z_stride.abs()).min(zone.z_high).max(z_low);
        let one = part.splat(1.0);
        let (nearest, farthest) = if view.orthographic { (z_high.max(0.0), one) } else { (one / z_low, one / z_high) };

        let (mut lows, mut highs) = ([one; 2], [one; 2]);
        let mut on_screen = one.simd_eq(one);
        for axis in 0..2 {
            let (x, stride, half) = (&boxes[axis], strides[axis], view.half_size[axis]);
            let reach = x.reach() + x.error;
            let (mut low, mut high) = (x.center - reach - stride.abs(), x.center + reach + stride.abs());
            if !view.orthographic {
                // Two bounds: the first is tight for what is deep, and the second for what lies to one side.
                let ray = x.center / z.center.max(z_low);
                let off_ray =
                    x.reach_from_ray(ray, z) + (stride - ray * z_stride).abs() + (x.center - ray * z.center).abs();
                let spread = (off_ray + x.error + ray.abs() * z.error) * nearest + ray.abs() * ROUNDING;
                low = (low * nearest).min(low * farthest).max(ray - spread);
                high = (high * nearest).max(high * farthest).min(ray + spread);
            }
            on_screen &= !low.max(-high).simd_gt(half + BORDER);
            (lows[axis], highs[axis]) = ((low + (half - 0.5 - BORDER)).ceil(), (high + (half - 0.5 + BORDER)).floor());
        }
        let sides = Outlines { x0: lows[0], y0: lows[1], x1: highs[0].max(lows[0]), y1: highs[1].max(lows[1]) };
        let mut projected = Projected { touching: part.bits(on_screen), ..Projected::default() };
        projected.rects.set_clamped(part, sides, Rect::of_size(view.size));
        projected.keys.set_part(part, view.key_format.keys(view.key_format.scale(nearest * (1.0 + ROUNDING))));
        projected
    }
}
