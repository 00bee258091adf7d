//! A depth for each pixel: of one block where a query needs it, and of a whole group whose list of patches is full.
//! Folding such a list bounds the buffer's memory, and the time of a query, by the resolution.

use fearless_simd::{f32x8, f32x16, prelude::*, u32x16};

use super::buffer::{Buffer, Listed, Place};
use super::plane::Plane;
use crate::kernel::view::{BoxDepth, Rect};
use crate::simd::{Bits, LANES, Lanes, kernel, larger, ones, smaller};

/// A block's pixels, two rows to a vector.
pub(super) type Block = [Lanes<f32>; 4];
/// A group's.
pub(super) type Pixels = [Block; LANES];

const COLUMN_OF_LANE: Lanes<f32> =
    Lanes([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
const ROW_OF_LANE: Lanes<f32> = Lanes([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);

/// The places of the pixels in one of a block's four vectors.
#[cfg_attr(not(unoptimized), inline(always))]
fn places<S: Simd>(simd: S, block: Rect, vector: usize) -> [f32x16<S>; 2] {
    let top = (block.y0 + 2 * vector as u32) as i32 as f32;
    [COLUMN_OF_LANE.load(simd) + block.x0 as i32 as f32, ROW_OF_LANE.load(simd) + top]
}

/// Raises some of a block's pixels to a plane.
#[cfg_attr(not(unoptimized), inline(always))]
fn raise<S: Simd>(simd: S, depths: &mut Block, block: Rect, covered: u64, plane: &Plane) {
    let (steps, least) = (f32x8::from_fn(simd, |step| step as f32), f32x16::splat(simd, plane.least));
    let across = (steps + block.x0 as i32 as f32) * plane.across;
    let down = ((steps + block.y0 as i32 as f32) * plane.down + plane.offset).to_array();
    let halves = [u32x16::splat(simd, covered as u32), u32x16::splat(simd, (covered >> 32) as u32)];
    for (vector, depths) in depths.iter_mut().enumerate() {
        let depth = larger((across + down[2 * vector]).combine(across + down[2 * vector + 1]), least);
        // A pixel that is not covered gets a sign, and so loses.
        let uncovered =
            (halves[vector / 2] & u32x16::from_fn(simd, |lane| 1 << (vector % 2 * LANES + lane))).simd_eq(0);
        *depths = larger(depths.load(simd), f32x16::from_bits(depth.to_bits() | ones(uncovered))).into();
    }
}

/// The pixels that are nearer than a depth.
#[cfg_attr(not(unoptimized), inline(always))]
pub(super) fn nearer_than<S: Simd>(simd: S, depths: &Block, depth: f32) -> u64 {
    let mut nearer = 0;
    for (vector, depths) in depths.iter().enumerate() {
        nearer |= depths.load(simd).simd_gt(depth).to_bitmask() << (LANES * vector);
    }
    nearer
}

impl Buffer {
    /// Empties a group's list of patches into its pixels.
    #[inline(never)]
    pub(super) fn fold<S: Simd>(&mut self, simd: S, place: Place) {
        kernel!(simd, {
            let (index, mut all_pixels) = (self.index(place), std::mem::take(&mut self.pixels));
            if self.groups[index].pixels == 0 {
                if all_pixels.len() == all_pixels.capacity() {
                    all_pixels.reserve_exact(all_pixels.len() / 4 + 4);
                }
                all_pixels.push(Pixels::default());
                self.groups[index].pixels = all_pixels.len() as u32;
            }
            let (group, mut touched) = (&self.groups[index], 0);
            let pixels = &mut all_pixels[group.pixels as usize - 1];
            for Listed { patch, blocks } in self.listed(group) {
                for lane in Bits(blocks.into()) {
                    let (covered, plane) = (self.patches[patch].block(lane), &self.patch_planes[patch]);
                    raise(simd, &mut pixels[lane % LANES], place.block(lane), covered, plane);
                }
                touched |= blocks;
            }
            let coarse = &mut self.details[group.detail as usize].coarse;
            for lane in Bits(touched.into()) {
                let [a, b, c, d] = &pixels[lane % LANES];
                let least = smaller(smaller(a.load(simd), b.load(simd)), smaller(c.load(simd), d.load(simd)));
                coarse[lane] = coarse[lane].max(least.reduce_min());
            }
            (self.pixels, self.groups[index].len) = (all_pixels, 0);
        })
    }

    /// The pixels of one block at which the buffer is nearer than a box.
    #[inline(never)]
    pub(super) fn hidden_pixels<S: Simd>(&self, simd: S, place: Place, lane: usize, depth: &BoxDepth) -> u64 {
        kernel!(simd, {
            let (group, block) = (&self.groups[self.index(place)], place.block(lane));
            let coarse = self.details[group.detail as usize].coarse[lane].max(self.floor(place));
            let mut depths = self.folded(group).map_or_else(Block::default, |pixels| pixels[lane % LANES]);
            let full_plane = &group.full_plane;
            raise(simd, &mut depths, block, !0, &Plane { least: full_plane.least.max(coarse), ..*full_plane });
            for patch in self.matching(simd, group, 1 << lane, depth.faces.map_or(depth.nearest, |faces| faces.least)) {
                raise(simd, &mut depths, block, self.patches[patch].block(lane), &self.patch_planes[patch]);
            }
            let Some(faces) = &depth.faces else { return nearer_than(simd, &depths, depth.nearest) };
            let mut hidden = 0;
            for (vector, depths) in depths.iter().enumerate() {
                let ([x, y], mut own) = (places(simd, block, vector), f32x16::splat(simd, depth.nearest));
                for face in 0..3 {
                    own = own.min(x * faces.across[face] + (y * faces.down[face] + faces.offset[face]));
                }
                hidden |= depths.load(simd).simd_gt(own.max(faces.least)).to_bitmask() << (LANES * vector);
            }
            hidden
        })
    }
}
