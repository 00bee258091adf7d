//! Searches a rectangle for a pixel at which nothing drawn so far is nearer than a box.
//!
//! Every shortcut here removes only pixels that the comparison pixel by pixel would, so an answer does not depend on
//! which layers the depths happen to lie in.

use fearless_simd::{f32x4, f32x16, prelude::*, u32x16};

use super::buffer::{BLOCK, Buffer, GROUP, Group, Patch, Place};
use super::cover::Cover;
use super::pixels::nearer_than;
use super::plane::Plane;
use super::polygon::{X_OF_CORNER, Y_OF_CORNER};
use super::witness::Witness;
use crate::kernel::view::{BoxDepth, Faces, Rect};
use crate::simd::{Bits, LANES, Lanes, first, kernel, larger, ones};

/// The least of `across * x + (down * y + offset)` over each block's part of a rectangle.
#[cfg_attr(not(unoptimized), inline(always))]
fn least_by_block<S: Simd>(simd: S, [across, down, offset]: [f32; 3], rect: Rect, place: Place) -> f32x16<S> {
    let corner = |slope: f32, start: u32| (start + if slope < 0.0 { BLOCK - 1 } else { 0 }) as i32 as f32;
    let end = |slope: f32, low: u32, high: u32| slope * (if slope < 0.0 { high } else { low }) as i32 as f32;
    let x = X_OF_CORNER[0].load(simd) + corner(across, place.column * GROUP);
    let y = Y_OF_CORNER[0].load(simd) + corner(down, place.row * GROUP);
    (x * across).max(end(across, rect.x0, rect.x1)) + ((y * down).max(end(down, rect.y0, rect.y1)) + offset)
}

impl<S: Simd> Cover<S> {
    /// Takes away the pixels that a patch hides, by a depth for each block.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn remove_nearer(&mut self, patch: &Patch, depth: f32x16<S>) {
        let simd = depth.token();
        let nearer = ones(patch.depth.load(simd).simd_gt(depth));
        self.upper &= !(nearer & patch.upper.load(simd));
        self.lower &= !(nearer & patch.lower.load(simd));
    }

    /// Takes away some pixels of one block.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn remove_from_block(&mut self, lane: usize, pixels: u64) {
        let block = ones(u32x16::from_fn(self.upper.token(), |lane| lane as u32).simd_eq(lane as u32));
        self.upper &= !(block & pixels as u32);
        self.lower &= !(block & (pixels >> 32) as u32);
    }

    /// The first pixel of a block that has one.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn first_pixel(&self, place: Place, lane: usize, depth: &BoxDepth) -> Witness {
        let (upper, lower) = (Lanes::from(self.upper)[lane], Lanes::from(self.lower)[lane]);
        let (pixel, block) = ((u64::from(upper) | u64::from(lower) << 32).trailing_zeros(), place.block(lane));
        let (x, y) = (block.x0 + pixel % BLOCK, block.y0 + pixel / BLOCK);
        Witness { x, y, depth: depth.at(x, y) }
    }
}

impl Faces {
    /// Whether a plane is nearer than the box all over a rectangle, by more than rounding could undo.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn lie_behind<S: Simd>(&self, simd: S, plane: &Plane, rect: Rect) -> bool {
        let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|side| side as i32 as f32);
        let (across, down) = (f32x4::load_array_ref(simd, &self.across), f32x4::load_array_ref(simd, &self.down));
        let offset = f32x4::load_array_ref(simd, &self.offset);
        let (more_across, more_down) = (-across + plane.across, -down + plane.down);
        let lead =
            (more_across * x0).min(more_across * x1) + (more_down * y0).min(more_down * y1) - offset + plane.offset;
        let sizes = (across.abs() + plane.across.abs()) * x1
            + (down.abs() + plane.down.abs()) * y1
            + offset.abs()
            + plane.offset.abs();
        let corner = |slope: f32, low: u32, high: u32| if slope < 0.0 { high } else { low };
        lead.simd_gt(sizes * (4.0 * f32::EPSILON)).any_true()
            && plane.at(corner(plane.across, rect.x0, rect.x1), corner(plane.down, rect.y0, rect.y1)) > self.least
    }
}

