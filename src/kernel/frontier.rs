//! Opens the top of an index's trees until what is left is small on screen: the pieces that are binned to
//! tiles, or striped over tasks.

use fearless_simd::prelude::*;

use super::project::{Padding, Projected, Space, project_node};
use super::rect::Rect;
use super::view::View;
use crate::world::index::Index;
use crate::world::lanes::{Bits, LANES};
use crate::world::node::Child;

/// Enough pieces to balance any number of threads; opening more would only be work that nothing can hide.
pub(crate) const MAX_BRANCHES: usize = 512;
/// A node is opened if it covers more than one part in this many of the screen.
const OPEN_ABOVE: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    Outside,
    Partly,
    Inside,
}

/// A projected node or packet.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub rect: Rect,
    pub depth: f32,
    pub child: Child,
    pub tree: u8,
    pub placement: Placement,
}

impl Projected {
    #[inline(always)]
    pub fn branch(&self, lane: usize, tree: u8, child: Child) -> Branch {
        let placement = [Placement::Outside, Placement::Partly, Placement::Inside]
            [((self.touching >> lane & 1) + (self.inside >> lane & 1)) as usize];
        Branch { rect: self.rects.get(lane), depth: self.depth[lane], child, tree, placement }
    }
}

/// Replaces `branches` with pieces that together hold every box in the frustum, and with `keep_outside` the rest.
#[inline(never)]
pub(crate) fn open<S: Simd>(simd: S, view: &View, index: &Index, keep_outside: bool, branches: &mut Vec<Branch>) {
    kernel!(simd, {
        let space = Space::new(&view.world_to_view, view.origin);
        let rect = Rect::of_size(view.size);
        branches.clear();
        for tree in 0..index.trees.len() as u8 {
            if index.trees[tree as usize].nodes[0].used != 0 {
                branches.push(Branch {
                    rect,
                    depth: f32::MAX,
                    child: Child::node(0),
                    tree,
                    placement: Placement::Partly,
                });
            }
        }
        let (mut next, mut kept) = (0, 0);
        while let Some(&branch) = branches.get(next) {
            next += 1;
            let large = branch.placement != Placement::Outside && branch.rect.area() > rect.area() / OPEN_ABOVE;
            if large && !branch.child.is_leaf() && branches.len() + LANES <= MAX_BRANCHES {
                let node = &index.trees[branch.tree as usize].nodes[branch.child.index()];
                // The larger padding serves for occluders too.
                let projected = project_node(simd, view, &space, node, Padding::OBJECT_NODE);
                for lane in Bits(if keep_outside { node.used } else { projected.touching }) {
                    branches.push(projected.branch(lane, branch.tree, node.children[lane]));
                }
            } else {
                branches[kept] = branch;
                kept += 1;
            }
        }
        branches.truncate(kept);
    })
}
