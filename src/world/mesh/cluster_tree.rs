//! An occluder's mesh as it is drawn: clusters, in bundles of 16, under a 16-wide tree.

use glam::{Vec3, Vec3A};

use super::cluster::{Cluster, gather};
use super::facing::Facing;
use super::pairing::{Paired, Quad};
use super::significance::{piece_areas, significance};
use super::trim;
use crate::simd::{LANES, Lanes, Points};
use crate::world::Aabb;
use crate::world::bvh::{Child, Node};
use crate::world::bvh::{Item, bounds_of, build};
use crate::world::bytes;

pub(crate) struct ClusterTree {
    pub root: Child,
    pub nodes: Vec<Node>,
    pub bundles: Vec<Bundle>,
    pub clusters: Vec<Cluster>,
    pub bounds: Aabb,
    pub facing: Facing,
    /// The largest [`significance`] of any of its quads.
    pub significance: f32,
}

/// What tells whether each of up to 16 clusters is worth drawing.
///
/// A triangle with the unit normal n faces an eye at v, counted from the centre of its cluster's box, only if
/// `normal · v + spread · |v| + lead` is positive, with |v| taken in each component.
#[derive(Default)]
pub(crate) struct Bundle {
    pub min: Points,
    pub max: Points,
    pub normal: Points,
    pub spread: Points,
    pub lead: Lanes<f32>,
    /// The largest [`significance`] of each one's quads.
    pub significances: Lanes<f32>,
    pub used: u64,
    /// That of lane 0; the others follow.
    pub first_cluster: usize,
}

impl ClusterTree {
    pub fn new(paired: &Paired, facing: Facing) -> Self {
        let drafts = draft(paired, facing);
        let item = |(id, draft): (usize, &Draft)| Item {
            bounds: Aabb::around(draft.quads.as_flattened().iter().copied()),
            id,
        };
        let mut items: Vec<Item> = drafts.iter().enumerate().map(item).collect();
        let bounds = if items.is_empty() { Aabb::around([Vec3::ZERO]) } else { bounds_of(&items) };

        let (mut bundles, mut clusters) = (Vec::new(), Vec::with_capacity(items.len()));
        let mut nodes = build(&mut items, &mut |items, _| {
            let mut bundle = Bundle { first_cluster: clusters.len(), ..Bundle::default() };
            for (lane, item) in items.iter().enumerate() {
                bundle.set(lane, item.bounds, &drafts[item.id], facing);
                clusters.push(Cluster::new(&drafts[item.id].quads));
            }
            bundles.push(bundle);
            bundles.len() - 1
        });
        bundles.shrink_to_fit();

        Node::set_largest_sizes(&mut nodes, |leaf| bundles[leaf].significances.0.into_iter().fold(0.0, f32::max));
        let mut root = Child::node(0);
        if bundles.len() == 1 {
            (root, nodes) = (Child::leaf(0), Vec::new());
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

/// The makings of a cluster.
struct Draft {
    quads: Vec<Quad>,
    significance: f32,
}

/// Trim is kept apart from the rest, and from trim that stands off several times as far, unless there is too little
/// of it to fill a cluster.
fn draft(paired: &Paired, facing: Facing) -> Vec<Draft> {
    let (quads, areas) = (&paired.quads, piece_areas(paired));
    let standoffs = trim::standoffs(paired, &areas, facing);
    let class = |item: &Item| standoffs[item.id].to_bits() >> 24;
    let mut items: Vec<Item> =
        quads.iter().enumerate().map(|(id, quad)| Item { bounds: Aabb::around(*quad), id }).collect();
    items.sort_by_key(class);
    let (mut drafts, mut rest) = (Vec::new(), &mut items[..]);
    while let Some(last_class) = rest.get(LANES - 1).or(rest.last()).map(class) {
        let alike;
        (alike, rest) = rest.split_at_mut(rest.partition_point(|item| class(item) <= last_class));
        gather(quads, alike, &mut |members| {
            let of_member = |member: &Item| significance(member.bounds, areas[member.id], standoffs[member.id]);
            let significance = members.iter().map(of_member).fold(0.0, f32::max);
            drafts.push(Draft { quads: members.iter().map(|member| quads[member.id]).collect(), significance });
        });
    }
    drafts
}

impl Bundle {
    fn set(&mut self, lane: usize, bounds: Aabb, Draft { quads, significance }: &Draft, facing: Facing) {
        let center = ((bounds.min + bounds.max) * 0.5).as_dvec3();
        let (mut normals, mut lead) = (Aabb::EMPTY, f64::NEG_INFINITY);
        for [a, b, c, d] in quads.iter().map(|quad| quad.map(|corner| corner.as_dvec3())) {
            for unit in [(b - a).cross(c - a), (c - a).cross(d - a)].into_iter().filter_map(|n| n.try_normalize()) {
                let unit = unit * f64::from(facing.sign());
                normals = normals.union(Aabb::around([unit.as_vec3()]));
                lead = lead.max(unit.dot(center - a));
            }
        }
        // The allowances are for the rounding of the normals, and of the eye.
        let rounding = 8.0 * f32::EPSILON;
        self.min.set(lane, bounds.min.into());
        self.max.set(lane, bounds.max.into());
        self.normal.set(lane, ((normals.min + normals.max) * 0.5).into());
        self.spread.set(lane, (normals.size() * 0.5 + Vec3A::splat(rounding)).into());
        self.lead[lane] = lead as f32 + rounding * bounds.min.abs().max(bounds.max.abs()).max_element();
        self.significances[lane] = *significance;
        self.used |= 1 << lane;
    }
}
