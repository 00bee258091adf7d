//! Adds some pixels of one group to a tile, with no branch on what it finds there.

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};

use super::buffer::{FullPage, List, Patch, Place, Tile};
use super::cover::Cover;
use super::prefetch::prefetch;
use crate::world::lanes::{LANES, larger, smaller};

impl Tile<'_> {
    /// `depth` is by block, and none is above `nearest`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn merge<S: Simd>(&mut self, place: Place, cover: Cover<S>, depth: f32x16<S>, nearest: f32) {
        let simd = depth.token();
        let (column, group) = (self.depth().column(place), self.depth().group(place));
        let (column, detail, list) = (&mut self.columns[column], &mut self.details[group], &mut self.lists[group]);
        let (coarse, block_nearest) = (&mut self.coarse[group], &mut self.nearest[group]);
        if column.patch_count >= column.patches.len() {
            column.grow();
        }
        // The patch is written in any case, and kept only by counting it.
        let Cover { upper, lower } = cover;
        column.patches[column.patch_count] = Patch { depth: depth.into(), upper: upper.into(), lower: lower.into() };

        if let Some(next) = column.patches.get(column.patch_count + 2) {
            prefetch(simd, next);
        }
        let (old, old_nearest, union) = (coarse.load(simd), block_nearest.load(simd), &mut detail.union);
        let union_depth = union.depth.load(simd);
        let current = bits(smaller(union_depth, old_nearest).simd_gt(old));
        let (old_upper, old_lower) = (current & union.upper.load(simd), current & union.lower.load(simd));

        let above = bits(depth.simd_gt(old));
        let (upper, lower) = (above & upper, above & lower);
        let (joint_upper, joint_lower) = (old_upper | upper, old_lower | lower);
        let within = ((joint_upper ^ old_upper) | (joint_lower ^ old_lower)).simd_eq(0);
        // A choice between the old depth and a new one would be compiled to a masked store, which is very slow on AMD's
        // cores. So a depth that does not count has all its bits set.
        let joint_depth: f32x16<S> =
            (union_depth.bitcast::<u32x16<S>>() | !current).min(depth.bitcast::<u32x16<S>>() | bits(within)).bitcast();
        *union = Patch { depth: joint_depth.into(), upper: joint_upper.into(), lower: joint_lower.into() };

        let (full, empty) = ((upper & lower).simd_eq(!0), (upper | lower).simd_eq(0));
        let completed = (joint_upper & joint_lower).simd_eq(!0);
        *coarse = larger(old, larger(only(full, depth), only(completed, joint_depth))).into();
        *block_nearest = larger(old_nearest, only(!empty, depth)).into();
        let idle = empty | (within & union_depth.simd_ge(depth)) | full;

        let blocks = idle.to_bitmask() as u32 ^ 0xffff;
        detail.page.keys[list.len as usize] = nearest.to_bits() & !0xffff | blocks;
        detail.page.patches[list.len as usize] = column.patch_count as u32;
        column.patch_count += usize::from(blocks != 0);
        list.len += u32::from(blocks != 0);
        if list.len == LANES as u32 {
            column.full_pages.push(FullPage { page: detail.page, older: list.older });
            *list = List { len: 0, older: column.full_pages.len() as u32 };
        }
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn bits<S: Simd>(mask: mask32x16<S>) -> u32x16<S> {
    mask.to_vector().cast_unsigned()
}

/// Zero in the other lanes.
#[cfg_attr(not(unoptimized), inline(always))]
fn only<S: Simd>(lanes: mask32x16<S>, depth: f32x16<S>) -> f32x16<S> {
    (bits(lanes) & depth.bitcast::<u32x16<S>>()).bitcast()
}
