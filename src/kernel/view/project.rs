//! Projects 16 boxes at a time to a rectangle and a nearest depth, erring toward larger and nearer.

use fearless_simd::prelude::*;

use super::boxes::{Coordinate, Padding, Space, oriented_boxes, upright_boxes};
use super::constants::View;
use super::rect::{Rect, Rects, Sides};
use crate::simd::{Lanes, Part, kernel, larger, parts};
use crate::world::bvh::{Node, Obbs};

/// A GPU moves a vertex by less than this many pixels when it snaps it to its grid.
pub(super) const SNAPPING: f32 = 1.0 / 128.0;
/// Boxes are brought nearer by this share of their depth, for the rounding of occluder depths here and on the
/// GPU. It is what keeps a poster on a wall, or the wall itself.
pub(super) const PERSPECTIVE_BIAS: f32 = 1.0 / (1 << 15) as f32;
/// The same for orthographic views, whose depths are a share of the whole range.
pub(super) const ORTHOGRAPHIC_BIAS: f32 = 1.0 / (1 << 20) as f32;

/// Boxes on screen. The rectangles and depths mean something only in the lanes that touch the frustum.
#[derive(Default)]
pub(crate) struct Projected {
    pub rects: Rects,
    /// The nearest depth.
    pub depth: Lanes<f32>,
    pub keys: Lanes<u32>,
    /// For an object, the least depth that it counts as having anywhere; see [`BoxDepth`](super::BoxDepth).
    pub least: Lanes<f32>,
    /// For a deep object, its upper near corner.
    pub corners: Corners,
    /// The objects whose faces lie at depths so different that they are tested by those.
    pub deep: u64,
    /// The lanes that may touch the frustum.
    pub touching: u64,
    /// Those of them that span a sample; or all, if they are objects and thin ones are kept.
    pub sampled: u64,
    /// The lanes that lie wholly inside it.
    pub inside: u64,
    /// Those of `touching` that reach behind a perspective near plane. Their rectangles are loose.
    pub crossing: u64,
}

/// The pixel and the key of one corner of each of some boxes.
#[derive(Default)]
pub(crate) struct Corners {
    pub x: Lanes<i32>,
    pub y: Lanes<i32>,
    pub keys: Lanes<u32>,
    /// Those that are on screen.
    pub lanes: u64,
}

/// How a box's rectangle is found under perspective.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outline {
    /// From its eight corners.
    Exact,
    /// From its centre, if it is far off for its depth: quicker, but too large by the share of its distance that the box
    /// is deep.
    Rough,
}

#[inline(never)]
pub(crate) fn project_node<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    node: &Node,
    lanes: u64,
    padding: Padding,
    projected: &mut Projected,
) {
    kernel!(simd, {
        projected.clear();
        for part in parts(simd, lanes) {
            let boxes = upright_boxes(part, space, &node.min, &node.max, padding);
            projected.add(part, view, &boxes, padding, Outline::Exact, lanes);
        }
    })
}

#[inline(never)]
pub(crate) fn project_obbs<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    obbs: Obbs<'_>,
    lanes: u64,
    padding: Padding,
    projected: &mut Projected,
) {
    kernel!(simd, {
        projected.clear();
        for part in parts(simd, lanes) {
            let boxes = oriented_boxes(part, space, obbs, padding);
            projected.add(part, view, &boxes, padding, Outline::Exact, lanes);
        }
    })
}

impl Projected {
    #[inline(always)]
    pub fn clear(&mut self) {
        (self.touching, self.sampled, self.inside, self.crossing, self.deep) = (0, 0, 0, 0, 0);
        self.corners.lanes = 0;
    }

