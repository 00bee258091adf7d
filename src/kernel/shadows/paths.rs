//! Whether the shadows of some boxes may fall on anything that a view shows.
//!
//! A box's shadow is all that the box passes through as it is moved away from the light: its *path*. At the parameter
//! s, a box with the centre c and the half axes a has become
//!
//! ```text
//! under a sun with the direction d:   centre c + s d,         half axes a
//! under a lamp at L:                  centre c + s (c − L),   half axes (1 + s) a
//! ```
//!
//! Either way its greatest height over any plane is linear in s. So each plane of a [`Zone`] cuts off one end of the
//! range of s, as in clipping a line, and the box casts nothing into the zone if no range is left. What is left is then
//! tested against the occluders, as one box at its nearest depth. Any place that they leave open counts as a receiver.
//!
//! ```text
//!   +--+. . . . . . +       +--+. . +
//!   |  |\           :       |  |\   :          A slanted path has a far larger rectangle than it
//!   +--+ \          :       +--+ \  :          covers. So a long one is tested in halves, and
//!   : \   \         :       : \ + \ + . +      where a half shows, that in its halves.
//!   :  \   \        :       + .\: .\:   :
//!   + . . . . . . . +           + . . . +
//! ```

use fearless_simd::prelude::*;

use super::zone::{ROUNDING, Zone, border};
use crate::kernel::objects::{Occlusion, Question};
use crate::kernel::view::{Coordinate, Projected, RectSides, View};
use crate::simd::{Part, kernel};

/// How often an object's path may be halved. More finds fewer casters, and takes longer.
pub(super) const OBJECT_HALVINGS: u32 = 1;
/// Stands for no end to a path. Its square still fits an `f32`.
pub(super) const ENDLESS: f32 = 1e18;

/// Some boxes, and a stretch of the path of each.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a, S: Simd> {
    pub part: Part<S>,
    pub view: &'a View,
    pub zone: &'a Zone,
    /// By the axis of view space: the boxes, and how far their centres move for each unit of s.
    pub boxes: &'a [Coordinate<S>; 3],
    pub steps: &'a [S::f32s; 3],
    /// By how much they grow for each unit of s: 0 under a sun, and 1 under a lamp.
    pub growth: f32,
    /// The range of s.
    pub from: S::f32s,
    pub to: S::f32s,
}

impl<S: Simd> Paths<'_, S> {
    /// Those of `lanes` that may show, if each is halved up to some times, at least once. A long one is halved even
    /// before it is tested, since most would be.
    #[inline(never)]
    pub fn showing(&self, lanes: u64, halvings: u32, occlusion: &mut Occlusion<'_>) -> u64 {
        let part = self.part;
        kernel!(part.simd, {
            // A short path is all in its first half.
            let long = self.are_long();
            let middle = long.select((self.from + self.to) * 0.5, self.to);
            let mut untested = lanes;
            let mut shown = 0;
            for half in [Self { to: middle, ..*self }, Self { from: middle, ..*self }] {
                let projected = &half.project();
                let open = occlusion.showing(part.simd, projected, untested & projected.touching, Question::Which);
                let halved_again = if halvings > 1 { open & part.bits(half.are_long()) } else { 0 };
                shown |= open & !halved_again;
                if halved_again != 0 {
                    shown |= half.showing(halved_again, halvings - 1, occlusion);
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
    fn are_long(&self) -> S::mask32s {
        let half_length = (self.to - self.from) * 0.5;
        let size = self.from * self.growth + 1.0;
        let mut long = self.part.mask(0);
        for (axis, side) in self.boxes.iter().enumerate() {
            long |= (half_length * self.steps[axis].abs())
                .simd_gt((side.reach() + side.error) * size + self.zone.margins[axis]);
        }
        long
    }

    /// Finds a rectangle and a nearest depth for each path.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn project(&self) -> Projected {
        let Self { part, view, zone, from, to, .. } = *self;
        // A path lies within its box at the middle, made as large as at the end, with a *stride* as a fourth half axis.
        let middle = (from + to) * 0.5;
        let mut boxes = *self.boxes;
        let mut strides = *self.steps;
        for axis in 0..3 {
            let step = self.steps[axis];
            boxes[axis].scale(to * self.growth + 1.0);
            boxes[axis].center += middle * step;
            boxes[axis].error += to * (step.abs() * ROUNDING) + zone.margins[axis];
            strides[axis] = (to - middle) * step;
        }

        // Only the part within the zone's distances can hold a receiver.
        let z = &boxes[2];
        let z_stride = strides[2];
        let z_reach = z.reach() + z.error + z_stride.abs();
        let z_low = (z.center - z_reach).max(zone.z.low);
        let z_high = (z.center + z_reach).min(zone.z.high).max(z_low);
        let one = part.splat(1.0);
        let (nearest, farthest) = if view.orthographic { (z_high.max(0.0), one) } else { (one / z_low, one / z_high) };

        let mut lows = [one; 2];
        let mut highs = [one; 2];
        let mut on_screen = one.simd_eq(one);
        for axis in 0..2 {
            let x = &boxes[axis];
            let stride = strides[axis];
            let reach = x.reach() + x.error + stride.abs();
            let (mut low, mut high) = (x.center - reach, x.center + reach);
            if !view.orthographic {
                // Two bounds on X / Z, of which the tighter counts. The first divides the extremes of X by those of Z,
                // and is good for what is deep. The second measures X − ray × Z, the distance from the ray through the
                // centre, and is good for what lies to one side.
                let ray = x.center / z.center.max(z_low);
                let off_ray =
                    x.reach_from_ray(ray, z) + (stride - ray * z_stride).abs() + (x.center - ray * z.center).abs();
                let spread = (off_ray + x.error + ray.abs() * z.error) * nearest + ray.abs() * ROUNDING;
                low = (low * nearest).min(low * farthest).max(ray - spread);
                high = (high * nearest).max(high * farthest).min(ray + spread);
            }
            let half = view.half_size[axis];
            let border = border(view)[axis];
            on_screen &= !low.max(-high).simd_gt(half + border);
            lows[axis] = (low + (half - 0.5 - border)).ceil();
            highs[axis] = (high + (half - 0.5 + border)).floor().max(lows[axis]);
        }
        let mut projected = Projected { touching: part.bits(on_screen), ..Projected::default() };
        projected.rects.set_clamped(
            part,
            RectSides { x0: lows[0], y0: lows[1], x1: highs[0], y1: highs[1] },
            zone.rect,
        );
        projected.keys.set_part(part, view.key_format.keys(view.key_format.scale(nearest * (1.0 + ROUNDING))));
        projected
    }
}
