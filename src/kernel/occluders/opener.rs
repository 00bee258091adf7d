//! Opens the occluders a level at a time: nodes and packets of the scene's trees, then the nodes and bundles of the
//! meshes, down to clusters. Each step gives up to 16 boxes on screen. Most of a scene is never opened.

use fearless_simd::prelude::*;

use super::budget::Budget;
use super::deadline::Deadline;
use crate::kernel::raster::Pose;
use crate::kernel::view::{Padding, Projected, Space, View, nodes_too_small, project_aabbs, project_obbs, too_small};
use crate::simd::{Lanes, kernel, prefetch};
use crate::world::bvh::{Child, TreeId};
use crate::world::mesh::Cluster;
use crate::world::{OccluderSnapshot, bytes};

/// The occluders as one view sees them.
#[derive(Clone, Copy)]
pub(crate) struct OccluderView<'a> {
    pub occluders: &'a OccluderSnapshot,
    pub view: &'a View,
    /// The size below which occluders are left out.
    pub threshold: f32,
    pub budget: Option<&'a Budget>,
    pub deadline: Option<&'a Deadline>,
}

/// What a box stands for.
#[derive(Clone, Copy)]
pub(super) enum Item {
    /// A node or packet of one of the scene's trees.
    Branch {
        tree: TreeId,
        child: Child,
    },
    Occluder {
        id: u32,
    },
    /// A node or bundle of a mesh.
    Mesh {
        instance: u32,
        child: Child,
    },
    Cluster(ClusterId),
}

#[derive(Clone, Copy)]
pub(super) struct ClusterId {
    instance: u32,
    index: u32,
}

/// What the boxes from one opening are.
#[derive(Clone, Copy)]
enum Source {
    Node { tree: TreeId },
    Packet,
    MeshNode { instance: u32 },
    Bundle { instance: u32, first_cluster: u32 },
}

/// The items that one opening gave.
#[derive(Clone, Copy)]
pub(super) struct Children {
    /// Links or ids, as the source has them.
    pub links: [u32; 16],
    source: Source,
}

impl Children {
    #[inline(always)]
    pub fn item(&self, lane: usize) -> Item {
        let link = self.links[lane % 16];
        match self.source {
            Source::Node { tree } => Item::Branch { tree, child: Child::from_bits(link) },
            Source::Packet => Item::Occluder { id: link },
            Source::MeshNode { instance } => Item::Mesh { instance, child: Child::from_bits(link) },
            Source::Bundle { instance, first_cluster } => {
                Item::Cluster(ClusterId { instance, index: first_cluster + lane as u32 % 16 })
            }
        }
    }
}

/// An occluder that has been opened.
struct Instance {
    id: u32,
    pose: Pose,
}

#[derive(Default)]
pub(super) struct Opener {
    /// What was opened last. Only the sampled lanes may cover a pixel.
    pub projected: Projected,
    instances: Vec<Instance>,
    world: Space,
}

impl Opener {
    pub fn heap_size(&self) -> usize {
        bytes(&self.instances)
    }

    pub fn used_size(&self) -> usize {
        size_of_val(&self.instances[..])
    }

    /// Forgets all that was opened.
    pub fn start(&mut self, view: &View) {
        self.instances.clear();
        self.world = Space::new(&view.world_to_view, view.origin);
    }

    #[inline(always)]
    pub fn occluder_of(&self, id: ClusterId) -> u32 {
        self.instances[id.instance as usize].id
    }

