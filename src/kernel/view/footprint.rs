//! Where some boxes lie on screen and how near they come, before that is rounded to pixels and keys. Every step errs
//! toward larger and nearer.

use fearless_simd::prelude::*;

use super::boxes::Coordinate;
use super::constants::View;
use super::padding::{ORTHOGRAPHIC_BIAS, PERSPECTIVE_BIAS, Padding};
use super::rect::RectSides;
use crate::simd::Part;

pub(super) struct Footprints<S: Simd> {
    /// In pixels from the screen's centre.
    pub sides: RectSides<S>,
    /// Depths.
    pub nearest: S::f32s,
    pub farthest: S::f32s,
    /// The lanes that may touch the frustum, and those that lie wholly inside it.
    pub touching: u64,
    pub inside: u64,
    /// The lanes that reach behind a perspective near plane.
    pub crossing: u64,
}

/// The boxes in one part, with what both kinds of projection need of them.
struct Projection<'a, S: Simd> {
    part: Part<S>,
    view: &'a View,
    boxes: &'a [Coordinate<S>; 3],
    padding: Padding,
    /// How far the boxes reach from their centres, padding included; and the range of Z that this gives.
    x_reach: S::f32s,
    y_reach: S::f32s,
    z_low: S::f32s,
    z_high: S::f32s,
    /// In columns and rows: how far a GPU's snapping, and the places of its samples, may carry a box beyond its
    /// outline.
    x_margin: f32,
    y_margin: f32,
}

impl<S: Simd> Footprints<S> {
    /// `None` if it is plain that none of `lanes` touches the frustum.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn new(part: Part<S>, view: &View, boxes: &[Coordinate<S>; 3], padding: Padding, lanes: u64) -> Option<Self> {
        let [x, y, z] = boxes;
        let z_reach = z.reach() + z.error;
        let projection = Projection {
            part,
            view,
            boxes,
            padding,
            x_reach: x.reach() + x.error,
            y_reach: y.reach() + y.error,
            z_low: z.center - z_reach,
            z_high: z.center + z_reach,
            x_margin: padding.snapping() + view.sample_reach + view.samples.reach,
            y_margin: padding.snapping() * view.samples.count as f32 + view.sample_reach,
        };

        // The near and the far plane.
        let Projection { z_low, z_high, .. } = projection;
        let mut touching = part.bits(z_high.simd_ge(view.z_range.low) & z_low.simd_le(view.z_range.high)) & lanes;
        let mut inside = part.bits(z_low.simd_ge(view.z_range.low) & z_high.simd_le(view.z_range.high));
        if let Some(plane) = view.oblique_plane {
            let height = Coordinate::above(plane, [x, y, z]);
            let reach = height.reach() + height.error;
            touching &= part.bits((height.center + reach).simd_ge(0.0));
            inside &= part.bits((height.center - reach).simd_ge(0.0));
        }

        let mut footprints = if view.orthographic {
            projection.orthographic(touching, inside)
        } else {
            projection.perspective(touching, inside)?
        };

        // The four sides of the frustum.
        let RectSides { x0, y0, x1, y1 } = footprints.sides;
        let [half_width, half_height] = view.half_size;
        footprints.touching &= part.bits(x0.max(-x1).simd_le(half_width) & y0.max(-y1).simd_le(half_height));
        footprints.inside &= part.bits(x1.max(-x0).simd_le(half_width) & y1.max(-y0).simd_le(half_height));
        Some(footprints)
    }
}

