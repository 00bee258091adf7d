//! Walks the objects' trees for those that cast a lamp's shadow on something in view.

use fearless_simd::prelude::*;

use super::lamp::Lamp;
use super::paths::OBJECT_HALVINGS;
use crate::kernel::objects::Occlusion;
use crate::kernel::view::{Padding, Space, oriented_boxes, upright_boxes};
use crate::simd::{Bits, kernel, parts};
use crate::world::bvh::{Child, Node, Packet, Tree};

pub(crate) const CUBE_FACES: usize = 6;

/// A lamp's paths are short beside a sun's, so a node's is halved less often.
const NODE_HALVINGS: u32 = 2;

/// An object, with a bit for each face of the cube map that it may be drawn into.
#[derive(Clone, Copy)]
pub(crate) struct LampCaster {
    pub id: u32,
    pub faces: u8,
}

pub(crate) struct LampCasterFinder<'a> {
    pub lamp: Lamp<'a>,
    /// From the world to view space.
    pub space: Space,
    pub layers: u32,
    /// A mask of objects that the camera keeps. It may be cut short.
    pub visible: &'a [u64],
}

impl LampCasterFinder<'_> {
    /// Adds the casters in one tree. `stack` is working space.
    #[inline(never)]
    pub fn search<S: Simd>(
        &self,
        simd: S,
        tree: &Tree,
        mut occlusion: Option<&mut Occlusion<'_>>,
        stack: &mut Vec<Child>,
        casters: &mut Vec<LampCaster>,
    ) {
        kernel!(simd, {
            stack.push(Child::node(0));
            while let Some(child) = stack.pop() {
                if let Some(next) = stack.last() {
                    tree.prefetch(simd, *next);
                }
                let occlusion = occlusion.as_deref_mut().and_then(Occlusion::unless_late);
                if child.is_leaf() {
                    self.test_packet(simd, &tree.packets[child.index()], occlusion, casters);
                } else {
                    self.open_node(simd, &tree.nodes[child.index()], occlusion, stack);
                }
            }
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn open_node<S: Simd>(
        &self,
        simd: S,
        node: &Node,
        mut occlusion: Option<&mut Occlusion<'_>>,
        stack: &mut Vec<Child>,
    ) {
        let lanes = node.lanes_on(simd, self.layers);
        for part in parts(simd, lanes) {
            let from_lamp = upright_boxes(part, &self.lamp.space, node.aabbs(), Padding::OBJECT_NODE);
            let nearby = self.lamp.nearby(part, &from_lamp, lanes);
            if nearby.lanes != 0 {
                let boxes = upright_boxes(part, &self.space, node.aabbs(), Padding::OBJECT_NODE);
                let casting = self.lamp.casting(part, &boxes, &nearby, 0, NODE_HALVINGS, occlusion.as_deref_mut());
                stack.extend(Bits(casting).map(|lane| node.children[lane]));
            }
        }
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    fn test_packet<S: Simd>(
        &self,
        simd: S,
        packet: &Packet,
        mut occlusion: Option<&mut Occlusion<'_>>,
        casters: &mut Vec<LampCaster>,
    ) {
        let lanes = packet.lanes_on(simd, self.layers);
        for part in parts(simd, lanes) {
            let from_lamp = oriented_boxes(part, &self.lamp.space, packet.obbs(), Padding::OBJECT);
            let nearby = self.lamp.nearby(part, &from_lamp, lanes);
            if nearby.lanes == 0 {
                continue;
            }
            let boxes = oriented_boxes(part, &self.space, packet.obbs(), Padding::OBJECT);
            let visible = packet.lanes_in_mask(nearby.lanes, self.visible);
            let casting = self.lamp.casting(part, &boxes, &nearby, visible, OBJECT_HALVINGS, occlusion.as_deref_mut());
            let by_face = self.lamp.by_face(part, &from_lamp);
            for lane in Bits(casting) {
                let faces =
                    by_face.as_flattened().iter().rfold(0, |faces, lanes| faces << 1 | (lanes >> lane & 1) as u8);
                casters.push(LampCaster { id: packet.ids[lane], faces });
            }
        }
    }
}
