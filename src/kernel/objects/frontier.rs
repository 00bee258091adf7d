//! Opens the top of the objects' trees until what is left is small on screen: the pieces that tiles are cut between.

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::tester::Tester;
use crate::kernel::view::{Key, Projected, Rect};
use crate::simd::{LANES, kernel};
use crate::world::bvh::{Child, Index, TreeId};

/// Enough pieces to balance any number of threads; opening more would only be work that nothing can hide.
const MAX_BRANCHES: usize = 512;
/// A node is opened if it covers more than one part in this many of the screen.
const OPEN_ABOVE: u32 = 8;

/// Replaces `branches` with pieces that together hold every object that the frustum test would keep.
#[inline(never)]
pub(crate) fn open_frontier<S: Simd>(simd: S, tester: &Tester<'_>, index: &Index, branches: &mut Vec<Branch>) {
    kernel!(simd, {
        let (rect, mut projected) = (Rect::of_size(tester.view.size), Projected::default());
        branches.clear();
        for tree in TreeId::ALL {
            if index.trees[tree].nodes[0].used != 0 {
                branches.push(Branch {
                    rect,
                    key: Key::MAX,
                    child: Child::node(0),
                    tree,
                    placement: Placement::Partly,
                    postponed: false,
                });
            }
        }
        let (mut next, mut kept) = (0, 0);
        while let Some(&branch) = branches.get(next) {
            next += 1;
            let large = branch.placement != Placement::Outside && branch.rect.area() > rect.area() / OPEN_ABOVE;
            if large && !branch.child.is_leaf() && branches.len() + LANES <= MAX_BRANCHES {
                tester.open_node(simd, &branch, index, &mut projected, branches);
            } else {
                branches[kept] = branch;
                kept += 1;
            }
        }
        branches.truncate(kept);
        // The smallest come off first. What they have drawn then hides much of the large ones.
        branches.sort_unstable_by_key(|branch| std::cmp::Reverse(branch.rect.area()));
    })
}
