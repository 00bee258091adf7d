//! Walks the objects' trees for those that cast a shadow into some cascade. What a node's shadow misses, all below
//! it miss.

use fearless_simd::prelude::*;

use super::carried::{Carried, Marks};
use super::occlusion::Occlusion;
use super::shadow::{Light, Reach};
use crate::kernel::view::{Padding, Space, oriented_boxes, upright_boxes};
use crate::simd::{Bits, Lanes, kernel, parts};
use crate::world::bvh::{Child, Index, TreeId};
use crate::world::bytes;

/// How often a shadow's path may be halved. More finds fewer casters, and takes longer; a node's test serves many.
const NODE_HALVINGS: u32 = 4;
const OBJECT_HALVINGS: u32 = 1;

/// A node or a packet, with a bit for each cascade that it may cast into.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub tree: TreeId,
    pub child: Child,
    pub cascades: u8,
}

#[derive(Clone, Copy)]
pub(crate) struct Caster {
    pub id: u32,
    pub cascades: u8,
}

/// What one thread has yet to open, and has found.
#[derive(Default)]
pub(crate) struct Findings {
    pub candidates: Vec<Candidate>,
    pub casters: Vec<Caster>,
}

impl Findings {
    pub fn heap_size(&self) -> usize {
        bytes(&self.candidates) + bytes(&self.casters)
    }

    pub fn clear(&mut self) {
        self.candidates.clear();
        self.casters.clear();
    }
}

pub(crate) struct CasterFinder<'a> {
    pub light: Light<'a>,
    pub space: Space,
    pub objects: &'a Index,
    pub layers: u32,
    /// A mask of objects that were proved to show. It may be cut short.
    pub visible: &'a [u64],
}

impl CasterFinder<'_> {
    #[inline(never)]
    pub fn open<S: Simd>(
        &self,
        simd: S,
        Candidate { tree, child, cascades }: Candidate,
        carried: &Carried,
        mut occlusion: Option<&mut Occlusion<'_>>,
        findings: &mut Findings,
    ) {
        kernel!(simd, {
            let mut reached = Lanes::<u8>::default();
            // A node's test may remove what an object's own would keep, so nodes take their turn too.
            let due = !child.is_leaf() && carried.is_due(child.index());
            let carried = if due { Marks::default() } else { carried.marks(tree, child) };
            if child.is_leaf() {
                let packet = &self.objects.trees[tree].packets[child.index()];
                let lanes = packet.lanes_on(simd, self.layers);
                let is_visible = |id: u32| self.visible.get(id as usize / 64).map_or(0, |word| word >> (id % 64) & 1);
                let visible = Bits(lanes).fold(0, |visible, lane| visible | is_visible(packet.ids[lane]) << lane);
                let reach = Reach { lanes, cascades, carried, visible, halvings: OBJECT_HALVINGS };
                for part in parts(simd, reach.lanes) {
                    let boxes = oriented_boxes(part, &self.space, packet.obbs(), Padding::OBJECT);
                    self.light.add_reached(part, &boxes, reach, occlusion.as_deref_mut(), &mut reached);
                }
                for lane in Bits(reach.lanes).filter(|lane| reached[*lane] != 0) {
                    findings.casters.push(Caster { id: packet.ids[lane], cascades: reached[lane] });
                }
            } else {
                let node = &self.objects.trees[tree].nodes[child.index()];
                let reach = Reach {
                    lanes: node.lanes_on(simd, self.layers),
                    cascades,
                    carried,
                    visible: 0,
                    halvings: NODE_HALVINGS,
                };
                for part in parts(simd, reach.lanes) {
                    let boxes = upright_boxes(part, &self.space, &node.min, &node.max, Padding::OBJECT_NODE);
                    self.light.add_reached(part, &boxes, reach, occlusion.as_deref_mut(), &mut reached);
                }
                for lane in Bits(reach.lanes).rev().filter(|lane| reached[*lane] != 0) {
                    findings.candidates.push(Candidate { tree, child: node.children[lane], cascades: reached[lane] });
                }
            }
        })
    }
}