/// Walks a rectangle's groups, row after row, but for those that their floors hide.
struct OpenGroups {
    rect: Rect,
    /// The first of up to 16 groups, and those of them that are left; and the first of the next 16.
    run: Place,
    left: Bits,
    next: Place,
}

impl OpenGroups {
    #[inline(always)]
    fn new(rect: Rect, start: Place) -> Self {
        Self { rect, run: start, left: Bits(0), next: start }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn next<S: Simd>(&mut self, simd: S, buffer: &Buffer, depth: f32) -> Option<Place> {
        loop {
            if let Some(lane) = self.left.next() {
                return Some(Place { column: self.run.column + lane as u32, ..self.run });
            }
            let (Place { column, row }, end) = (self.next, Place::of_pixel(self.rect.x1, self.rect.y1));
            if row > end.row {
                return None;
            }
            let floors = f32x16::from_slice(simd, &buffer.floors[buffer.index(self.next)..][..LANES]);
            let wanted = first((end.column + 1 - column).min(LANES as u32) as usize);
            (self.run, self.left) = (self.next, Bits(floors.simd_le(depth).to_bitmask() & wanted));
            let onward = Place { column: column + LANES as u32, row };
            self.next =
                if onward.column <= end.column { onward } else { Place { column: self.rect.x0 / GROUP, row: row + 1 } };
        }
    }
}

impl Buffer {
    /// Whether a depth for each block is enough to hide a rectangle.
    #[inline(never)]
    pub fn surely_hides<S: Simd>(&mut self, simd: S, rect: Rect, depth: f32) -> bool {
        kernel!(simd, {
            let mut groups = OpenGroups::new(rect, Place::of_pixel(rect.x0, rect.y0));
            while let Some(place) = groups.next(simd, self, depth) {
                if self.bin_hides(simd, place, depth) {
                    continue;
                }
                let mut exposed = Cover::of_rect(simd, rect, place);
                if self.remove_by_block(place, rect, &mut exposed, f32x16::splat(simd, depth), depth) != 0 {
                    return false;
                }
            }
            true
        })
    }

    /// Searches a box's rectangle, row after row from the group at `cursor`, and leaves that at the witness.
    #[inline(never)]
    pub fn find_witness<S: Simd>(
        &mut self,
        simd: S,
        rect: Rect,
        depth: &BoxDepth,
        cursor: &mut Place,
    ) -> Option<Witness> {
        kernel!(simd, {
            let (mut groups, nearest) = (OpenGroups::new(rect, *cursor), depth.nearest);
            while let Some(place) = groups.next(simd, self, nearest) {
                if self.bin_hides(simd, place, nearest) {
                    continue;
                }
                let mut exposed = Cover::of_rect(simd, rect, place);
                let blocks = self.remove_by_block(place, rect, &mut exposed, f32x16::splat(simd, nearest), nearest);
                if blocks != 0
                    && let witness @ Some(_) = self.confirm(place, rect, exposed, blocks, depth)
                {
                    *cursor = place;
                    return witness;
                }
            }
            None
        })
    }

    /// Finds a witness among the pixels, in some blocks, that a depth for each block has left.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn confirm<S: Simd>(
        &mut self,
        place: Place,
        rect: Rect,
        exposed: Cover<S>,
        blocks: u32,
        depth: &BoxDepth,
    ) -> Option<Witness> {
        let witness = exposed.first_pixel(place, blocks.trailing_zeros() as usize, depth);
        if self.is_open(exposed.upper.token(), witness) {
            Some(witness)
        } else {
            self.find_witness_by_planes(place, rect, &mut { exposed }, blocks, depth)
        }
    }

