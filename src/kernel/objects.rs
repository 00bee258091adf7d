//! Tests objects against the frustum and the finished depth buffer. A node that is outside or hidden settles all
//! below it; so does one that is inside, when there is nothing else to test.

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::buffer::Depth;
use super::project::{Padding, Projected, Space, project_node, project_obbs, too_small};
use super::slices::slices_hidden;
use super::view::View;
use crate::world::index::{Age, Index};
use crate::world::lanes::{Bits, LANES};
use crate::world::node::Node;
use crate::world::packet::Packet;

/// What objects are culled for.
#[derive(Clone, Copy)]
pub(crate) struct Criteria {
    pub frustum: bool,
    pub occlusion: bool,
    /// The size below which they are too small.
    pub threshold: f32,
}

pub(crate) struct Tester<'a> {
    pub view: &'a View,
    pub space: Space,
    pub criteria: Criteria,
}

/// What became of the boxes of a packet. The sets are disjoint.
pub(crate) struct Sifted {
    pub projected: Projected,
    pub small: u64,
    pub kept: u64,
}

impl<'a> Tester<'a> {
    pub fn new(view: &'a View, criteria: Criteria) -> Self {
        Self { view, space: Space::new(&view.world_to_view, view.origin), criteria }
    }

    /// Empties `stack`, appending to `visible` the ids of the objects below it that are kept. There is a `depth` if
    /// occlusion is a criterion.
    #[inline(never)]
    pub fn test_branches<S: Simd>(
        &self,
        simd: S,
        index: &Index,
        depth: Option<&Depth<'_>>,
        stack: &mut Vec<Branch>,
        visible: &mut Vec<u32>,
    ) {
        kernel!(simd, {
            // Each branch waits for the next to be found, which gives its memory time to arrive.
            let mut waiting = None;
            loop {
                let found = self.pop_unhidden(simd, depth, stack);
                if let Some(Branch { tree, child, .. }) = found {
                    index.trees[tree].prefetch(simd, child);
                }
                match std::mem::replace(&mut waiting, found) {
                    Some(branch) => self.open(simd, index, depth, branch, stack, visible),
                    None if found.is_none() => return,
                    None => {}
                }
            }
        })
    }

    /// Whether all below a branch is kept, but for its layers and its size.
    #[inline(always)]
    fn is_settled(&self, branch: &Branch) -> bool {
        let Criteria { frustum, occlusion, .. } = self.criteria;
        match branch.placement {
            Placement::Outside => true,
            Placement::Partly => !occlusion && !frustum,
            Placement::Inside => !occlusion,
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn pop_unhidden<S: Simd>(&self, simd: S, depth: Option<&Depth<'_>>, stack: &mut Vec<Branch>) -> Option<Branch> {
        loop {
            let branch = stack.pop()?;
            // Without frustum culling, a hidden node may still hold objects that are off screen and so kept.
            let may_hide =
                !self.is_settled(&branch) && (self.criteria.frustum || branch.placement == Placement::Inside);
            match depth {
                Some(depth) if may_hide && depth.hides(simd, branch.rect, branch.depth) => {}
                _ => return Some(branch),
            }
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn open<S: Simd>(
        &self,
        simd: S,
        index: &Index,
        depth: Option<&Depth<'_>>,
        branch: Branch,
        stack: &mut Vec<Branch>,
        visible: &mut Vec<u32>,
    ) {
        let (tree, settled) = (&index.trees[branch.tree], self.is_settled(&branch));
        if branch.child.is_leaf() {
            let packet = &tree.packets[branch.child.index()];
            let lanes = if settled {
                packet.lanes_on(simd, self.view.layers)
                    & !too_small(simd, self.view, &self.space, packet.obbs(), self.criteria.threshold)
            } else {
                self.test_packet(simd, packet, depth).kept
            };
            append(visible, packet, lanes);
        } else if settled {
            let node = &tree.nodes[branch.child.index()];
            let lanes = Bits(node.lanes_on(simd, self.view.layers)).rev();
            stack.extend(lanes.map(|lane| Branch { child: node.children[lane], ..branch }));
        } else {
            self.open_node(simd, branch.tree, &tree.nodes[branch.child.index()], stack);
        }
    }

    /// Pushes the children that may hold an object to keep.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn open_node<S: Simd>(&self, simd: S, tree: Age, node: &Node, stack: &mut Vec<Branch>) {
        let lanes = node.lanes_on(simd, self.view.layers);
        let projected = project_node(simd, self.view, &self.space, node, lanes, Padding::OBJECT_NODE);
        let wanted = if self.criteria.occlusion { projected.sampled } else { projected.touching };
        // Pushed last to first, so that they come off in the order that they lie in memory.
        for lane in Bits(if self.criteria.frustum { wanted } else { lanes }).rev() {
            stack.push(projected.branch(lane, tree, node.children[lane]));
        }
    }

    /// Applies the frustum and the threshold.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn sift<S: Simd>(&self, simd: S, packet: &Packet) -> Sifted {
        let lanes = packet.lanes_on(simd, self.view.layers);
        let projected = project_obbs(simd, self.view, &self.space, packet.obbs(), lanes, Padding::OBJECT);
        let present = if self.criteria.frustum { projected.touching } else { lanes };
        let small = present & too_small(simd, self.view, &self.space, packet.obbs(), self.criteria.threshold);
        Sifted { projected, small, kept: present & !small }
    }

    #[inline(never)]
    pub fn test_packet<S: Simd>(&self, simd: S, packet: &Packet, depth: Option<&Depth<'_>>) -> Sifted {
        kernel!(simd, {
            let mut sifted = self.sift(simd, packet);
            let (Sifted { projected, kept, .. }, Some(depth)) = (&mut sifted, depth) else { return sifted };
            *kept &= projected.sampled | !projected.touching;
            // Most boxes that show do so at their top corner, and asking there takes no branch.
            let boxes = *kept & projected.touching & !projected.crossing;
            let (x, y) = (projected.rects.x0.load(simd), projected.rects.y0.load(simd));
            for lane in Bits(boxes & !depth.clear_lanes(x, y, projected.depth.load(simd), boxes)) {
                *kept ^= u64::from(depth.hides(simd, projected.rects.get(lane), projected.depth[lane])) << lane;
            }
            for lane in Bits(*kept & projected.crossing) {
                let hides = &mut |rect, nearest| kernel!(simd, { depth.hides(simd, rect, nearest) });
                *kept ^= u64::from(slices_hidden(simd, self.view, &self.space, packet.obbs().get(lane), hides)) << lane;
            }
            sifted
        })
    }
}

#[inline(always)]
pub(crate) fn append(visible: &mut Vec<u32>, packet: &Packet, lanes: u64) {
    if lanes & (lanes + 1) == 0 {
        // The first few lanes: copy them all and cut back, with no branch on how many.
        visible.extend_from_slice(&packet.ids.0);
        visible.truncate(visible.len() - LANES + lanes.count_ones() as usize);
    } else {
        visible.extend(Bits(lanes).map(|lane| packet.ids[lane]));
    }
}
