//! Projects 16 boxes at a time to what the depth buffer is asked about: a rectangle of pixels, and the key of a nearest
//! depth.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::boxes::{Coordinate, Space, oriented_boxes, upright_boxes};
use super::constants::View;
use super::footprint::Footprints;
use super::padding::{PERSPECTIVE_BIAS, Padding};
use super::rect::{Rect, RectSides, Rects};
use crate::simd::{LANES, Lanes, Part, Points, first, kernel, larger, parts};
use crate::world::bvh::{Aabbs, Obbs};

/// Boxes on screen. The rectangles and depths mean something only in the lanes that touch the frustum.
#[derive(Default)]
pub(crate) struct Projected {
    pub rects: Rects,
    /// Each box's nearest depth, and the key of that.
    pub depth: Lanes<f32>,
    pub keys: Lanes<u32>,
    /// For a deep object, the least depth that it counts as having anywhere; see [`BoxDepth`](super::BoxDepth).
    pub least: Lanes<f32>,
    /// For a deep object, its upper near corner.
    pub corners: NearCorners,
    /// The objects whose faces lie at depths so different that they are tested by those.
    pub deep: u64,
    /// The lanes that may touch the frustum.
    pub touching: u64,
    /// Those of `touching` that span a sample, and so may be drawn; or all, if they are objects and thin ones are kept.
    pub sampled: u64,
    /// Those of `touching` that lie wholly inside the frustum.
    pub inside: u64,
    /// Those of `touching` that reach behind a perspective near plane. Their rectangles are loose.
    pub crossing: u64,
}

/// The pixel and the key of one corner of each of some boxes.
#[derive(Default)]
pub(crate) struct NearCorners {
    pub x: Lanes<i32>,
    pub y: Lanes<i32>,
    pub keys: Lanes<u32>,
    /// The lanes whose corner is on screen.
    pub lanes: u64,
}

/// Sixteen equal parts of one box, counted in its half axes. The numbers have few bits, so cutting rounds nothing.
pub(crate) struct Slices {
    /// Of their centres from the box's.
    pub offsets: Points,
    /// Their size.
    pub shares: Vec3,
}

#[inline(never)]
pub(crate) fn project_aabbs<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    aabbs: Aabbs<'_>,
    lanes: u64,
    padding: Padding,
    projected: &mut Projected,
) {
    kernel!(simd, {
        projected.clear();
        for part in parts(simd, lanes) {
            projected.add(part, view, &upright_boxes(part, space, aabbs, padding), padding, lanes);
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
            projected.add(part, view, &oriented_boxes(part, space, obbs, padding), padding, lanes);
        }
    })
}

/// `whole` has the box that is sliced in every lane.
#[inline(never)]
pub(crate) fn project_slices<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    whole: Obbs<'_>,
    slices: &Slices,
    projected: &mut Projected,
) {
    kernel!(simd, {
        projected.clear();
        for part in parts(simd, first(LANES)) {
            let mut boxes = oriented_boxes(part, space, whole, Padding::SLICE);
            for coordinate in &mut boxes {
                *coordinate = coordinate.slices(slices.offsets.part(part), slices.shares);
            }
            projected.add(part, view, &boxes, Padding::SLICE, first(LANES));
        }
    })
}

