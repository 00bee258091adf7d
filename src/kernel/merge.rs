//! Adds some pixels of one group to a tile, with no branch on what it finds there.

use fearless_simd::{f32x16, prelude::*, u32x16};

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
        let (zero, union_depth) = (u32x16::splat(simd, 0), union.depth.load(simd));
        let current = smaller(union_depth, old_nearest).simd_gt(old);
        let old_upper = current.select(union.upper.load(simd), zero);
        let old_lower = current.select(union.lower.load(simd), zero);

        let above = depth.simd_gt(old);
        let (upper, lower) = (above.select(upper, zero), above.select(lower, zero));
        let (joint_upper, joint_lower) = (old_upper | upper, old_lower | lower);
        let within = ((joint_upper ^ old_upper) | (joint_lower ^ old_lower)).simd_eq(0);
        let joint_depth = within.select(union_depth, current.select(smaller(union_depth, depth), depth));
        *union = Patch { depth: joint_depth.into(), upper: joint_upper.into(), lower: joint_lower.into() };

        let full = (upper & lower).simd_eq(!0);
        let completed = (joint_upper & joint_lower).simd_eq(!0);
        *coarse = completed.select(full.select(depth, joint_depth), old).into();
        let idle = (upper | lower).simd_eq(0) | (within & union_depth.simd_ge(depth)) | full;
        *block_nearest = ((upper | lower).simd_eq(0)).select(old_nearest, larger(old_nearest, depth)).into();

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