    #[inline(always)]
    pub fn cluster<'a>(&'a self, scene: &OccluderView<'a>, id: ClusterId) -> (&'a Cluster, &'a Pose) {
        let instance = &self.instances[id.instance as usize];
        (&scene.occluders.get(instance.id).mesh.clusters[id.index as usize], &instance.pose)
    }

    /// Starts to fetch what opening or drawing an item will read.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, scene: &OccluderView<'_>, item: Item) {
        match item {
            Item::Cluster(id) => prefetch(simd, self.cluster(scene, id).0),
            Item::Occluder { id } => scene.occluders.prefetch(simd, id),
            Item::Mesh { instance, child } => match &scene.occluders.get(self.instances[instance as usize].id).mesh {
                mesh if child.is_leaf() => prefetch(simd, &mesh.bundles[child.index()]),
                mesh => prefetch(simd, &mesh.nodes[child.index()]),
            },
            Item::Branch { tree, child } => scene.occluders.tree(tree).prefetch(simd, child),
        }
    }

    /// Opens an item, unless it is a cluster or a mesh of only one.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn open<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, item: Item) -> Opened {
        match item {
            Item::Branch { tree, child } => Opened::Children(self.open_branch(simd, scene, tree, child)),
            Item::Occluder { id } => {
                let (occluder, instance) = (scene.occluders.get(id), self.instances.len() as u32);
                self.instances.push(Instance { id, pose: Pose::new(scene.view, occluder) });
                if occluder.mesh.clusters.len() == 1 {
                    return Opened::Cluster(ClusterId { instance, index: 0 });
                }
                Opened::Children(self.open_mesh(simd, scene, instance, occluder.mesh.root))
            }
            Item::Mesh { instance, child } => Opened::Children(self.open_mesh(simd, scene, instance, child)),
            Item::Cluster(id) => Opened::Cluster(id),
        }
    }

    #[inline(never)]
    fn open_branch<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, tree: TreeId, child: Child) -> Children {
        kernel!(simd, {
            let (OccluderView { occluders, view, threshold, .. }, Self { projected, world, .. }) = (*scene, self);
            if child.is_leaf() {
                let packet = &occluders.tree(tree).packets[child.index()];
                let lanes = packet.lanes_on(simd, view.occluder_layers)
                    & !too_small(simd, view, world, packet.obbs(), threshold);
                project_obbs(simd, view, world, packet.obbs(), lanes, Padding::OCCLUDER, projected);
                projected.sampled &= view.significant(simd, packet.significances(simd), &projected.depth);
                Children { links: packet.ids.0, source: Source::Packet }
            } else {
                let node = &occluders.tree(tree).nodes[child.index()];
                let lanes =
                    node.lanes_on(simd, view.occluder_layers) & !nodes_too_small(simd, view, world, node, threshold);
                project_aabbs(simd, view, world, node.aabbs(), lanes, Padding::OCCLUDER_NODE, projected);
                Children { links: node.children.0.map(Child::to_bits), source: Source::Node { tree } }
            }
        })
    }

    #[inline(never)]
    fn open_mesh<S: Simd>(&mut self, simd: S, scene: &OccluderView<'_>, instance: u32, child: Child) -> Children {
        kernel!(simd, {
            let (view, Instance { id, pose }, projected) =
                (scene.view, &self.instances[instance as usize], &mut self.projected);
            let occluder = scene.occluders.get(*id);
            let (children, significances): (_, &Lanes<f32>) = if child.is_leaf() {
                let bundle = &occluder.mesh.bundles[child.index()];
                prefetch(simd, bundle);
                project_aabbs(simd, view, &pose.space, bundle.aabbs(), bundle.used, Padding::OCCLUDER, projected);
                let source = Source::Bundle { instance, first_cluster: bundle.first_cluster as u32 };
                (Children { links: [0; _], source }, &bundle.significances)
            } else {
                let node = &occluder.mesh.nodes[child.index()];
                project_aabbs(simd, view, &pose.space, node.aabbs(), node.used, Padding::OCCLUDER, projected);
                (
                    Children { links: node.children.0.map(Child::to_bits), source: Source::MeshNode { instance } },
                    &node.sizes,
                )
            };
            projected.sampled &= view.significant(simd, significances.load(simd) * occluder.stretch, &projected.depth);
            children
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Opened {
    /// Their boxes are in [`Opener::projected`].
    Children(Children),
    Cluster(ClusterId),
}
