//! Opens the top of an index's trees until what is left is small on screen: the pieces that are striped
//! over tasks, or that tiles are cut between.

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::objects::Tester;
use super::project::{Padding, project_node};
use super::rect::Rect;
use crate::world::index::{Age, Index};
use crate::world::lanes::{Bits, LANES};
use crate::world::node::Child;

/// Enough pieces to balance any number of threads; opening more would only be work that nothing can hide.
const MAX_BRANCHES: usize = 512;
/// A node is opened if it covers more than one part in this many of the screen.
const OPEN_ABOVE: u32 = 8;

/// Replaces `branches` with pieces that together hold every object that the frustum test would keep.
#[inline(never)]
pub(crate) fn open<S: Simd>(
    simd: S,
    Tester { view, space, criteria }: &Tester<'_>,
    index: &Index,
    branches: &mut Vec<Branch>,
) {
    kernel!(simd, {
        let rect = Rect::of_size(view.size);
        branches.clear();
        for tree in Age::ALL {
            if index.trees[tree].nodes[0].used != 0 {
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
                let node = &index.trees[branch.tree].nodes[branch.child.index()];
                let lanes = node.lanes_on(simd, view.layers);
                let projected = project_node(simd, view, space, node, lanes, Padding::OBJECT_NODE);
                for lane in Bits(if criteria.frustum { projected.touching } else { lanes }) {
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
