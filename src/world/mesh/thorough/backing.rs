//! Searches the quads of a mesh's larger components. Every search gives up after a fixed number of steps, so that no
//! mesh takes quadratic time; it then finds less trim, which is safe.

use glam::Vec3A;

use crate::simd::Bits;
use crate::world::Aabb;
use crate::world::bvh::{BuildItem, Child, Node, build};
use crate::world::mesh::quad::{Quad, normal};

/// The most nodes and leaves that a search opens.
const MAX_STEPS: usize = 32;

pub(super) struct Backing<'a> {
    quads: &'a [Quad],
    /// For each quad, the area of its component.
    areas: &'a [f32],
    /// Their sizes are the largest such area.
    nodes: Vec<Node>,
    leaves: Vec<Vec<BuildItem>>,
    unvisited: Vec<Unvisited>,
}

struct Unvisited {
    child: Child,
    distance: f32,
}

impl<'a> Backing<'a> {
    /// Holds the quads whose components have at least some area.
    pub fn new(quads: &'a [Quad], areas: &'a [f32], least_area: f32) -> Self {
        let ids = (0..quads.len()).filter(|id| areas[*id] >= least_area);
        let mut items: Vec<BuildItem> = ids.map(|id| BuildItem { bounds: Aabb::around(quads[id]), id }).collect();
        let mut leaves: Vec<Vec<BuildItem>> = Vec::new();
        let mut nodes = build(&mut items, &mut |items, _| {
            leaves.push(items.to_vec());
            leaves.len() - 1
        });
        Node::set_largest_sizes(&mut nodes, |leaf| leaves[leaf].iter().map(|item| areas[item.id]).fold(0.0, f32::max));
        Self { quads, areas, nodes, leaves, unvisited: Vec::new() }
    }

    /// The nearest quad within `limit` whose component has at least some area.
    pub fn nearest(&mut self, point: Vec3A, limit: f32, least_area: f32) -> Option<Quad> {
        let mut nearest = None;
        self.search(
            least_area,
            limit,
            |bounds| bounds.distance(point),
            |quad, limit| {
                let distance = distance(point, quad);
                if distance < *limit {
                    nearest = Some(*quad);
                    *limit = distance;
                }
            },
        );
        nearest
    }

    /// Whether `found` holds for any quad that may touch some bounds, and whose component has at least some area.
    pub fn any_within(&mut self, within: Aabb, least_area: f32, mut found: impl FnMut(&Quad) -> bool) -> bool {
        let gap = |bounds: Aabb| (bounds.min - within.max).max(within.min - bounds.max).max_element().max(0.0);
        let mut any = false;
        self.search(least_area, f32::MIN_POSITIVE, gap, |quad, limit| {
            if found(quad) {
                any = true;
                *limit = 0.0;
            }
        });
        any
    }

    /// Visits the quads whose bounds are nearer than a limit, which `visit` may lower.
    fn search(
        &mut self,
        least_area: f32,
        mut limit: f32,
        distance: impl Fn(Aabb) -> f32,
        mut visit: impl FnMut(&Quad, &mut f32),
    ) {
        self.unvisited.clear();
        self.unvisited.push(Unvisited { child: Child::node(0), distance: 0.0 });
        let mut steps = 0..MAX_STEPS;
        while let Some(Unvisited { child, distance: least }) = self.unvisited.pop() {
            if least >= limit {
                continue;
            } else if steps.next().is_none() {
                return;
            }
            if child.is_leaf() {
                for BuildItem { bounds, id } in &self.leaves[child.index()] {
                    if self.areas[*id] >= least_area && distance(*bounds) < limit {
                        visit(&self.quads[*id], &mut limit);
                    }
                }
            } else {
                let node = &self.nodes[child.index()];
                let start = self.unvisited.len();
                let lanes = Bits(node.used).filter(|lane| node.sizes[*lane] >= least_area);
                let children = lanes
                    .map(|lane| Unvisited { child: node.children[lane], distance: distance(node.lane_bounds(lane)) });
                self.unvisited.extend(children.filter(|child| child.distance < limit));
                self.unvisited[start..].sort_unstable_by(|a, b| b.distance.total_cmp(&a.distance));
            }
        }
    }
}

fn distance(point: Vec3A, quad: &Quad) -> f32 {
    let normal = normal(quad).normalize_or_zero();
    let corners = quad.map(Vec3A::from);
    let mut inside = true;
    let mut to_edges = f32::INFINITY;
    for (index, start) in corners.into_iter().enumerate() {
        let edge = corners[(index + 1) % 4] - start;
        let offset = point - start;
        let along = (offset.dot(edge) / edge.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        inside &= edge.cross(offset).dot(normal) >= 0.0;
        to_edges = to_edges.min(offset.distance(edge * along));
    }
    if inside && normal != Vec3A::ZERO { (point - corners[0]).dot(normal).abs() } else { to_edges }
}
