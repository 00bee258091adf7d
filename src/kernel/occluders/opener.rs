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
    pub snapshot: &'a OccluderSnapshot,
    pub view: &'a View,
    /// The size below which occluders are left out.
    pub threshold: f32,
    pub budget: Option<&'a Budget>,
    pub deadline: Option<&'a Deadline>,
}

/// What a box on screen stands for: all the occluders, or all the triangles, below one place in the trees.
#[derive(Clone, Copy)]
pub(super) enum Subtree {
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

/// One cluster of one occluder.
#[derive(Clone, Copy)]
pub(super) struct ClusterId {
    /// Within [`Opener::instances`].
    instance: u32,
    /// Within the mesh's clusters.
    index: u32,
}

/// What was opened to give some children, which says what kind they are.
#[derive(Clone, Copy)]
enum Parent {
    Node { tree: TreeId },
    Packet,
    MeshNode { instance: u32 },
    Bundle { instance: u32, first_cluster: u32 },
}

/// The subtrees that one opening gave.
#[derive(Clone, Copy)]
pub(super) struct Children {
    /// For a node, each lane's [`Child`] as bits; for a packet, its occluder's id. A bundle needs none.
    pub links: [u32; 16],
    parent: Parent,
}

impl Children {
    #[inline(always)]
    pub fn subtree(&self, lane: usize) -> Subtree {
        let link = self.links[lane % 16];
        match self.parent {
            Parent::Node { tree } => Subtree::Branch { tree, child: Child::from_bits(link) },
            Parent::Packet => Subtree::Occluder { id: link },
            Parent::MeshNode { instance } => Subtree::Mesh { instance, child: Child::from_bits(link) },
            Parent::Bundle { instance, first_cluster } => {
                Subtree::Cluster(ClusterId { instance, index: first_cluster + lane as u32 % 16 })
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
    /// The boxes from the last opening. Only the sampled lanes may cover a pixel.
    pub projected: Projected,
    instances: Vec<Instance>,
    /// From the world to view space.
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
    pub fn cluster<'a>(&'a self, occluders: &OccluderView<'a>, id: ClusterId) -> (&'a Cluster, &'a Pose) {
        let instance = &self.instances[id.instance as usize];
        (&occluders.snapshot.get(instance.id).mesh.clusters[id.index as usize], &instance.pose)
    }

    /// Starts to fetch what opening or drawing a subtree will read.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, occluders: &OccluderView<'_>, subtree: Subtree) {
        match subtree {
            Subtree::Cluster(id) => prefetch(simd, self.cluster(occluders, id).0),
            Subtree::Occluder { id } => occluders.snapshot.prefetch(simd, id),
            Subtree::Mesh { instance, child } => {
                match &occluders.snapshot.get(self.instances[instance as usize].id).mesh {
                    mesh if child.is_leaf() => prefetch(simd, &mesh.bundles[child.index()]),
                    mesh => prefetch(simd, &mesh.nodes[child.index()]),
                }
            }
            Subtree::Branch { tree, child } => occluders.snapshot.tree(tree).prefetch(simd, child),
        }
    }

    /// Opens a subtree by one level. A cluster, or a mesh of only one, is handed back to be drawn.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn open<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, subtree: Subtree) -> Opened {
        match subtree {
            Subtree::Branch { tree, child } => Opened::Children(self.open_branch(simd, occluders, tree, child)),
            Subtree::Occluder { id } => {
                let occluder = occluders.snapshot.get(id);
                let instance = self.instances.len() as u32;
                self.instances.push(Instance { id, pose: Pose::new(occluders.view, occluder) });
                if occluder.mesh.clusters.len() == 1 {
                    return Opened::Cluster(ClusterId { instance, index: 0 });
                }
                Opened::Children(self.open_mesh(simd, occluders, instance, occluder.mesh.root))
            }
            Subtree::Mesh { instance, child } => Opened::Children(self.open_mesh(simd, occluders, instance, child)),
            Subtree::Cluster(id) => Opened::Cluster(id),
        }
    }

    #[inline(never)]
    fn open_branch<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, tree: TreeId, child: Child) -> Children {
        kernel!(simd, {
            let OccluderView { snapshot, view, threshold, .. } = *occluders;
            let Self { projected, world, .. } = self;
            if child.is_leaf() {
                let packet = &snapshot.tree(tree).packets[child.index()];
                let lanes = packet.lanes_on(simd, view.occluder_layers)
                    & !too_small(simd, view, world, packet.obbs(), threshold);
                project_obbs(simd, view, world, packet.obbs(), lanes, Padding::OCCLUDER, projected);
                projected.sampled &= view.significant(simd, packet.significances(simd), &projected.depth);
                Children { links: packet.ids.0, parent: Parent::Packet }
            } else {
                let node = &snapshot.tree(tree).nodes[child.index()];
                let lanes =
                    node.lanes_on(simd, view.occluder_layers) & !nodes_too_small(simd, view, world, node, threshold);
                project_aabbs(simd, view, world, node.aabbs(), lanes, Padding::OCCLUDER_NODE, projected);
                Children { links: node.children.0.map(Child::to_bits), parent: Parent::Node { tree } }
            }
        })
    }

    #[inline(never)]
    fn open_mesh<S: Simd>(&mut self, simd: S, occluders: &OccluderView<'_>, instance: u32, child: Child) -> Children {
        kernel!(simd, {
            let view = occluders.view;
            let Instance { id, pose } = &self.instances[instance as usize];
            let projected = &mut self.projected;
            let occluder = occluders.snapshot.get(*id);
            let (children, significances): (_, &Lanes<f32>) = if child.is_leaf() {
                let bundle = &occluder.mesh.bundles[child.index()];
                prefetch(simd, bundle);
                project_aabbs(simd, view, &pose.space, bundle.aabbs(), bundle.used, Padding::OCCLUDER, projected);
                let parent = Parent::Bundle { instance, first_cluster: bundle.first_cluster as u32 };
                (Children { links: [0; _], parent }, &bundle.significances)
            } else {
                let node = &occluder.mesh.nodes[child.index()];
                project_aabbs(simd, view, &pose.space, node.aabbs(), node.used, Padding::OCCLUDER, projected);
                (
                    Children { links: node.children.0.map(Child::to_bits), parent: Parent::MeshNode { instance } },
                    &node.sizes,
                )
            };
            projected.sampled &= view.significant(simd, significances.load(simd) * occluder.stretch, &projected.depth);
            children
        })
    }
}

/// What opening a subtree gave.
#[derive(Clone, Copy)]
pub(super) enum Opened {
    /// Their boxes are in [`Opener::projected`].
    Children(Children),
    Cluster(ClusterId),
}
