//! A projected node or packet of the objects' trees.

use super::project::Projected;
use super::rect::Rect;
use crate::world::index::Age;
use crate::world::node::Child;

/// Where it lies to the frustum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placement {
    Outside,
    Partly,
    Inside,
}

#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub rect: Rect,
    pub depth: f32,
    pub child: Child,
    pub tree: Age,
    pub placement: Placement,
}

impl Projected {
    #[inline(always)]
    pub fn branch(&self, lane: usize, tree: Age, child: Child) -> Branch {
        let placement = [Placement::Outside, Placement::Partly, Placement::Inside]
            [((self.touching >> lane & 1) + (self.inside >> lane & 1)) as usize];
        Branch { rect: self.rects.get(lane), depth: self.depth[lane], child, tree, placement }
    }
}
