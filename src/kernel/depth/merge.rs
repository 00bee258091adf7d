//! Adds some pixels of one group to the buffer, with hardly a branch on what it finds there.

use fearless_simd::prelude::*;

use super::buffer::{Buffer, Detail, LIST, Place};
use super::plane::Plane;
use crate::simd::{LANES, Part, larger, ones, prefetch_at, smaller};

/// What is drawn in one group.
pub(crate) trait Coverage<S: Simd> {
    /// The blocks that it may touch.
    fn blocks(&self) -> u64;
    /// The pixels of some blocks: their upper halves, and their lower ones.
    fn pixels(&self, part: Part<S>) -> [S::u32s; 2];
    /// The least depth that it gives them in each block.
    fn depth(&self, part: Part<S>) -> S::f32s;
    /// By how much a pixel's depth may exceed that.
    fn spread(&self) -> f32;
    /// No pixel's depth exceeds this.
    fn nearest(&self) -> f32;
    fn plane(&self) -> Plane;
}

impl Buffer {
    /// The depth that all of a group has reached.
    #[inline(always)]
    pub fn floor(&self, place: Place) -> f32 {
        self.floors[self.index(place)]
    }

    /// Starts to fetch what a merge will read. Any place will do.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, place: Place) {
        if let Some(group) = self.groups.get(self.index(place)) {
            let detail = if group.detail == 0 { self.detail_count + 1 } else { group.detail as usize };
            prefetch_at(simd, self.details.as_ptr().wrapping_add(detail).cast::<[[f32; LANES]; 7]>());
        }
    }

    /// Raises a group's floor to its coarse layer, after some merges.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn update_floor<S: Simd>(&mut self, simd: S, place: Place) {
        let index = self.index(place);
        let least = self.details[self.groups[index].detail as usize].coarse.load(simd).to_bits().reduce_min();
        self.floors[index] = f32::from_bits(least.max(self.floors[index].to_bits()));
    }

    /// Room must have been [reserved](Self::reserve).
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn merge<S: Simd>(&mut self, simd: S, place: Place, coverage: &impl Coverage<S>) {
        let index = self.index(place);
        let (group, floor) = (&mut self.groups[index], self.floors[index]);
        if group.detail == 0 {
            let Detail { coarse, nearest, union, .. } = &mut self.details[self.detail_count];
            (*coarse, *nearest, *union) = Default::default();
            (group.detail, self.detail_count) = (self.detail_count as u32, self.detail_count + 1);
        }
        let (detail, len) = (&mut self.details[group.detail as usize], group.len as usize % LIST);
        let page = &mut detail.pages[len / LANES];
        // A list that has been folded uses its patches again. The patch is written in any case, and kept only by
        // counting it.
        let unfolded = group.pixels == 0;
        let number = if unfolded { self.patch_count } else { page.patches[len] as usize };
        let (patch, union) = (&mut self.patches[number], &mut detail.union);
        prefetch_at(simd, std::ptr::from_ref(patch).wrapping_add(2));

        let mut blocks = 0;
        if S::f32s::LEN < LANES {
            (patch.upper, patch.lower) = Default::default();
        }
        for part in Part::spanning(simd, coverage.blocks()) {
            let ([upper, lower], depth) = (coverage.pixels(part), coverage.depth(part));
            patch.depth.set_part(part, depth);
            patch.upper.set_part(part, upper);
            patch.lower.set_part(part, lower);

            let old = larger(detail.coarse.part(part), part.splat(floor));
            let union_depth = union.depth.part(part).to_bits();
            let current = ones(S::f32s::from_bits(union_depth).simd_gt(old));
            let (old_upper, old_lower) = (current & union.upper.part(part), current & union.lower.part(part));

            let above = ones(depth.simd_gt(old));
            let (joint_upper, joint_lower) = (old_upper | above & upper, old_lower | above & lower);
            let within = ((joint_upper ^ old_upper) | (joint_lower ^ old_lower)).simd_eq(0);
            // A choice between the old depth and a new one would be compiled to a masked store, which is very slow on
            // AMD's cores. So a depth that does not count has all its bits set.
            let joint_depth = (union_depth | !current).min(depth.to_bits() | ones(within));
            union.depth.set_part(part, S::f32s::from_bits(joint_depth));
            union.upper.set_part(part, joint_upper);
            union.lower.set_part(part, joint_lower);

            let full = S::f32s::from_bits(ones((upper & lower).simd_eq(!0)) & depth.to_bits());
            let completed = S::f32s::from_bits(ones((joint_upper & joint_lower).simd_eq(!0)) & joint_depth);
            let coarse = larger(old, larger(full, completed));
            detail.coarse.set_part(part, coarse);
            let most = !ones((upper | lower).simd_eq(0)) & (depth + coverage.spread()).to_bits();
            let most = smaller(S::f32s::from_bits(most), part.splat(coverage.nearest()));
            detail.nearest.set_part(part, larger(detail.nearest.part(part), most));
            blocks |= part.bits(most.simd_gt(coarse)) as u32;
        }

        (page.keys[len], page.patches[len]) = (coverage.nearest().to_bits() & !0xffff | blocks, number as u32);
        self.patch_planes[number] = coverage.plane();
        group.len += u8::from(blocks != 0);
        self.patch_count += usize::from(unfolded & (blocks != 0));
        if group.len == LIST as u8 {
            self.fold(simd, place);
        }
    }
}
