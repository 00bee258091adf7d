//! A box that reaches behind the near plane has no useful rectangle, but its slices mostly have.

use fearless_simd::{mask32x16, prelude::*};
use glam::Vec3;

use super::project::{Padding, Space, project_obbs};
use super::rect::Rect;
use super::view::View;
use crate::world::lanes::{Bits, LANES, Lanes, Points, first};
use crate::world::obb::Obb;
use crate::world::packet::Obbs;

/// For each cut, the lanes that lie on its upper side.
const UPPER_HALVES: [u64; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/// Whether all of a box's slices are hidden. `hides` tells that of a rectangle at a depth.
#[inline(never)]
pub(crate) fn slices_hidden<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    obb: Obb,
    hides: &mut dyn FnMut(Rect, f32) -> bool,
) -> bool {
    hidden_from_level(simd, view, space, obb, 0, hides)
}

fn hidden_from_level<S: Simd>(
    simd: S,
    view: &View,
    space: &Space,
    obb: Obb,
    level: usize,
    hides: &mut dyn FnMut(Rect, f32) -> bool,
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
        let projected = project_obbs(simd, view, space, slices, first(LANES), Padding::SLICES[level]);
        // A slice that is partly out of view may owe its nearness to that part, and is cut again.
        let settled = if level + 1 == Padding::SLICES.len() { !0 } else { projected.inside };
        Bits(projected.sampled & settled).chain(Bits(projected.sampled & !settled)).all(|lane| {
            hides(projected.rects.get(lane), projected.depth[lane])
                || settled >> lane & 1 == 0 && hidden_from_level(simd, view, space, slices.get(lane), level + 1, hides)
        })
    })
}

/// Cuts a box into 16 by halving its longest axis four times, and returns their centres and axes.
#[cfg_attr(not(unoptimized), inline(always))]
fn slice<S: Simd>(simd: S, center: Vec3, mut axes: [Vec3; 3]) -> (Points, [Points; 3]) {
    let mut centers = Points::splat(center).load(simd);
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
