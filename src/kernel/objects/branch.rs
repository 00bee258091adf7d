//! A projected node or packet of the objects' trees.

use fearless_simd::{prelude::*, u32x16};

use super::tester::Tester;
use crate::kernel::view::{
    Key, Padding, Projected, Rect, SIZE_ROUNDING, nodes_too_small, project_aabbs, too_large_to_prove,
};
use crate::simd::{Bits, LANES, parts};
use crate::world::bvh::{Child, Index, Node, TreeId};

/// How a branch lies to the frustum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    Outside,
    Partly,
    Inside,
}

#[derive(Clone, Copy)]
pub(crate) struct Branch {
    /// Its rectangle; or the whole screen, if something in it may be kept wherever it lies.
    pub rect: Rect,
    /// Its nearest depth; or the largest key, which nothing hides, if something in it may be kept without proof.
    pub(super) key: Key,
    pub child: Child,
    pub(super) tree: TreeId,
    pub(super) placement: Placement,
}

#[cfg(test)]
impl Branch {
    pub fn packet_for_tests(rect: Rect) -> Self {
        Self { rect, key: 0, child: Child::leaf(0), tree: TreeId::Still, placement: Placement::Inside }
    }
}

impl Tester<'_> {
    /// The lanes of a node that may hold something large enough on the camera's layers.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn lanes_of<S: Simd>(&self, simd: S, node: &Node) -> u64 {
        node.lanes_on(simd, self.view.layers)
            & !nodes_too_small(simd, self.view, &self.space, node, self.criteria.threshold)
    }

    /// Pushes the children that may hold an object to keep. `projected` is working space.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn open_node<S: Simd>(
        &self,
        simd: S,
        branch @ &Branch { tree, child, .. }: &Branch,
        objects: &Index,
        projected: &mut Projected,
        stack: &mut Vec<Branch>,
    ) {
        let node = &objects.trees[tree].nodes[child.index()];
        let lanes = self.lanes_of(simd, node);
        project_aabbs(simd, self.view, &self.space, node.aabbs(), lanes, Padding::OBJECT_NODE, projected);
        // With occlusion culling, what falls between pixels is dropped too. Without frustum culling, nothing is dropped
        // for its place, and only a child that is wholly in view has a rectangle that holds all its kept objects.
        let wanted = if self.criteria.occlusion { projected.sampled } else { projected.touching };
        let bounded = if self.criteria.frustum { !0 } else { projected.inside };
        let pushed = if self.criteria.frustum { wanted } else { lanes };
        let mut unprovable = 0;
        if self.view.tolerances.max_proved_radius.is_finite() {
            for part in parts(simd, pushed) {
                unprovable |= too_large_to_prove(
                    part,
                    self.view,
                    node.sizes.part(part) * SIZE_ROUNDING,
                    projected.depth.part(part),
                );
            }
        }
        // The nearest goes on top, so that what is drawn for it may hide the others; that gains 5%. It is a sort with
        // no branch: each child's place is the number of those that are farther, and its lane breaks ties.
        let order = (projected.keys.load(simd) << 4 | u32x16::from_fn(simd, |lane| 15 - lane as u32)).cast_signed();
        let orders = order.to_array();
        let start = stack.len();
        stack.resize(start + LANES, *branch);
        for lane in Bits(pushed) {
            let placement = [Placement::Outside, Placement::Partly, Placement::Inside]
                [((projected.touching >> lane & 1) + (projected.inside >> lane & 1)) as usize];
            let rect = if bounded >> lane & 1 == 1 { projected.rects.get(lane) } else { Rect::of_size(self.view.size) };
            let farther = order.simd_lt(orders[lane % LANES]).to_bitmask() & pushed;
            stack[start + farther.count_ones() as usize] = Branch {
                rect,
                key: projected.keys[lane] as Key | (unprovable >> lane & 1).wrapping_neg() as Key,
                child: node.children[lane],
                tree,
                placement,
            };
        }
        stack.truncate(start + pushed.count_ones() as usize);
    }
}
