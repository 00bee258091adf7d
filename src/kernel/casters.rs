//! Walks the objects' trees for those that cast a shadow into some cascade. What a node's shadow misses, all below
//! it miss.

use fearless_simd::prelude::*;

use super::project::{Padding, Space, oriented_boxes, upright_boxes};
use super::shadow::Light;
use crate::world::index::{Age, Index};
use crate::world::lanes::Bits;
use crate::world::node::Child;

/// How often a shadow's path may be halved. More finds fewer casters, and takes longer; a node's test serves many.
const NODE_HALVINGS: u32 = 4;
const OBJECT_HALVINGS: u32 = 1;

/// A node or a packet, with a bit for each cascade that it may cast into.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub tree: Age,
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

pub(crate) struct Finder<'a> {
    pub light: Light<'a>,
    pub space: Space,
    pub objects: &'a Index,
    pub layers: u32,
}

impl Finder<'_> {
    #[inline(never)]
    pub fn open<S: Simd>(&self, simd: S, Candidate { tree, child, cascades }: Candidate, findings: &mut Findings) {
        kernel!(simd, {
            if child.is_leaf() {
                let packet = &self.objects.trees[tree].packets[child.index()];
                let boxes = oriented_boxes(simd, &self.space, packet.obbs(), Padding::OBJECT);
                let lanes = packet.lanes_on(simd, self.layers);
                let reached = self.light.reached(simd, &boxes, lanes, cascades, OBJECT_HALVINGS);
                for lane in Bits(lanes).filter(|lane| reached[*lane] != 0) {
                    findings.casters.push(Caster { id: packet.ids[lane], cascades: reached[lane] });
                }
            } else {
                let node = &self.objects.trees[tree].nodes[child.index()];
                let boxes = upright_boxes(simd, &self.space, &node.min, &node.max, Padding::OBJECT_NODE);
                let lanes = node.lanes_on(simd, self.layers);
                let reached = self.light.reached(simd, &boxes, lanes, cascades, NODE_HALVINGS);
                for lane in Bits(lanes).rev().filter(|lane| reached[*lane] != 0) {
                    findings.candidates.push(Candidate { tree, child: node.children[lane], cascades: reached[lane] });
                }
            }
        })
    }
}
