//! Tests objects against the frustum and the finished depth buffer. A node that is outside or hidden settles all
//! below it; so does one that is inside, when there is nothing else to test.

use fearless_simd::prelude::*;

use super::frontier::{Branch, Placement};
use super::grid::Depth;
use super::project::{Padding, Projected, Space, project_node, project_packet, too_small};
use super::view::View;
use crate::input::Obb;
use crate::settings::Settings;
use crate::world::index::Index;
use crate::world::lanes::{Bits, LANES, first};
use crate::world::tree::Packet;

/// How many times a box that reaches behind the near plane is cut into 16, and in how many cuts in all.
const SLICE_DEPTH: u32 = 3;
const SLICE_BUDGET: usize = 32;

pub(crate) struct Tester<'a> {
    view: &'a View,
    space: Space,
    settings: &'a Settings,
    depth: &'a Depth<'a>,
}

/// What became of the boxes of a packet. The sets are disjoint.
pub(crate) struct Outcome {
    pub projected: Projected,
    pub small: u64,
    pub visible: u64,
}

impl<'a> Tester<'a> {
    pub fn new(view: &'a View, settings: &'a Settings, depth: &'a Depth<'a>) -> Self {
        Self { view, space: Space::new(&view.world_to_view, view.origin), settings, depth }
    }

    /// Empties `stack`, appending to `visible` the ids of the objects below it that are kept.
    #[inline(never)]
    pub fn test_branches<S: Simd>(&self, simd: S, index: &Index, stack: &mut Vec<Branch>, visible: &mut Vec<u32>) {
        kernel!(simd, {
            let Settings { occlusion, frustum, occludee_threshold, .. } = *self.settings;
            while let Some(branch) = stack.pop() {
                let tree = &index.trees[branch.tree as usize];
                let settled = match branch.placement {
                    Placement::Outside => true,
                    Placement::Partly => !occlusion && !frustum,
                    Placement::Inside => !occlusion,
                };
                // Without frustum culling, a hidden node may still hold objects that are off screen and so kept.
                if !settled
                    && (frustum || branch.placement == Placement::Inside)
                    && self.depth.hides(simd, branch.rect, branch.depth)
                {
                    continue;
                }
                if branch.child.is_leaf() {
                    let packet = &tree.packets[branch.child.index()];
                    let lanes = if settled {
                        packet.enabled & !too_small(simd, self.view, &self.space, packet, occludee_threshold)
                    } else {
                        self.test_packet(simd, packet).visible
                    };
                    append(visible, packet, lanes);
                } else if settled {
                    let node = &tree.nodes[branch.child.index()];
                    stack.extend(Bits(node.used).rev().map(|lane| Branch { child: node.children[lane], ..branch }));
                } else {
                    let node = &tree.nodes[branch.child.index()];
                    let projected = project_node(simd, self.view, &self.space, node, Padding::OBJECT_NODE);
                    let wanted = if occlusion { projected.sampled } else { projected.touching };
                    // Pushed last to first, so that they come off in the order that they lie in memory.
                    for lane in Bits(if frustum { wanted } else { node.used }).rev() {
                        stack.push(projected.branch(lane, branch.tree, node.children[lane]));
                    }
                }
            }
        })
    }

    #[inline(never)]
    pub fn test_packet<S: Simd>(&self, simd: S, packet: &Packet) -> Outcome {
        kernel!(simd, {
            let projected = project_packet(simd, self.view, &self.space, packet, Padding::OBJECT);
            let mut visible = if self.settings.frustum { projected.touching } else { packet.enabled };
            let small = visible & too_small(simd, self.view, &self.space, packet, self.settings.occludee_threshold);
            visible &= !small;
            if self.settings.occlusion {
                visible &= projected.sampled | !projected.touching;
                // Most boxes that show do so at their top corner, and asking there takes no branch.
                let mut doubtful = visible & projected.touching & !projected.crossing;
                for lane in Bits(doubtful) {
                    let rect = projected.rects.get(lane);
                    doubtful ^= u64::from(self.depth.is_clear(rect.x0, rect.y0, projected.depth[lane])) << lane;
                }
                for lane in Bits(doubtful) {
                    let hidden = self.depth.hides(simd, projected.rects.get(lane), projected.depth[lane]);
                    visible ^= u64::from(hidden) << lane;
                }
                for lane in Bits(visible & projected.touching & projected.crossing) {
                    visible ^= u64::from(self.hides_slices(simd, packet.entry(lane).obb)) << lane;
                }
            }
            Outcome { projected, small, visible }
        })
    }

    /// A box that reaches behind the near plane has no useful rectangle, but its slices mostly have.
    #[inline(never)]
    fn hides_slices<S: Simd>(&self, simd: S, obb: Obb) -> bool {
        kernel!(simd, {
            let mut stack = [(obb, 1); LANES * SLICE_DEPTH as usize];
            let mut pending = 1;
            for _ in 0..SLICE_BUDGET {
                pending -= 1;
                let (obb, level) = stack[pending];
                let slices = slice(obb);
                let projected = project_packet(simd, self.view, &self.space, &slices, Padding::OBJECT_NODE);
                for lane in Bits(projected.sampled) {
                    if self.depth.hides(simd, projected.rects.get(lane), projected.depth[lane]) {
                        continue;
                    }
                    // A slice that is partly out of view may owe its nearness to that part.
                    if projected.inside >> lane & 1 == 1 || level == SLICE_DEPTH {
                        return false;
                    }
                    stack[pending] = (slices.entry(lane).obb, level + 1);
                    pending += 1;
                }
                if pending == 0 {
                    return true;
                }
            }
            false
        })
    }
}

/// Cuts a box into 16 by halving its longest axis four times.
fn slice(mut obb: Obb) -> Packet {
    let mut centers = [obb.center; LANES];
    for cut in 0..LANES.ilog2() {
        let longest = obb.axes.iter_mut().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let Some(axis) = longest else { continue };
        *axis *= 0.5;
        for (lane, center) in centers.iter_mut().enumerate() {
            *center += if lane >> cut & 1 == 0 { -*axis } else { *axis };
        }
    }
    let mut packet = Packet::default();
    packet.enabled = first(LANES);
    for (lane, center) in centers.into_iter().enumerate() {
        packet.set_obb(lane, &Obb { center, ..obb });
    }
    packet
}

#[inline(always)]
fn append(visible: &mut Vec<u32>, packet: &Packet, lanes: u64) {
    if lanes & (lanes + 1) == 0 {
        // The first few lanes: copy them all and cut back, with no branch on how many.
        visible.extend_from_slice(&packet.ids.0);
        visible.truncate(visible.len() - LANES + lanes.count_ones() as usize);
    } else {
        visible.extend(Bits(lanes).map(|lane| packet.ids[lane]));
    }
}
