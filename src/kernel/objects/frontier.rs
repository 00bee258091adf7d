//! Opens the roots of the objects' trees, which gives the first pieces that tiles are cut between.

use fearless_simd::prelude::*;

use super::branch::{Branch, Placement};
use super::tester::Tester;
use crate::kernel::view::{Key, Projected, Rect};
use crate::simd::kernel;
use crate::world::bvh::{Child, Index, TreeId};

/// Replaces `branches` with pieces that together hold every object that the frustum test would keep, the nearest last.
///
/// Opening more would balance threads better, but no occluder has been drawn yet that could spare the work.
#[inline(never)]
pub(crate) fn open_frontier<S: Simd>(simd: S, tester: &Tester<'_>, index: &Index, branches: &mut Vec<Branch>) {
    kernel!(simd, {
        let rect = Rect::of_size(tester.view.size);
        let mut projected = Projected::default();
        branches.clear();
        for tree in TreeId::ALL {
            let root = Branch { rect, key: Key::MAX, child: Child::node(0), tree, placement: Placement::Partly };
            tester.open_node(simd, &root, index, &mut projected, branches);
        }
        branches.sort_unstable_by_key(|branch| branch.key);
    })
}
