//! Prepares a mesh in linear time, for meshes that change. It relies on the order that meshers and exporters give, in
//! which the two triangles of a quad follow each other. Any other order is as safe, and is only culled more slowly.

mod morton;
mod rectangles;

use glam::Vec3;

use crate::simd::LANES;
use crate::world::Aabb;
use crate::world::mesh::cluster_tree::{ClusterTree, Draft};
use crate::world::mesh::facing::Facing;
use crate::world::mesh::quad::{Quad, bounds, normal};
use crate::world::mesh::significance::significance;
use morton::{Clustering, cluster};
use rectangles::merge_rectangles;

/// The diagonal of a cluster's largest quad is taken for this share of its own. With 1, hills and asteroids are culled
/// 1.3 times as slowly; with 0.2, hills keep 2% more objects.
const QUAD_PER_CLUSTER: f32 = 0.28;

/// Two triangles are joined if the cosine of the angle between them is at least this. A quad that is bent more is set
/// up twice in most views, and its triangles may have better partners. Bistro is culled 1.05 times as fast for it.
const LEAST_ALIGNMENT: f32 = 0.8;

/// One triangle or two, by their vertices: `corners[..3]`, and `[twins[0], twins[1], corners[3]]`.
#[derive(Clone, Copy)]
struct TrianglePair {
    corners: [u32; 4],
    /// The second triangle's own vertices for corners 0 and 2. They were in the same places, but new positions may part
    /// them.
    twins: [u32; 2],
}

impl TrianglePair {
    #[inline(always)]
    fn quad(&self, positions: &[Vec3]) -> Quad {
        let corner = |index: usize| positions[self.corners[index] as usize];
        [corner(0), corner(1), corner(2), corner(3)]
    }
}

/// What a quick mesh remembers, so that it can be given new positions.
pub(crate) struct Topology {
    pub vertices: usize,
    /// In the order of their clusters.
    pairs: Vec<TrianglePair>,
    /// Where each cluster ends among them.
    ends: Vec<u32>,
}

pub(crate) struct QuickMesh {
    pub tree: ClusterTree,
    pub topology: Topology,
}

impl QuickMesh {
    pub fn new(positions: &[Vec3], triangles: &[[u32; 3]], facing: Facing) -> Self {
        let pairs = pair_consecutive(positions, triangles);
        let quads = Vec::from_iter(pairs.iter().map(|pair| pair.quad(positions)));
        let Clustering { order, ends } = cluster(&quads);
        let pairs = order.iter().map(|index| pairs[*index as usize]).collect();
        let topology = Topology { vertices: positions.len(), pairs, ends };
        // Merged quads serve these positions alone, so the topology has them apart.
        let tree = match merge_rectangles(&quads) {
            Some(merged) => {
                let Clustering { order, ends } = cluster(&merged);
                let mut order = order.iter();
                build(&ends, facing, |count, quads| {
                    quads.extend(order.by_ref().take(count).map(|index| merged[*index as usize]))
                })
            }
            None => {
                drop(quads);
                topology.tree(positions, facing)
            }
        };
        Self { tree, topology }
    }
}

impl Topology {
    /// The clusters keep their quads, and the tree over them is built anew.
    pub fn tree(&self, positions: &[Vec3], facing: Facing) -> ClusterTree {
        assert_eq!(positions.len(), self.vertices);
        let mut pairs = self.pairs.iter();
        build(&self.ends, facing, |count, quads| {
            for pair in pairs.by_ref().take(count) {
                let [a, b, c, d] = pair.quad(positions);
                let (twin_a, twin_c) = (positions[pair.twins[0] as usize], positions[pair.twins[1] as usize]);
                if pair.twins == [pair.corners[0], pair.corners[2]] || [twin_a, twin_c] == [a, c] {
                    quads.push([a, b, c, d]);
                } else {
                    quads.extend([[a, b, c, a], [twin_a, twin_c, d, twin_a]]);
                }
            }
        })
    }
}

/// `add_quads` is called for each cluster in turn with its number of pairs, and adds their quads to a list.
fn build(ends: &[u32], facing: Facing, mut add_quads: impl FnMut(usize, &mut Vec<Quad>)) -> ClusterTree {
    let mut quads = Vec::with_capacity(ends.last().map_or(0, |end| *end as usize));
    let mut drafts = Vec::with_capacity(ends.len());
    let mut area = 0.0;
    let mut last_end = 0;
    for end in ends {
        let first = quads.len();
        add_quads((end - last_end) as usize, &mut quads);
        last_end = *end;
        for start in (first..quads.len()).step_by(LANES) {
            let members = start..quads.len().min(start + LANES);
            let bounds = quads[members.clone()].iter().map(bounds).fold(Aabb::EMPTY, Aabb::union);
            area += normal(&quads[start]).length() / 2.0 * members.len() as f32;
            drafts.push(Draft { quads: members, bounds, significance: 0.0 });
        }
    }
    // No connected components are known, so the whole mesh is taken for one. That leaves out less than it might.
    for draft in &mut drafts {
        draft.significance = significance(draft.bounds.size().length() * QUAD_PER_CLUSTER, area, f32::INFINITY);
    }
    ClusterTree::new(&quads, &drafts, facing)
}

/// Joins each triangle to the next, if they share an edge.
fn pair_consecutive(positions: &[Vec3], triangles: &[[u32; 3]]) -> Vec<TrianglePair> {
    let mut pairs = Vec::with_capacity(triangles.len());
    let mut triangles = triangles.iter().copied().peekable();
    while let Some(first) = triangles.next() {
        let by_position = |a: u32, b: u32| positions[a as usize] == positions[b as usize];
        let pair = triangles
            .peek()
            .and_then(|second| join(first, *second, |a, b| a == b).or_else(|| join(first, *second, by_position)));
        let pair = pair.filter(|pair| is_nearly_flat(pair.quad(positions)));
        if pair.is_some() {
            triangles.next();
        }
        let [a, b, c] = first;
        pairs.push(pair.unwrap_or(TrianglePair { corners: [a, b, c, a], twins: [a, c] }));
    }
    pairs
}

/// So is a quad of which a triangle has no area.
#[inline]
fn is_nearly_flat([a, b, c, d]: Quad) -> bool {
    let (first, second) = ((b - a).cross(c - a), (c - a).cross(d - a));
    let alignment = first.dot(second);
    alignment * alignment.abs() >= LEAST_ALIGNMENT.powi(2) * first.length_squared() * second.length_squared()
}

/// The pair of two triangles, if the second runs along an edge of the first in the opposite direction.
#[inline(always)]
fn join(first: [u32; 3], second: [u32; 3], is_same: impl Fn(u32, u32) -> bool) -> Option<TrianglePair> {
    let rotations = |[a, b, c]: [u32; 3]| [[a, b, c], [b, c, a], [c, a, b]];
    for [a, b, c] in rotations(first) {
        for [twin_a, twin_c, d] in rotations(second) {
            if is_same(a, twin_a) && is_same(c, twin_c) {
                return Some(TrianglePair { corners: [a, b, c, d], twins: [twin_a, twin_c] });
            }
        }
    }
    None
}
