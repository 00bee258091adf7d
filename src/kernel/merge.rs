//! Adds some pixels of one group to a tile, with no branch on what it finds there.

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};

use super::buffer::{GROUP, List, Patch, Place, Tile};
use super::cover::Cover;
use super::prefetch::prefetch_at;
use crate::world::lanes::{LANES, larger, ones, smaller};

impl Tile<'_> {
    /// Starts to fetch what a merge will read. Any place will do.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, Place { column, row }: Place) {
        let column = column.wrapping_sub(self.rect.x0 / GROUP) as usize;
        let group = column.wrapping_mul(self.stride).wrapping_add(row as usize);
        prefetch_at(simd, self.details.as_ptr().wrapping_add(group));
        prefetch_at(simd, self.coarse.as_ptr().wrapping_add(group));
        prefetch_at(simd, self.nearest.as_ptr().wrapping_add(group));
    }

    /// `depth` is by block, and none is above `nearest`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn merge<S: Simd>(&mut self, place: Place, cover: Cover<S>, depth: f32x16<S>, nearest: f32) {
        let simd = depth.token();
        let (column, group) = (self.depth().column(place), self.depth().group(place));
        let (column, detail, list) = (&mut self.columns[column], &mut self.details[group], &mut self.lists[group]);
        let (coarse, block_nearest) = (&mut self.coarse[group], &mut self.nearest[group]);
        let (count, List { len, older }) = (column.patch_count, *list);
        let patch = match column.patches.get_mut(count) {
            Some(patch) => patch,
            None => column.grow(),
        };
        prefetch_at(simd, std::ptr::from_ref(patch).wrapping_add(2));
        // The patch is written in any case, and kept only by counting it.
        let Cover { upper, lower } = cover;
        *patch = Patch { depth: depth.into(), upper: upper.into(), lower: lower.into() };

        let (old, old_nearest, union) = (coarse.load(simd), block_nearest.load(simd), &mut detail.union);
        let union_depth = union.depth.load(simd);
        let current = ones(smaller(union_depth, old_nearest).simd_gt(old));
        let (old_upper, old_lower) = (current & union.upper.load(simd), current & union.lower.load(simd));

        let above = ones(depth.simd_gt(old));
        let (upper, lower) = (above & upper, above & lower);
        let (joint_upper, joint_lower) = (old_upper | upper, old_lower | lower);
        let within = ((joint_upper ^ old_upper) | (joint_lower ^ old_lower)).simd_eq(0);
        // A choice between the old depth and a new one would be compiled to a masked store, which is very slow on AMD's
        // cores. So a depth that does not count has all its bits set.
        let joint_depth: f32x16<S> =
            (union_depth.bitcast::<u32x16<S>>() | !current).min(depth.bitcast::<u32x16<S>>() | ones(within)).bitcast();
        *union = Patch { depth: joint_depth.into(), upper: joint_upper.into(), lower: joint_lower.into() };

        let (full, empty) = ((upper & lower).simd_eq(!0), (upper | lower).simd_eq(0));
        let completed = (joint_upper & joint_lower).simd_eq(!0);
        *coarse = larger(old, larger(only(full, depth), only(completed, joint_depth))).into();
        *block_nearest = larger(old_nearest, only(!empty, depth)).into();
        let needless = ones(full) | ones(within) & ones(union_depth.simd_ge(depth));

        let blocks = ((upper | lower) & !needless).simd_eq(0).to_bitmask() as u32 ^ 0xffff;
        detail.page.keys[len as usize] = nearest.to_bits() & !0xffff | blocks;
        detail.page.patches[len as usize] = count as u32;
        let kept = u32::from(blocks != 0);
        (column.patch_count, list.len) = (count + kept as usize, len + kept);
        if len + kept == LANES as u32 {
            *list = column.turn_page(&detail.page, older);
        }
    }
}

/// Zero in the other lanes.
#[cfg_attr(not(unoptimized), inline(always))]
fn only<S: Simd>(lanes: mask32x16<S>, depth: f32x16<S>) -> f32x16<S> {
    (ones(lanes) & depth.bitcast::<u32x16<S>>()).bitcast()
}
