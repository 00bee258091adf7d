//! Walks the objects' trees for those that cast a shadow into some cascade. What a node's shadow misses, all below
//! it miss.

use fearless_simd::prelude::*;

use super::paths::OBJECT_HALVINGS;
use super::sun::{PathQuery, SunLight};
use crate::kernel::objects::{Carried, Marks, Occlusion};
use crate::kernel::view::{Padding, Space, oriented_boxes, upright_boxes};
use crate::simd::{Bits, Lanes, kernel, parts};
use crate::world::bvh::{Child, Index, TreeId};
use crate::world::bytes;

/// How often a node's path may be halved. Its test serves many objects.
const NODE_HALVINGS: u32 = 4;

/// A node or a packet, with a bit for each cascade that it may cast into.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub tree: TreeId,
    pub child: Child,
    pub cascades: u8,
}

/// An object, with a bit for each cascade that it may cast into.
#[derive(Clone, Copy)]
pub(crate) struct SunCaster {
    pub id: u32,
    pub cascades: u8,
}

/// What one thread has yet to open, and has found.
#[derive(Default)]
pub(crate) struct Findings {
    pub candidates: Vec<Candidate>,
    pub casters: Vec<SunCaster>,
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

pub(crate) struct SunCasterFinder<'a> {
    pub light: SunLight<'a>,
    pub space: Space,
    pub objects: &'a Index,
    pub layers: u32,
    /// A mask of objects that the camera keeps. It may be cut short.
    pub visible: &'a [u64],
}

impl SunCasterFinder<'_> {
    /// Tests what lies in a node or a packet, and adds the candidates or the casters that are left to the findings.
    #[inline(never)]
    pub fn open<S: Simd>(
        &self,
        simd: S,
        Candidate { tree, child, cascades }: Candidate,
        carried: &Carried,
        occlusion: Option<&mut Occlusion<'_>>,
        findings: &mut Findings,
    ) {
        kernel!(simd, {
            let mut occlusion = occlusion.and_then(Occlusion::unless_late);
            let mut reached = Lanes::<u8>::default();
            // A node's test may remove what an object's own would keep, so nodes take their turn too.
            let due = !child.is_leaf() && carried.is_due(child.index());
            let carried = if due { Marks::default() } else { carried.marks(tree, child) };
            if child.is_leaf() {
                let packet = &self.objects.trees[tree].packets[child.index()];
                let lanes = packet.lanes_on(simd, self.layers);
                let visible = packet.lanes_in_mask(lanes, self.visible);
                let query = PathQuery { lanes, cascades, carried, visible, halvings: OBJECT_HALVINGS };
                for part in parts(simd, query.lanes) {
                    let boxes = oriented_boxes(part, &self.space, packet.obbs(), Padding::OBJECT);
                    self.light.add_reached(part, &boxes, query, occlusion.as_deref_mut(), &mut reached);
                }
                for lane in Bits(query.lanes).filter(|lane| reached[*lane] != 0) {
                    findings.casters.push(SunCaster { id: packet.ids[lane], cascades: reached[lane] });
                }
            } else {
                let node = &self.objects.trees[tree].nodes[child.index()];
                let query = PathQuery {
                    lanes: node.lanes_on(simd, self.layers),
                    cascades,
                    carried,
                    visible: 0,
                    halvings: NODE_HALVINGS,
                };
                for part in parts(simd, query.lanes) {
                    let boxes = upright_boxes(part, &self.space, node.aabbs(), Padding::OBJECT_NODE);
                    self.light.add_reached(part, &boxes, query, occlusion.as_deref_mut(), &mut reached);
                }
                for lane in Bits(query.lanes).rev().filter(|lane| reached[*lane] != 0) {
                    findings.candidates.push(Candidate { tree, child: node.children[lane], cascades: reached[lane] });
                }
            }
        })
    }
}
