//! Opens the occluders a level at a time: branches of the scene's trees, then occluders, then the nodes and bundles
//! of their meshes, down to clusters. Each step gives a *sheet* of up to 16 boxes on screen. Most of a scene is never
//! opened.

use fearless_simd::{f32x16, i32x16, prelude::*};

use super::bundle::{Clusters, size_up};
use super::pose::Pose;
use super::prefetch::prefetch;
use super::project::{Padding, Projected, Space, project_node, project_obbs, too_small};
use super::queue::RANKS;
use super::raster::{Fit, Stroke};
use super::rect::Rects;
use super::view::View;
use crate::world::bytes;
use crate::world::cluster::Cluster;
use crate::world::index::Age;
use crate::world::lanes::{Bits, Lanes, Points};
use crate::world::ledger::Changes;
use crate::world::node::Child;
use crate::world::occluders::Occluders;

/// What a frame's occluders are drawn from.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub occluders: &'a Occluders,
    /// Occluders to leave out, by id.
    pub without: Option<&'a Changes>,
    pub view: &'a View,
    /// The size below which occluders are left out.
    pub threshold: f32,
    /// The [`Opener::fineness`] from which anything is left out.
    pub cutoff: Option<i32>,
}

/// An occluder, and its place among the opened ones if it has one yet.
#[derive(Clone, Copy)]
pub(crate) struct Owner {
    id: u32,
    opened: u32,
}

impl Owner {
    const UNOPENED: u32 = u32::MAX;
}

/// What a box stands for.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    /// A node or packet of one of the scene's trees.
    Branch {
        tree: Age,
        child: Child,
    },
    Occluder {
        id: u32,
    },
    /// A node or bundle of a mesh.
    Mesh {
        owner: Owner,
        child: Child,
    },
    Cluster(ClusterId),
}

#[derive(Clone, Copy)]
pub(crate) struct ClusterId {
    owner: Owner,
    index: u32,
    fit: Fit,
}

impl Part {
    /// The same for another thread, which has opened other occluders.
    pub fn detached(mut self) -> Self {
        if let Self::Mesh { owner, .. } | Self::Cluster(ClusterId { owner, .. }) = &mut self {
            owner.opened = Owner::UNOPENED;
        }
        self
    }
}

/// What the boxes of a sheet are.
#[derive(Clone, Copy, Default)]
enum Source {
    /// The scene's trees.
    #[default]
    Roots,
    Node {
        tree: Age,
    },
    Packet,
    MeshNode {
        owner: Owner,
    },
    Bundle {
        owner: Owner,
        first_cluster: u32,
        small: u16,
        flat: u16,
    },
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Sheet {
    pub rects: Rects,
    /// Nothing in a box can give a pixel a larger depth.
    pub depth: Lanes<f32>,
    /// Links or ids, as the source has them.
    children: Lanes<u32>,
    /// The lanes that may cover a pixel.
    pub present: u64,
    source: Source,
}

impl Sheet {
    /// The roots of the scene's trees.
    pub fn roots(Subject { occluders, view, .. }: &Subject<'_>) -> Self {
        let filled = Age::ALL.map(|tree| occluders.index.trees[tree].nodes[0].used != 0);
        let present = filled.into_iter().enumerate().map(|(lane, filled)| u64::from(filled) << lane).sum();
        let [x1, y1] = view.size.map(|side| Lanes([side as i32 - 1; _]));
        Self { rects: Rects { x1, y1, ..Rects::default() }, depth: Lanes([f32::MAX; _]), present, ..Self::default() }
    }

