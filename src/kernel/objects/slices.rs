//! Tests a box that reaches behind the near plane. It has no useful rectangle, but its slices mostly have: the box is
//! cut into 16, and is hidden if they all are.
//!
//! ```text
//!    \           /
//!     \         /--+      Slices behind the eye or beside the frustum drop out. One that is wholly in view
//!      \       /+--+      is tested at its own depth. One that is partly in view may owe its nearness to
//!       \     / +--+      the part that is not, and is cut again.
//!         eye   +--+
//! ```
//!
//! Keeping all such boxes would be twice as fast in a level of meshes that sprawl, as Pandora is, and keep 15% more
//! there.

use fearless_simd::{f32x16, mask32x16, prelude::*};
use glam::Vec3;

use super::occlusion::{Occlusion, Question};
use crate::kernel::view::{Key, Projected, Slices, Space, project_slices};
use crate::simd::{Bits, LANES, Points, first, kernel};
use crate::world::Obb;
use crate::world::bvh::Obbs;

/// How often a box is cut, which leaves slices of 1/4096 of it.
const LEVELS: u32 = 3;
/// For each of the four halvings that give 16 slices, the lanes that lie on its upper side.
const UPPER_HALVES: [u64; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/// The box that is being sliced.
struct Slicer<'a> {
    space: &'a Space,
    /// It is in every lane.
    whole: Obbs<'a>,
    /// The lengths of its half axes.
    lengths: Vec3,
}

#[inline(never)]
pub(super) fn slices_hidden<S: Simd>(simd: S, space: &Space, obb: Obb, occlusion: &mut Occlusion<'_>) -> bool {
    let residuals = obb.residual.map(Points::splat);
    let whole = Obbs {
        center: &Points::splat(obb.center),
        axes: &obb.axes.map(Points::splat),
        residuals: residuals.as_ref(),
        precise: first(LANES),
    };
    let slicer = Slicer { space, whole, lengths: obb.axes.map(Vec3::length).into() };
    slicer.are_hidden(simd, Vec3::ZERO, Vec3::ONE, 1, occlusion)
}

impl Slicer<'_> {
    /// Whether all the slices of one part of the box are hidden. The part is given as in [`Slices`].
    #[inline(never)]
    fn are_hidden<S: Simd>(
        &self,
        simd: S,
        offset: Vec3,
        shares: Vec3,
        level: u32,
        occlusion: &mut Occlusion<'_>,
    ) -> bool {
        kernel!(simd, {
            let slices = self.cut(simd, offset, shares);
            let mut projected = Projected::default();
            project_slices(simd, occlusion.occluders.view, self.space, self.whole, &slices, &mut projected);
            let uncut = if level == LEVELS { !0 } else { projected.inside };
            if occlusion.showing(simd, &projected, projected.sampled & uncut, Question::Any) != 0 {
                return false;
            }
            // Each of the rest is hidden if it is so as a whole, or in slices. The first test only anticipates the
            // last.
            for lane in Bits(projected.sampled & !uncut) {
                let hidden = occlusion.already_hides(simd, projected.rects.get(lane), projected.keys[lane] as Key)
                    || self.are_hidden(simd, slices.offsets.get(lane), slices.shares, level + 1, occlusion)
                    || occlusion.showing(simd, &projected, 1 << lane, Question::Any) == 0;
                if !hidden {
                    return false;
                }
            }
            true
        })
    }

    /// Cuts a part into 16, by halving its longest axis four times.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn cut<S: Simd>(&self, simd: S, offset: Vec3, mut shares: Vec3) -> Slices {
        let mut offsets = [f32x16::splat(simd, offset.x), f32x16::splat(simd, offset.y), f32x16::splat(simd, offset.z)];
        for upper in UPPER_HALVES {
            let [a, b, c] = (self.lengths * shares).to_array();
            let axis = if c >= a.max(b) { 2 } else { usize::from(b >= a) };
            shares[axis] *= 0.5;
            offsets[axis] =
                mask32x16::from_bitmask(simd, upper).select(offsets[axis] + shares[axis], offsets[axis] - shares[axis]);
        }
        Slices { offsets: Points { x: offsets[0].into(), y: offsets[1].into(), z: offsets[2].into() }, shares }
    }
}
