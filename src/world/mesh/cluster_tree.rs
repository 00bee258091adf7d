//! An occluder's mesh as it is drawn: clusters, in bundles of 16, under a 16-wide tree.

use std::ops::Range;

use glam::Vec3;

use super::bundle::Bundle;
use super::cluster::Cluster;
use super::facing::Facing;
use super::quad::Quad;
use crate::world::bvh::{BuildItem, Child, Node, bounds_of, build};
use crate::world::{Aabb, bytes};

pub(crate) struct ClusterTree {
    pub root: Child,
    pub nodes: Vec<Node>,
    pub bundles: Vec<Bundle>,
    pub clusters: Vec<Cluster>,
    pub bounds: Aabb,
    pub facing: Facing,
    /// The largest [`significance`](super::significance) of any of its quads.
    pub significance: f32,
}

/// The makings of a cluster.
pub(super) struct Draft {
    /// Up to 16, by their places in a list of all the mesh's.
    pub quads: Range<usize>,
    pub bounds: Aabb,
    pub significance: f32,
}

impl ClusterTree {
    pub(super) fn new(quads: &[Quad], drafts: &[Draft], facing: Facing) -> Self {
        let mut items =
            Vec::from_iter(drafts.iter().enumerate().map(|(id, draft)| BuildItem { bounds: draft.bounds, id }));
        let bounds = if items.is_empty() { Aabb::around([Vec3::ZERO]) } else { bounds_of(&items) };

        let mut bundles = Vec::new();
        let mut clusters = Vec::with_capacity(items.len());
        let mut nodes = build(&mut items, &mut |items, _| {
            let mut bundle = Bundle { first_cluster: clusters.len(), ..Bundle::default() };
            for (lane, draft) in items.iter().map(|item| &drafts[item.id]).enumerate() {
                clusters.push_mut(Cluster::default()).fill(&quads[draft.quads.clone()], draft.bounds);
                bundle.set(lane, draft.bounds, draft.significance);
            }
            bundles.push(bundle);
            bundles.len() - 1
        });
        bundles.shrink_to_fit();

        Node::set_largest_sizes(&mut nodes, |leaf| bundles[leaf].significances.0.into_iter().fold(0.0, f32::max));
        let mut root = Child::node(0);
        if bundles.len() == 1 {
            root = Child::leaf(0);
            nodes = Vec::new();
        }
        let significance = drafts.iter().map(|draft| draft.significance).fold(0.0, f32::max);
        Self { root, nodes, bundles, clusters, bounds, facing, significance }
    }

    /// The address of what is read first: its only cluster, its only bundle, or its root node.
    pub fn root_address(&self) -> usize {
        match self.clusters.len() {
            1 => self.clusters.as_ptr().addr(),
            _ if self.root.is_leaf() => self.bundles.as_ptr().addr(),
            _ => self.nodes.as_ptr().addr(),
        }
    }

    pub fn heap_size(&self) -> usize {
        size_of::<Self>() + bytes(&self.nodes) + bytes(&self.bundles) + bytes(&self.clusters)
    }
}