    #[inline(always)]
    pub fn part(&self, lane: usize) -> Part {
        let child = Child::from_bits(self.children[lane]);
        match self.source {
            Source::Roots => Part::Branch { tree: Age::ALL[lane], child: Child::node(0) },
            Source::Node { tree } => Part::Branch { tree, child },
            Source::Packet => Part::Occluder { id: self.children[lane] },
            Source::MeshNode { owner } => Part::Mesh { owner, child },
            Source::Bundle { owner, first_cluster, small, flat } => {
                let fit = [Fit::Large, Fit::Small, Fit::Flat][usize::from((small >> lane & 1) + (flat >> lane & 1))];
                Part::Cluster(ClusterId { owner, index: first_cluster + lane as u32, fit })
            }
        }
    }
}

struct Opened {
    id: u32,
    pose: Pose,
}

#[derive(Default)]
pub(crate) struct Opener {
    /// What was opened last.
    pub sheet: Sheet,
    /// If there is a cutoff, how small the largest triangles in each of its boxes may be on screen, as a rank with 32
    /// steps for each halving. No box is finer than what lies in it.
    pub fineness: Lanes<i32>,
    opened: Vec<Opened>,
    world: Space,
}

impl Opener {
    /// The ids of the occluders that have been opened; some more than once.
    pub fn occluders(&self) -> impl Iterator<Item = usize> {
        self.opened.iter().map(|opened| opened.id as usize)
    }

    pub fn heap_size(&self) -> usize {
        bytes(&self.opened)
    }

    /// Forgets all that was opened.
    pub fn start(&mut self, view: &View) {
        self.opened.clear();
        self.world = Space::new(&view.world_to_view, view.origin);
    }