impl<S: Simd> Projection<'_, S> {
    /// View space is already the screen.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn orthographic(&self, touching: u64, inside: u64) -> Footprints<S> {
        let [x, y, _] = self.boxes;
        let (x_reach, y_reach) = (self.x_reach + self.x_margin, self.y_reach + self.y_margin);
        let sides = RectSides {
            x0: x.center - x_reach,
            y0: y.center - y_reach,
            x1: x.center + x_reach,
            y1: y.center + y_reach,
        };
        let nearest = self.z_high.max(0.0) * (1.0 + ORTHOGRAPHIC_BIAS * self.padding.factor);
        Footprints { sides, nearest, farthest: self.z_low, touching, inside, crossing: 0 }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn perspective(&self, mut touching: u64, inside: u64) -> Option<Footprints<S>> {
        let Self { part, view, boxes: [x, y, z], x_reach, y_reach, z_low, z_high, .. } = *self;
        let [half_width, half_height] = view.half_size;
        let (width, height) = (half_width + self.x_margin, half_height + self.y_margin);

        // The frustum holds the points with |X| ≤ width × Z. So a box that lies to one side enters it only at some
        // distance, however near it comes off screen. That distance serves as its nearest.
        let entry = ((x.center.abs() - x_reach) * width.recip()).max((y.center.abs() - y_reach) * height.recip());
        touching &= part.bits(entry.simd_le(z_high));
        if touching == 0 {
            return None;
        }
        let one = part.splat(1.0);
        let nearest = one * (1.0 + PERSPECTIVE_BIAS * self.padding.factor) / z_low.max(entry).max(view.z_range.low);
        let farthest = one / z_high;
        let greatest_scale = one / z_low.max(view.z_range.low);

        let mut sides = self.around_corners();
        let crosses = z_low.simd_lt(view.z_range.low);
        let crossing = part.bits(crosses) & touching;
        if crossing != 0 {
            // A corner behind the eye has no place on screen. Such a box is tested against the frustum's sides as
            // planes, and is given the rectangle of its range of X and Y, at whichever end of its depths makes that
            // larger.
            let across = z.greatest_sum(width, x, 1.0).min(z.greatest_sum(width, x, -1.0));
            let down = z.greatest_sum(height, y, 1.0).min(z.greatest_sum(height, y, -1.0));
            touching &= !crossing | part.bits(across.min(down).simd_ge(0.0));
            let (left, right) = (x.center - x_reach, x.center + x_reach);
            let (top, bottom) = (y.center - y_reach, y.center + y_reach);
            sides.x0 = crosses.select((left * greatest_scale).min(left * farthest).max(-width), sides.x0);
            sides.x1 = crosses.select((right * greatest_scale).max(right * farthest).min(width), sides.x1);
            sides.y0 = crosses.select((top * greatest_scale).min(top * farthest).max(-height), sides.y0);
            sides.y1 = crosses.select((bottom * greatest_scale).max(bottom * farthest).min(height), sides.y1);
        }

        // X/Z changes by (dX + dZ × X/Z) / Z, and on screen X/Z is at most half the width.
        let x_pad = (x.error + z.error * half_width) * greatest_scale + self.x_margin;
        let y_pad = (y.error + z.error * half_height) * greatest_scale + self.y_margin;
        let sides =
            RectSides { x0: sides.x0 - x_pad, y0: sides.y0 - y_pad, x1: sides.x1 + x_pad, y1: sides.y1 + y_pad };
        Some(Footprints { sides, nearest, farthest, touching, inside, crossing })
    }

    /// The rectangle around the eight corners under perspective. A rougher one from the centre alone gains nothing that
    /// can be measured, even for occluders.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn around_corners(&self) -> RectSides<S> {
        let [x, y, z] = self.boxes;
        let one = self.part.splat(1.0);
        let scale = one / z.corner(0);
        let (x0, y0) = (x.corner(0) * scale, y.corner(0) * scale);
        let mut sides = RectSides::<S> { x0, y0, x1: x0, y1: y0 };
        // In this order, neighbours share their first sums.
        for corner in [4, 2, 6, 1, 5, 3, 7] {
            let scale = one / z.corner(corner);
            let (x, y) = (x.corner(corner) * scale, y.corner(corner) * scale);
            sides = RectSides { x0: sides.x0.min(x), y0: sides.y0.min(y), x1: sides.x1.max(x), y1: sides.y1.max(y) };
        }
        sides
    }
}
