//! Finds a mesh's *trim*: separate pieces that lie close against much larger ones, as timbers, frames and mouldings do
//! against a wall. Trim often has most of a model's triangles, and hides next to nothing that its wall does not, so it
//! is left out where it stands off by only a pixel or few. Leaving an occluder out is always safe.
//!
//! Only whole pieces are trim, so no surface is ever opened; and loose bricks, bars and leaves, which have nothing
//! larger behind them, are not.

use glam::Vec3A;

use super::aabb::Aabb;
use super::build::{Item, build};
use super::lanes::Bits;
use super::node::{Child, Node};
use super::quads::{Quad, normal};

/// A piece is backed only by pieces of this many times its area.
const BACKING: f32 = 4.0;
/// The most that trim stands off, as a share of the root of its area.
const MAX_STANDOFF: f32 = 0.5;

/// For each quad, how far its piece stands off from what backs it; infinity unless it is trim. `pieces` numbers each
/// quad's connected piece.
pub(crate) fn standoffs(quads: &[Quad], pieces: &[usize]) -> Vec<f32> {
    let mut areas = vec![0.0; pieces.iter().max().map_or(0, |last| last + 1)];
    for (quad, piece) in quads.iter().zip(pieces) {
        areas[*piece] += normal(quad).length() / 2.0;
    }
    let area_of = |quad: usize| areas[pieces[quad]];
    let smallest = (0..quads.len()).map(area_of).fold(f32::INFINITY, f32::min);
    let largest = areas.iter().copied().fold(0.0, f32::max);
    let backing = Backing::new(quads, (0..quads.len()).filter(|quad| area_of(*quad) >= BACKING * smallest));

    let mut standoffs: Vec<f32> =
        areas.iter().map(|area| if area * BACKING <= largest { 0.0 } else { f32::INFINITY }).collect();
    for (quad, piece) in quads.iter().zip(pieces) {
        let (standoff, area) = (&mut standoffs[*piece], areas[*piece]);
        let [a, b, c, d] = quad.map(Vec3A::from);
        // The middle tells a plank across a doorway from one along a wall.
        for point in [a, b, c, d, (a + b + c + d) / 4.0] {
            if standoff.is_finite() {
                let range = [*standoff, area.sqrt() * MAX_STANDOFF];
                *standoff = standoff.max(backing.distance(point, range, |quad| area_of(quad) >= BACKING * area));
            }
        }
    }
    pieces.iter().map(|piece| standoffs[*piece]).collect()
}

/// The quads that may back others, in a tree.
struct Backing<'a> {
    quads: &'a [Quad],
    nodes: Vec<Node>,
    leaves: Vec<Vec<usize>>,
}

impl<'a> Backing<'a> {
    fn new(quads: &'a [Quad], ids: impl Iterator<Item = usize>) -> Self {
        let mut items: Vec<Item> = ids.map(|id| Item { bounds: Aabb::around(quads[id]), id }).collect();
        let mut leaves = Vec::new();
        let nodes = build(&mut items, &mut |items, _| {
            leaves.push(items.iter().map(|item| item.id).collect());
            leaves.len() - 1
        });
        Self { quads, nodes, leaves }
    }

    /// The distance to the nearest of the quads that `counts`. Below `enough` it is not exact, and from `limit` on it
    /// is infinity.
    fn distance(&self, point: Vec3A, [enough, limit]: [f32; 2], counts: impl Fn(usize) -> bool) -> f32 {
        let (mut least, mut unvisited) = (limit, vec![Child::node(0)]);
        while let Some(child) = unvisited.pop().filter(|_| least > enough) {
            if child.is_leaf() {
                let quads = self.leaves[child.index()].iter().filter(|quad| counts(**quad));
                least = quads.map(|quad| distance(point, &self.quads[*quad])).fold(least, f32::min);
            } else {
                let node = &self.nodes[child.index()];
                let near = |lane: &usize| node.lane_bounds(*lane).distance(point) < least;
                unvisited.extend(Bits(node.used).filter(near).map(|lane| node.children[lane]));
            }
        }
        if least < limit { least } else { f32::INFINITY }
    }
}

fn distance(point: Vec3A, quad: &Quad) -> f32 {
    let (normal, corners) = (normal(quad).normalize_or_zero(), quad.map(Vec3A::from));
    let (mut inside, mut to_edges) = (true, f32::INFINITY);
    for (index, start) in corners.into_iter().enumerate() {
        let (edge, offset) = (corners[(index + 1) % 4] - start, point - start);
        let along = (offset.dot(edge) / edge.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        inside &= edge.cross(offset).dot(normal) >= 0.0;
        to_edges = to_edges.min(offset.distance(edge * along));
    }
    if inside && normal != Vec3A::ZERO { (point - corners[0]).dot(normal).abs() } else { to_edges }
}