    #[inline(always)]
    pub fn cluster<'a>(subject: &Subject<'a>, id: ClusterId) -> &'a Cluster {
        &subject.occluders.get(id.owner.id).mesh.clusters[id.index as usize]
    }

    /// Starts to fetch what opening or drawing a part will read.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(simd: S, subject: &Subject<'_>, part: Part) {
        match part {
            Part::Cluster(id) => prefetch(simd, Self::cluster(subject, id)),
            Part::Occluder { id } => prefetch(simd, &*subject.occluders.get(id).mesh),
            Part::Mesh { owner, child } => match &subject.occluders.get(owner.id).mesh {
                mesh if child.is_leaf() => prefetch(simd, &mesh.bundles[child.index()]),
                mesh => prefetch(simd, &mesh.nodes[child.index()]),
            },
            Part::Branch { tree, child } => subject.occluders.index.trees[tree].prefetch(simd, child),
        }
    }

    pub fn triangles(subject: &Subject<'_>, id: ClusterId) -> usize {
        subject.occluders.get(id.owner.id).mesh.triangle_counts[id.index as usize].into()
    }

    /// `depth` is that of the cluster's box.
    #[inline(always)]
    pub fn stroke<'a>(&'a mut self, subject: &Subject<'a>, id: ClusterId, depth: f32) -> Stroke<'a> {
        let owner = self.attach(subject, id.owner);
        let pose = &self.opened[owner.opened as usize].pose;
        Stroke { cluster: Self::cluster(subject, id), pose, fit: id.fit, depth }
    }

    /// Puts what lies one level below a part into [`sheet`](Self::sheet). Nothing lies below a cluster.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn open<S: Simd>(&mut self, simd: S, subject: &Subject<'_>, part: Part) -> &Sheet {
        self.sheet.present = 0;
        match part {
            Part::Branch { tree, child } => self.open_branch(simd, subject, tree, child),
            Part::Occluder { id } => {
                let root = subject.occluders.get(id).mesh.root;
                self.open_mesh(simd, subject, Owner { id, opened: Owner::UNOPENED }, root);
            }
            Part::Mesh { owner, child } => self.open_mesh(simd, subject, owner, child),
            Part::Cluster(_) => {}
        }
        &self.sheet
    }

    #[inline(never)]
    fn open_branch<S: Simd>(&mut self, simd: S, subject: &Subject<'_>, tree: Age, child: Child) {
        kernel!(simd, {
            let Subject { occluders, view, threshold, .. } = *subject;
            if child.is_leaf() {
                let packet = &occluders.index.trees[tree].packets[child.index()];
                let lanes = packet.lanes_on(simd, view.occluder_layers);
                let mut projected = project_obbs(simd, view, &self.world, packet.obbs(), lanes, Padding::OCCLUDER);
                projected.sampled &= !too_small(simd, view, &self.world, packet.obbs(), threshold);
                let mut grains = Lanes::default();
                if subject.cutoff.is_some() || subject.without.is_some() {
                    for lane in Bits(projected.sampled) {
                        let left_out = subject.without.is_some_and(|ids| ids.contains_key(&packet.ids[lane]));
                        projected.sampled ^= u64::from(left_out) << lane;
                        grains[lane] = occluders.get(packet.ids[lane]).grain;
                    }
                }
                self.sheet.children = packet.ids;
                self.fill(subject, &projected, grains.load(simd), Source::Packet);
            } else {
                let node = &occluders.index.trees[tree].nodes[child.index()];
                let lanes = node.lanes_on(simd, view.occluder_layers);
                let projected = project_node(simd, view, &self.world, node, lanes, Padding::OCCLUDER_NODE);
                self.sheet.children = Lanes(node.children.0.map(Child::to_bits));
                self.fill(subject, &projected, longest_side(simd, &node.min, &node.max), Source::Node { tree });
            }
        })
    }

    #[inline(never)]
    fn open_mesh<S: Simd>(&mut self, simd: S, subject: &Subject<'_>, owner: Owner, child: Child) {
        kernel!(simd, {
            let (view, mesh) = (subject.view, &*subject.occluders.get(owner.id).mesh);
            if child.is_leaf() {
                prefetch(simd, &mesh.bundles[child.index()]);
            }
            let owner = self.attach(subject, owner);
            let pose = &self.opened[owner.opened as usize].pose;
            if child.is_leaf() {
                let bundle = &mesh.bundles[child.index()];
                let Some(Clusters { projected, small, flat }) = &size_up(simd, view, pose, bundle) else { return };
                let (first_cluster, small, flat) = (bundle.first_cluster as u32, *small as u16, *flat as u16);
                let grains = bundle.extremes.grain.load(simd) * pose.stretch;
                self.fill(subject, projected, grains, Source::Bundle { owner, first_cluster, small, flat });
            } else {
                let (node, extremes) = (&mesh.nodes[child.index()], &mesh.node_extremes[child.index()]);
                let mut projected = project_node(simd, view, &pose.space, node, node.used, Padding::OCCLUDER);
                projected.sampled &= view.stands_off(extremes.standoff.load(simd) * pose.stretch, &projected.depth);
                let grains = extremes.grain.load(simd) * pose.stretch;
                self.sheet.children = Lanes(node.children.0.map(Child::to_bits));
                self.fill(subject, &projected, grains, Source::MeshNode { owner });
            }
        })
    }

    /// `grains` are the most that the triangles in each box measure, in world units.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn fill<S: Simd>(&mut self, subject: &Subject<'_>, projected: &Projected, grains: f32x16<S>, source: Source) {
        let sheet = &mut self.sheet;
        (sheet.rects, sheet.depth, sheet.present, sheet.source) =
            (projected.rects, projected.depth, projected.sampled, source);
        if let Some(cutoff) = subject.cutoff {
            let view = subject.view;
            let sizes = if view.orthographic { grains } else { grains * projected.depth.load(grains.token()) };
            // Triangles that are far larger than the screen all come first.
            let fineness = (-sizes.bitcast::<i32x16<S>>() + (view.half_width * 64.0).to_bits() as i32) >> 18;
            let fineness = fineness.max(0).min(RANKS as i32 - 1);
            sheet.present &= fineness.simd_lt(cutoff).to_bitmask();
            self.fineness = fineness.into();
        }
    }

    /// Opens the occluder, unless that has been done.
    #[inline(always)]
    fn attach(&mut self, subject: &Subject<'_>, Owner { id, mut opened }: Owner) -> Owner {
        if opened == Owner::UNOPENED {
            opened = self.opened.len() as u32;
            self.opened.push(Opened { id, pose: Pose::new(subject.view, subject.occluders.get(id)) });
        }
        Owner { id, opened }
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn longest_side<S: Simd>(simd: S, min: &Points, max: &Points) -> f32x16<S> {
    let (min, max) = (min.load(simd), max.load(simd));
    (max[0] - min[0]).max(max[1] - min[1]).max(max[2] - min[2])
}
