//! Joins pairs of triangles into convex quads, flat or gently bent, which halves the set-up and spares the
//! rasterizer the diagonals. The pairing depends on the triangles alone, not on their order.

use glam::{DVec3, Vec3};

use super::merging::merge_flat;
use crate::world::mesh::quad::Quad;

/// A quad may bend by this share of its shortest edge: flat pairs are sought first, then bent ones. The rasterizer
/// parts a quad again in any view that its bend would spoil.
const BENDS: [f64; 2] = [1e-3, 0.2];

pub(super) struct Paired {
    pub quads: Vec<Quad>,
    /// For each quad, a number that it shares with all that it is connected to.
    pub components: Vec<usize>,
}

/// Drops the triangles that have no area and pairs up the rest where it can.
pub(super) fn pair_up(positions: &[Vec3], triangles: &[[u32; 3]]) -> Paired {
    let (points, welded) = weld(positions);
    let point = |index: u32| points[index as usize].as_dvec3();
    let length = |a: u32, b: u32| point(a).distance_squared(point(b));

    // Each triangle starts at its longest edge, the likeliest diagonal.
    let mut triangles: Vec<[u32; 3]> = triangles
        .iter()
        .map(|triangle| triangle.map(|index| welded[index as usize]))
        .filter(|&[a, b, c]| (point(b) - point(a)).cross(point(c) - point(a)) != DVec3::ZERO)
        .filter_map(|triangle| {
            let by_length = |p: &[u32; 3], q: &[u32; 3]| length(p[0], p[1]).total_cmp(&length(q[0], q[1]));
            rotations(triangle).into_iter().max_by(|p, q| by_length(p, q).then(p.cmp(q)))
        })
        .collect();
    triangles.sort_unstable();
    triangles.dedup();

    let mut edges: Vec<([u32; 3], u32)> =
        (0..).zip(&triangles).flat_map(|(index, triangle)| rotations(*triangle).map(|edge| (edge, index))).collect();
    edges.sort_unstable();

    let mut taken = vec![false; triangles.len()];
    let mut quads = Vec::with_capacity(triangles.len() / 2);
    for (bend, rotation) in BENDS.into_iter().flat_map(|bend| [0, 1, 2].map(|rotation| (bend, rotation))) {
        for (index, triangle) in triangles.iter().enumerate() {
            if taken[index] {
                continue;
            }
            let [a, b, c] = rotations(*triangle)[rotation];
            let opposite = edges.partition_point(|(edge, _)| edge[..2] < [b, a][..]);
            let Some(&([from, to, d], other)) = edges.get(opposite) else { continue };
            let quad = [b, c, a, d];
            if [from, to] == [b, a] && !taken[other as usize] && is_convex(quad.map(point), bend) {
                taken[index] = true;
                taken[other as usize] = true;
                quads.push(quad);
            }
        }
    }
    let lone = triangles.iter().zip(taken).filter(|(_, taken)| !taken).map(|(&[a, b, c], _)| [a, b, c, a]);
    quads.extend(lone);
    let component_of = connected_components(&quads, points.len());
    merge_flat(&mut quads, &points);
    let components = quads.iter().map(|quad| component_of[quad[0] as usize]).collect();
    Paired { quads: quads.into_iter().map(|quad| quad.map(|index| points[index as usize])).collect(), components }
}

/// Gives each vertex the lowest vertex that it is connected to, by union and find.
fn connected_components(quads: &[[u32; 4]], vertices: usize) -> Vec<usize> {
    fn root(parents: &mut [usize], mut vertex: usize) -> usize {
        while parents[vertex] != vertex {
            parents[vertex] = parents[parents[vertex]];
            vertex = parents[vertex];
        }
        vertex
    }
    let mut parents: Vec<usize> = (0..vertices).collect();
    for quad in quads {
        let roots = quad.map(|vertex| root(&mut parents, vertex as usize));
        let lowest = roots.into_iter().fold(usize::MAX, usize::min);
        roots.into_iter().for_each(|root| parents[root] = lowest);
    }
    (0..vertices).map(|vertex| root(&mut parents, vertex)).collect()
}

fn rotations([a, b, c]: [u32; 3]) -> [[u32; 3]; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

/// The distinct positions in sorted order, and each vertex's place among them.
fn weld(positions: &[Vec3]) -> (Vec<Vec3>, Vec<u32>) {
    // Adding zero turns -0 into 0.
    let mut order: Vec<_> = positions.iter().map(|p| (*p + 0.0).to_array().map(f32::to_bits)).zip(0u32..).collect();
    order.sort_unstable();
    let mut points = Vec::new();
    let mut welded = vec![0; positions.len()];
    for same in order.chunk_by(|a, b| a.0 == b.0) {
        for (_, vertex) in same {
            welded[*vertex as usize] = points.len() as u32;
        }
        points.push(Vec3::from(same[0].0.map(f32::from_bits)));
    }
    (points, welded)
}

fn is_convex(corners: [DVec3; 4], max_bend: f64) -> bool {
    let edges = [0, 1, 2, 3].map(|i| corners[(i + 1) % 4] - corners[i]);
    let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]).normalize_or_zero();
    let shortest = edges.iter().map(|edge| edge.length()).fold(f64::INFINITY, f64::min);
    let turns = |a: DVec3, b: DVec3| a.cross(b).dot(normal) >= 0.0;
    edges[0].dot(normal).abs() <= max_bend * shortest && (0..4).all(|i| turns(edges[i], edges[(i + 1) % 4]))
}
