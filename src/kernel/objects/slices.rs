//! A box that reaches behind the near plane has no useful rectangle, but its slices mostly have.

use fearless_simd::{f32x16, mask32x16, prelude::*};
use glam::Vec3;

use super::occlusion::{Occlusion, Question};
use super::tester::Tester;
use crate::kernel::view::{Key, Padding, Projected, project_obbs};
use crate::simd::{Bits, LANES, Lanes, Points, first, kernel};
use crate::world::Obb;
use crate::world::bvh::Obbs;

/// For each cut, the lanes that lie on its upper side.
const UPPER_HALVES: [u64; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/// Whether all of a box's slices are hidden. It has been sliced `level` times before.
#[inline(never)]
pub(super) fn slices_hidden<S: Simd>(
    simd: S,
    tester: &Tester<'_>,
    obb: Obb,
    level: usize,
    occlusion: &mut Occlusion<'_>,
) -> bool {
    kernel!(simd, {
        // Far from the origin, only the residual is fine enough to tell the slices apart.
        let (places, axes) = slice(simd, obb.residual.unwrap_or(obb.center), obb.axes);
        let slices = match obb.residual {
            Some(_) => Obbs {
                center: &Points::splat(obb.center),
                axes: &axes,
                residuals: Some(&places),
                precise: first(LANES),
            },
            None => Obbs { center: &places, axes: &axes, residuals: None, precise: 0 },
        };
        let mut projected = Projected::default();
        project_obbs(simd, tester.view, &tester.space, slices, first(LANES), Padding::SLICES[level], &mut projected);
        // A slice that is partly out of view may owe its nearness to that part, and is cut again.
        let settled = if level + 1 == Padding::SLICES.len() { !0 } else { projected.inside };
        if occlusion.showing(simd, &projected, projected.sampled & settled, Question::Any) != 0 {
            return false;
        }
        for lane in Bits(projected.sampled & !settled) {
            let hidden = occlusion.already_hides(simd, projected.rects.get(lane), projected.keys[lane] as Key)
                || slices_hidden(simd, tester, slices.get(lane), level + 1, occlusion)
                || occlusion.showing(simd, &projected, 1 << lane, Question::Any) == 0;
            if !hidden {
                return false;
            }
        }
        true
    })
}

/// Cuts a box into 16 by halving its longest axis four times, and returns their centres and axes.
#[cfg_attr(not(unoptimized), inline(always))]
fn slice<S: Simd>(simd: S, center: Vec3, mut axes: [Vec3; 3]) -> (Points, [Points; 3]) {
    let mut centers = [f32x16::splat(simd, center.x), f32x16::splat(simd, center.y), f32x16::splat(simd, center.z)];
    for upper in UPPER_HALVES {
        let [a, b, c] = axes.map(|axis| axis.length_squared());
        let axis = &mut axes[if c >= a.max(b) { 2 } else { usize::from(b >= a) }];
        *axis *= 0.5;
        for (center, step) in centers.iter_mut().zip(axis.to_array()) {
            *center = mask32x16::from_bitmask(simd, upper).select(*center + step, *center - step);
        }
    }
    let [x, y, z] = [Lanes::from(centers[0]), Lanes::from(centers[1]), Lanes::from(centers[2])];
    (Points { x, y, z }, axes.map(Points::splat))
}
