//! Answers queries from a group's bin, without writing it to a page.
//!
//! A page answers quickly, but costs as much to make as several answers from the bin. Large pictures have many groups
//! that are asked once or twice, and small ones few that are asked often. So a bin answers its first few queries
//! itself. At 1920×1080 that gains 1.2 times in Intel's castle and 1.1 in several others, and at 640×360 nothing.

use fearless_simd::{f32x4, prelude::*};

use super::buffer::{Buffer, MAX_TRIED, NO_PAGE};
use super::coverage::PixelSet;
use super::grid::Place;
use super::plane::Plane;
use super::witness::Witness;
use crate::kernel::view::{BoxDepth, Faces, Key, KeyFormat, Rect};
use crate::simd::kernel;

/// The most queries that a bin answers, but for large ones in a group that has no page.
const MAX_QUERIES: u32 = 2;
/// A rectangle is large if its width and height together reach this. It belongs to a large box, which often raises the
/// floor and so spares all later work. Once a group has a page, its bin is asked about no others. The time hardly
/// depends on the number.
const LARGE: u32 = 40;

pub(super) enum BinAnswer {
    Hides,
    /// A bit for each polygon whose coverage was found on the way, and lies in [`Buffer::tried`].
    Unsure {
        tried: u32,
    },
}

impl Buffer {
    /// Counts a query about a rectangle, and returns whether its group's bin should answer it.
    #[inline(always)]
    pub(super) fn may_ask_bin(&mut self, index: usize, rect: Rect) -> bool {
        let group = &mut self.groups[index];
        let has_no_page = group.page == NO_PAGE;
        let is_large = rect.span() >= LARGE;
        group.bin_queries += u32::from(!(has_no_page & is_large));
        (has_no_page & is_large) | ((group.bin_queries <= MAX_QUERIES) & (has_no_page | is_large))
    }

    /// The same for a query about one pixel.
    #[inline(always)]
    pub(super) fn may_ask_bin_at_pixel(&mut self, index: usize) -> bool {
        let group = &mut self.groups[index];
        let may_ask = (group.page == NO_PAGE) & (group.bin_queries < MAX_QUERIES);
        group.bin_queries += u32::from(may_ask);
        may_ask
    }

    /// Whether a polygon of a bin is nearer than a key at one pixel. With the two shortcuts for a large box's faces, in
    /// `query` and `page`, this gains up to 7% in offices at 1920×1080.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn bin_closes<S: Simd>(&self, simd: S, Witness { x, y, key }: Witness) -> bool {
        let mut closes = false;
        for polygon in self.bins.polygons(self.index(Place::of_pixel(x, y))) {
            closes |= polygon.covers(simd, &self.rows, x, y) & (self.format.key(polygon.plane.at(x, y)) > key);
        }
        closes
    }

    /// Whether some polygons of a bin, each wholly before a box, together cover a rectangle within its group. The box
    /// is no nearer there than `key`. This mostly succeeds, since most edges lie within a wall, between two of its
    /// polygons. Where it fails, emptying the bin takes up the coverage that it has found, which gains up to 3%.
    #[inline(never)]
    pub(super) fn bin_hides<S: Simd>(&mut self, simd: S, rect: Rect, depth: &BoxDepth, key: Key) -> BinAnswer {
        kernel!(simd, {
            let place = Place::of_pixel(rect.x0, rect.y0);
            let index = self.index(place);
            let format = self.format;
            let mut covered = PixelSet::empty(simd);
            let mut farthest = Key::MAX;
            let mut tried = 0;
            for (number, polygon) in self.bins.polygons(index).take(MAX_TRIED).enumerate() {
                // Trying the faces too gains 4% in offices.
                let is_before = format.key(polygon.plane.least_over(rect)) > key
                    || matches!(&depth.faces, Some(faces) if is_before_faces(simd, &polygon.plane, faces, rect, format));
                if !is_before {
                    continue;
                }
                let coverage = &mut self.tried[number];
                *coverage = polygon.coverage(simd, &self.rows, place);
                tried |= 1 << number;
                covered = covered.union(PixelSet::load(simd, coverage));
                farthest = farthest.min(format.key(polygon.plane.least_over(place.rect())));
                // It goes on beyond the rectangle, since covering the whole group raises its floor and so spares the
                // next box all this. That gains 3% in Intel's castle at 1920×1080.
                if covered.is_whole_group() {
                    self.floors[index] = self.floors[index].max(farthest);
                    return BinAnswer::Hides;
                }
            }
            if covered.contains(PixelSet::of_rect(simd, rect)) { BinAnswer::Hides } else { BinAnswer::Unsure { tried } }
        })
    }
}

/// Whether a plane has a larger key than a box all over a rectangle, because it lies before one of the box's faces.
///
/// The plane's lead over a face is itself a plane, so it is least at a corner. It must exceed one step between keys,
/// and all that rounding could do to either sum.
#[cfg_attr(not(unoptimized), inline(always))]
fn is_before_faces<S: Simd>(simd: S, plane: &Plane, faces: &Faces, rect: Rect, format: KeyFormat) -> bool {
    let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|side| side as i32 as f32);
    let (across, down) = (f32x4::load_array_ref(simd, &faces.across), f32x4::load_array_ref(simd, &faces.down));
    let offset = f32x4::load_array_ref(simd, &faces.offset);
    let (more_across, more_down) = (-across + plane.across, -down + plane.down);
    let lead = (more_across * x0).min(more_across * x1) + (more_down * y0).min(more_down * y1) - offset + plane.offset;
    let sizes = (across.abs() + plane.across.abs()) * x1
        + (down.abs() + plane.down.abs()) * y1
        + offset.abs()
        + plane.offset.abs();
    lead.simd_gt(sizes * (4.0 * f32::EPSILON) + format.step_at(faces.nearest())).any_true()
        && format.key(plane.least_over(rect)) > format.key(faces.least)
}