impl Projected {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.touching = 0;
        self.sampled = 0;
        self.inside = 0;
        self.crossing = 0;
        self.deep = 0;
        self.corners.lanes = 0;
    }

    /// Projects those of `lanes` that are in a part.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn add<S: Simd>(&mut self, part: Part<S>, view: &View, boxes: &[Coordinate<S>; 3], padding: Padding, lanes: u64) {
        let Some(footprints) = Footprints::new(part, view, boxes, padding, lanes) else { return };
        let Footprints { sides, nearest, farthest, touching, inside, crossing } = footprints;

        // Pixel n has its centre at n + 0.5, so these are the first and the last whose centres lie within the box. If
        // it falls between two, the first comes after the last.
        let [x_center, y_center] = [view.half_size[0] - 0.5, view.half_size[1] - 0.5];
        let (x0, x1) = ((sides.x0 + x_center).ceil(), (sides.x1 + x_center).floor());
        let (y0, y1) = ((sides.y0 + y_center).ceil(), (sides.y1 + y_center).floor());
        let [last_x, last_y] = view.size.map(|side| (side - 1) as f32);
        let spans_sample = x0.max(0.0).simd_le(x1.min(last_x)) & y0.max(0.0).simd_le(y1.min(last_y));

        let rows_per_pixel = view.samples.count as f32;
        let (columns, rows) = (padding.border, padding.border * rows_per_pixel);
        let bordered = RectSides { x0: x0 - columns, y0: y0 - rows, x1: x1 + columns, y1: y1 + rows };
        self.rects.set_clamped(part, bordered, Rect::of_size(view.size));
        self.depth.set_part(part, nearest);
        self.keys.set_part(part, view.key_format.keys(view.key_format.scale(nearest)));

        if padding.faces {
            // Faces are of no use on a box that is no deeper than the slack with which occluders are drawn.
            let span = x1 - x0 + (y1 - y0) * rows_per_pixel.recip();
            let deep = (nearest - farthest).simd_gt(view.slack.of::<S>(farthest))
                & span.simd_ge(view.tolerances.least_deep_span);
            if part.bits(deep) & touching != 0 {
                self.deep |= part.bits(deep);
                self.least.set_part(part, larger(farthest - (nearest - farthest), farthest * 0.5).max(part.splat(0.0)));
                self.set_corners(part, view, boxes, deep, nearest);
            }
        }
        let thin = if view.keep_thin && padding.border > 0.0 { !0 } else { 0 };
        self.touching |= touching;
        self.sampled |= (part.bits(spans_sample) | thin) & touching;
        self.inside |= inside & touching;
        self.crossing |= crossing & touching;
    }

    /// Finds the corner of each deep box that is highest and nearest together, since that is the likeliest to show.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn set_corners<S: Simd>(
        &mut self,
        part: Part<S>,
        view: &View,
        boxes: &[Coordinate<S>; 3],
        deep: S::mask32s,
        nearest: S::f32s,
    ) {
        let [half_width, half_height] = view.half_size;
        let away_from_eye = if view.orthographic { -1.0 } else { 1.0 };
        let [x, y, z] = Coordinate::least_corner(boxes.each_ref(), view.half_height / half_height, away_from_eye);
        let scale = if view.orthographic { part.splat(1.0) } else { part.splat(1.0) / z.max(view.z_range.low) };
        let (x, y) = (x * scale, y * scale);
        self.corners.lanes |= part.bits(deep & (x.abs().simd_lt(half_width) & y.abs().simd_lt(half_height)));

        // The first clamp only keeps the conversion in range.
        let x = (x + half_width).max(0.0).min(1e6).to_int::<S::i32s>();
        let y = (y + half_height).max(0.0).min(1e6).to_int::<S::i32s>();
        self.corners.x.set_part(part, x.min(self.rects.x1.part(part)).max(self.rects.x0.part(part)));
        self.corners.y.set_part(part, y.min(self.rects.y1.part(part)).max(self.rects.y0.part(part)));
        let depth = (if view.orthographic { z } else { scale } * (1.0 + PERSPECTIVE_BIAS)).min(nearest);
        self.corners.keys.set_part(part, view.key_format.keys(view.key_format.scale(depth)));
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::Fallback;

    use super::*;
    use crate::world::Obb;
    use crate::world::bvh::{Entry, Packet};

    /// In a view that is 200 pixels square, where a unit is 10 pixels wide at distance 10.
    fn project(center: [f32; 3], half: [f32; 3]) -> Projected {
        let view = View::square_for_tests(200);
        let obb =
            Obb { center: center.into(), residual: None, axes: [0, 1, 2].map(|axis| Vec3::AXES[axis] * half[axis]) };
        let mut packet = Packet::default();
        packet.set_entry(0, &Entry::new(obb, 0));
        let mut projected = Projected::default();
        let space = Space::new(&view.world_to_view, view.origin);
        project_obbs(Fallback::new(), &view, &space, packet.obbs(), 1, Padding::OBJECT, &mut projected);
        projected
    }

    #[test]
    fn a_box_has_the_pixels_whose_centres_it_spans_and_a_border() {
        // Its front lies at distance 10, and covers the columns 90 to 109 and the rows 80 to 119.
        let projected = project([0.0, 0.0, -11.0], [1.0, 2.0, 1.0]);
        assert_eq!(projected.rects.get(0), Rect { x0: 89, y0: 79, x1: 110, y1: 120 });
        assert!((0.1..0.10001).contains(&projected.depth[0]));
        assert_eq!([projected.sampled, projected.inside, projected.deep & 1, projected.crossing], [1, 1, 1, 0]);
    }

    #[test]
    fn a_box_between_pixel_centres_touches_the_frustum_but_is_not_sampled() {
        let projected = project([0.0, 0.0, -10.0], [0.04, 2.0, 0.0]);
        assert_eq!([projected.touching, projected.sampled], [1, 0]);
    }

    #[test]
    fn a_box_that_passes_beside_the_eye_is_as_near_as_where_it_comes_into_view() {
        let projected = project([6.0, 0.0, 0.0], [1.0, 1.0, 50.0]);
        assert_eq!([projected.crossing, projected.inside], [1, 0]);
        assert!((0.2..0.2001).contains(&projected.depth[0]));
        assert_eq!(project([60.0, 0.0, 0.0], [1.0, 1.0, 50.0]).touching, 0);
    }
}
