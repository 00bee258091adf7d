//! Sizes up 16 clusters at a time: which may face the camera, where they are on screen, and how cheaply each can
//! be drawn.

use fearless_simd::{f32x16, prelude::*};
use glam::Vec4;

use super::pose::Pose;
use super::project::{Outline, Padding, Projected, project, upright_boxes};
use super::view::View;
use crate::world::cluster_tree::Bundle;

/// The most that a small cluster reaches from its centre on screen, across and down together, in pixels.
const SMALL_REACH: f32 = 512.0;
/// The same for a flat one. Wider polygons fill faster with planes.
const FLAT_REACH: f32 = 96.0;

pub(crate) struct Clusters {
    /// A flat cluster's depth is the one that it is drawn at, its farthest. Testing at that depth
    /// passes over more of them.
    pub projected: Projected,
    /// See [`Fit`](super::raster::Fit).
    pub small: u64,
    pub flat: u64,
}

/// `None` if all the clusters face away.
#[inline(never)]
pub(crate) fn size_up<S: Simd>(simd: S, view: &View, pose: &Pose, bundle: &Bundle) -> Option<Clusters> {
    kernel!(simd, {
        let lanes = bundle.used & !facing_away(simd, pose.eye, bundle);
        if lanes == 0 {
            return None;
        }
        let boxes @ [x, y, z] = upright_boxes(simd, &pose.space, &bundle.min, &bundle.max, Padding::OCCLUDER);
        let z_reach = z.reach() + z.doubt;
        let (z_low, z_high) = (z.center - z_reach, z.center + z_reach);
        let distant = z_low.simd_gt(view.clear_z_range.low) & z_low.simd_gt(z_reach * 8.0);
        let outline = if lanes & !distant.to_bitmask() == 0 { Outline::Rough } else { Outline::Exact };
        let mut projected = project(simd, view, &boxes, Padding::OCCLUDER, outline, lanes);

        let one = f32x16::splat(simd, 1.0);
        let (scale, farthest) = if view.orthographic { (one, z_low) } else { (z_low, one / z_high) };
        let (reach, nearest) =
            (x.reach() + y.reach() * (view.samples.count as f32).recip(), projected.depth.load(simd));
        let small = z_low.simd_gt((z_reach * 2.0).max(view.clear_z_range.low))
            & z_high.simd_lt(view.clear_z_range.high)
            & reach.simd_le(scale * SMALL_REACH);
        let flat = small & (nearest - farthest).simd_le(view.slack.of(farthest)) & reach.simd_le(scale * FLAT_REACH);
        projected.sampled &= view.stands_off(bundle.extremes.standoff.load(simd) * pose.stretch, &projected.depth);
        projected.depth = flat.select(farthest, nearest).into();
        Some(Clusters { projected, small: small.to_bitmask(), flat: flat.to_bitmask() })
    })
}

#[cfg_attr(not(unoptimized), inline(always))]
fn facing_away<S: Simd>(simd: S, eye: Vec4, bundle: &Bundle) -> u64 {
    let (min, max) = (bundle.min.load(simd), bundle.max.load(simd));
    let (normal, spread) = (bundle.normal.load(simd), bundle.spread.load(simd));
    let mut most = bundle.lead.load(simd) * eye.w;
    for axis in 0..3 {
        let toward_eye = (min[axis] + max[axis]) * (-0.5 * eye.w) + eye[axis];
        most += normal[axis] * toward_eye + spread[axis] * toward_eye.abs();
    }
    most.simd_lt(0.0).to_bitmask()
}