    /// Projects those of `lanes` that are in a part.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn add<S: Simd>(
        &mut self,
        part: Part<S>,
        view: &View,
        [x, y, z]: &[Coordinate<S>; 3],
        padding: Padding,
        outline: Outline,
        lanes: u64,
    ) {
        let one = part.splat(1.0);
        let [half_width, half_height] = view.half_size;
        let snapping = SNAPPING * padding.rounding;
        let x_margin = snapping + view.sample_reach + view.samples.reach;
        let y_margin = snapping * view.samples.count as f32 + view.sample_reach;
        let (x_reach, y_reach, z_reach) = (x.reach() + x.error, y.reach() + y.error, z.reach() + z.error);
        let (z_low, z_high) = (z.center - z_reach, z.center + z_reach);
        let mut touching = part.bits(z_high.simd_ge(view.z_range.low) & z_low.simd_le(view.z_range.high)) & lanes;
        let mut inside = part.bits(z_low.simd_ge(view.z_range.low) & z_high.simd_le(view.z_range.high));
        if let Some(plane) = view.oblique_plane {
            let height = Coordinate::above(plane, [x, y, z]);
            let reach = height.reach() + height.error;
            touching &= part.bits((height.center + reach).simd_ge(0.0));
            inside &= part.bits((height.center - reach).simd_ge(0.0));
        }

        let (mut x0, mut y0, mut x1, mut y1, depth, farthest);
        let mut crossing = 0;
        if view.orthographic {
            let (x_reach, y_reach) = (x_reach + x_margin, y_reach + y_margin);
            (x0, x1, y0, y1) = (x.center - x_reach, x.center + x_reach, y.center - y_reach, y.center + y_reach);
            depth = z_high.max(0.0) * (1.0 + ORTHOGRAPHIC_BIAS * padding.rounding);
            farthest = z_low;
        } else {
            // What lies to one side enters the frustum only at some distance, however near it comes off screen.
            let (width, height) = (half_width + x_margin, half_height + y_margin);
            let entry = ((x.center.abs() - x_reach) * width.recip()).max((y.center.abs() - y_reach) * height.recip());
            touching &= part.bits(entry.simd_le(z_high));
            if touching == 0 {
                return;
            }
            let nearest = one / z_low.max(view.z_range.low);
            depth = one * (1.0 + PERSPECTIVE_BIAS * padding.rounding) / z_low.max(entry).max(view.z_range.low);
            farthest = one / z_high;

            let is_far = z_low.simd_gt(z_reach * 8.0);
            let rough = if outline == Outline::Rough { touching & part.bits(is_far) } else { 0 };
            (x0, y0, x1, y1) = (one, one, one, one);
            if touching != rough {
                let scale = one / z.corner(0);
                (x0, y0) = (x.corner(0) * scale, y.corner(0) * scale);
                (x1, y1) = (x0, y0);
                // In this order, neighbours share their first sums.
                for corner in [4, 2, 6, 1, 5, 3, 7] {
                    let scale = one / z.corner(corner);
                    let (x, y) = (x.corner(corner) * scale, y.corner(corner) * scale);
                    (x0, x1, y0, y1) = (x0.min(x), x1.max(x), y0.min(y), y1.max(y));
                }
            }

            if rough != 0 {
                let scale = one / z.center;
                let (x_center, y_center) = (x.center * scale, y.center * scale);
                let x_reach = x.reach_from_ray(x_center, z) * nearest;
                let y_reach = y.reach_from_ray(y_center, z) * nearest;
                x0 = is_far.select(x_center - x_reach, x0);
                x1 = is_far.select(x_center + x_reach, x1);
                y0 = is_far.select(y_center - y_reach, y0);
                y1 = is_far.select(y_center + y_reach, y1);
            }

            let crosses = z_low.simd_lt(view.z_range.low);
            crossing = part.bits(crosses) & touching;
            if crossing != 0 {
                let across = z.greatest_sum(width, x, 1.0).min(z.greatest_sum(width, x, -1.0));
                let down = z.greatest_sum(height, y, 1.0).min(z.greatest_sum(height, y, -1.0));
                touching &= !crossing | part.bits(across.min(down).simd_ge(0.0));
                let (left, right) = (x.center - x_reach, x.center + x_reach);
                let (top, bottom) = (y.center - y_reach, y.center + y_reach);
                x0 = crosses.select((left * nearest).min(left * farthest).max(-width), x0);
                x1 = crosses.select((right * nearest).max(right * farthest).min(width), x1);
                y0 = crosses.select((top * nearest).min(top * farthest).max(-height), y0);
                y1 = crosses.select((bottom * nearest).max(bottom * farthest).min(height), y1);
            }
            let x_pad = (x.error + z.error * half_width) * nearest + x_margin;
            let y_pad = (y.error + z.error * half_height) * nearest + y_margin;
            (x0, x1, y0, y1) = (x0 - x_pad, x1 + x_pad, y0 - y_pad, y1 + y_pad);
        }
        touching &= part.bits(x0.max(-x1).simd_le(half_width) & y0.max(-y1).simd_le(half_height));
        inside &= part.bits(x1.max(-x0).simd_le(half_width) & y1.max(-y0).simd_le(half_height));

        // The samples that the box spans on screen, and the border round them.
        let (x0, x1) = ((x0 + (half_width - 0.5)).ceil(), (x1 + (half_width - 0.5)).floor());
        let (y0, y1) = ((y0 + (half_height - 0.5)).ceil(), (y1 + (half_height - 0.5)).floor());
        let [last_x, last_y] = view.size.map(|side| (side - 1) as f32);
        let spans_sample = x0.max(0.0).simd_le(x1.min(last_x)) & y0.max(0.0).simd_le(y1.min(last_y));
        let (border, rows) = (padding.border, padding.border * view.samples.count as f32);
        let sides = Sides { x0: x0 - border, y0: y0 - rows, x1: x1 + border, y1: y1 + rows };
        self.rects.set_clamped(part, sides, Rect::of_size(view.size));
        self.depth.set_part(part, depth);
        self.keys.set_part(part, view.key_format.keys(view.key_format.scale(depth)));
        if padding.faces {
            let span = x1 - x0 + (y1 - y0) * (view.samples.count as f32).recip();
            let deep = (depth - farthest).simd_gt(view.slack.of::<S>(farthest))
                & span.simd_ge(view.tolerances.least_deep_span);
            if part.bits(deep) & touching != 0 {
                self.deep |= part.bits(deep);
                self.least.set_part(part, larger(farthest - (depth - farthest), farthest * 0.5).max(part.splat(0.0)));
                let toward = if view.orthographic { -1.0 } else { 1.0 };
                let [x, y, z] = Coordinate::least_corner([x, y, z], view.half_height / half_height, toward);
                let scale = if view.orthographic { one } else { one / z.max(view.z_range.low) };
                let (x, y) = (x * scale, y * scale);
                self.corners.lanes |= part.bits(deep & (x.abs().simd_lt(half_width) & y.abs().simd_lt(half_height)));
                let x = (x + half_width).max(0.0).min(1e6).to_int::<S::i32s>();
                let y = (y + half_height).max(0.0).min(1e6).to_int::<S::i32s>();
                self.corners.x.set_part(part, x.min(self.rects.x1.part(part)).max(self.rects.x0.part(part)));
                self.corners.y.set_part(part, y.min(self.rects.y1.part(part)).max(self.rects.y0.part(part)));
                let own = (if view.orthographic { z } else { scale } * (1.0 + PERSPECTIVE_BIAS)).min(depth);
                self.corners.keys.set_part(part, view.key_format.keys(view.key_format.scale(own)));
            }
        }
        let thin = if view.keep_thin && border > 0.0 { !0 } else { 0 };
        self.touching |= touching;
        self.sampled |= (part.bits(spans_sample) | thin) & touching;
        self.inside |= inside & touching;
        self.crossing |= crossing & touching;
    }
}