    /// Takes away what is nearer than a depth for each block, none of which is below `least`. Returns the blocks left.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn remove_by_block<S: Simd>(
        &mut self,
        place: Place,
        rect: Rect,
        exposed: &mut Cover<S>,
        depth: f32x16<S>,
        least: f32,
    ) -> u32 {
        self.settle(depth.token(), place, least);
        let (simd, group) = (depth.token(), &self.groups[self.index(place)]);
        let detail = &self.details[group.detail as usize];
        let mut coarse = detail.coarse.load(simd);
        if group.has_full_plane {
            let Plane { across, down, offset, least } = group.full_plane;
            coarse = larger(
                larger(coarse, f32x16::splat(simd, least)),
                least_by_block(simd, [across, down, offset], rect, place),
            );
        }
        self.remove_patches(group, exposed, coarse.simd_le(depth).to_bitmask() as u32, depth, least)
    }

    /// The same for the patches and pixels alone, in some blocks.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn remove_patches<S: Simd>(
        &self,
        group: &Group,
        exposed: &mut Cover<S>,
        blocks: u32,
        depth: f32x16<S>,
        least: f32,
    ) -> u32 {
        let simd = depth.token();
        let blocks = blocks & exposed.blocks();
        if blocks == 0 {
            return 0;
        }
        for patch in self.matching(simd, group, blocks, least) {
            exposed.remove_nearer(&self.patches[patch], depth);
        }
        if let Some(pixels) = self.folded(group) {
            let depth = Lanes::from(depth);
            for lane in Bits((blocks & exposed.blocks()).into()) {
                exposed.remove_from_block(lane, nearer_than(simd, &pixels[lane % LANES], depth[lane]));
            }
        }
        blocks & exposed.blocks()
    }

    /// For what a depth for each block leaves undecided.
    #[inline(never)]
    fn find_witness_by_planes<S: Simd>(
        &mut self,
        place: Place,
        rect: Rect,
        exposed: &mut Cover<S>,
        mut blocks: u32,
        depth: &BoxDepth,
    ) -> Option<Witness> {
        let simd = exposed.upper.token();
        kernel!(simd, {
            let (group, rect) = (self.groups[self.index(place)], rect.within(place.rect()));
            let (mut own, least) =
                (f32x16::splat(simd, depth.nearest), depth.faces.map_or(depth.nearest, |faces| faces.least));
            if let Some(faces) = &depth.faces {
                if group.has_full_plane && faces.lie_behind(simd, &group.full_plane, rect) {
                    return None;
                }
                // The greatest of each face over a block is the least of its negative.
                for face in 0..3 {
                    let negative = [-faces.across[face], -faces.down[face], -faces.offset[face]];
                    own = own.min(-least_by_block(simd, negative, rect, place));
                }
                own = own.max(faces.least);
            }
            if depth.faces.is_some() || group.has_full_plane {
                blocks &= self.remove_by_block(place, rect, exposed, own, least);
            }
            for number in self.matching(simd, &self.groups[self.index(place)], blocks, least) {
                let (patch, plane) = (&self.patches[number], &self.patch_planes[number]);
                let whole = depth.faces.as_ref().is_some_and(|faces| faces.lie_behind(simd, plane, rect));
                let nearer =
                    ones(least_by_block(simd, [plane.across, plane.down, plane.offset], rect, place).simd_gt(own));
                let nearer = nearer | u32::from(whole).wrapping_neg();
                exposed.upper &= !(nearer & patch.upper.load(simd));
                exposed.lower &= !(nearer & patch.lower.load(simd));
            }
            for lane in Bits((blocks & exposed.blocks()).into()) {
                let witness = exposed.first_pixel(place, lane, depth);
                if self.is_open(simd, witness) {
                    return Some(witness);
                }
                exposed.remove_from_block(lane, self.hidden_pixels(simd, place, lane, depth));
                if exposed.blocks() >> lane & 1 == 1 {
                    return Some(exposed.first_pixel(place, lane, depth));
                }
            }
            None
        })
    }
}
