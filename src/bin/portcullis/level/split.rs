//! Splits a mesh that is a large share of its level into pieces that can be culled on their own.

use glam::Vec3;

use super::{Aabb, Level, Mesh, Piece};

/// Meshes with no more triangles than this are cut only where they sprawl.
const WHOLE: usize = 2048;
/// A cut costs a draw call, and is made if it takes this much off the sum, over the triangles, of their pieces' sizes as
/// shares of the level's: a piece is about that likely to be drawn.
const WORTH_A_DRAW: f32 = 5.0;
/// A mesh is cut into about this many pieces, of a size within the bounds below: small pieces cull better, but
/// each is a draw call.
const PIECES: usize = 2048;
const PIECE_TRIANGLES: [usize; 2] = [256, 4096];
/// A mesh is split if it spans this share of the level, or has this many triangles.
const LEVEL_SHARE: f32 = 0.125;
const HUGE: usize = 500_000;
/// A mesh that is placed more often than this is a prop, however large.
const MAX_PLACEMENTS: usize = 64;

struct Triangle {
    center: Vec3,
    bounds: Aabb,
    indices: [u32; 3],
    material: u32,
    /// Triangles are sorted apart by size, so that walls make cheap occluders without the props among them.
    size_class: i32,
}

#[derive(Clone, Copy, Default)]
struct Placements {
    count: usize,
    /// The largest share of the level that one spans.
    share: f32,
}

pub fn split_large_meshes(level: &mut Level) {
    let span = level.bounds().size().length();
    let mut placements = vec![Placements::default(); level.meshes.len()];
    for piece in &level.pieces {
        let Placements { count, share } = &mut placements[piece.mesh as usize];
        (*count, *share) = (*count + 1, share.max(level.aabb_of(piece).size().length() / span));
    }
    let mut meshes = Vec::new();
    let mut ranges = Vec::new();
    for (mesh, Placements { count, share }) in level.meshes.drain(..).zip(placements) {
        let first = meshes.len() as u32;
        let is_large = share >= LEVEL_SHARE || mesh.triangle_count() > HUGE;
        if (1..=MAX_PLACEMENTS).contains(&count) && mesh.coarser.is_empty() && is_large {
            split(&mesh, mesh.bounds.size().length() / share, &mut meshes);
        } else {
            meshes.push(mesh);
        }
        ranges.push(first..meshes.len() as u32);
    }
    level.meshes = meshes;
    let pieces =
        level.pieces.iter().flat_map(|piece| ranges[piece.mesh as usize].clone().map(|mesh| Piece { mesh, ..*piece }));
    level.pieces = pieces.collect();
}

/// `span` is the level's size in the mesh's own units.
fn split(mesh: &Mesh, span: f32, pieces: &mut Vec<Mesh>) {
    let mut triangles = Vec::with_capacity(mesh.triangle_count());
    for part in &mesh.parts {
        triangles.extend(mesh.triangles(part).iter().map(|&indices| {
            let [a, b, c] = mesh.corners(indices);
            let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
            // Each class spans a factor of four in length.
            let size_class = (longest.log2() / 4.0).floor() as i32;
            Triangle {
                center: (a + b + c) / 3.0,
                bounds: Aabb::default().with(a).with(b).with(c),
                indices,
                material: part.material as u32,
                size_class,
            }
        }));
    }
    let (mut limit, mut pending) = (WHOLE, vec![&mut triangles[..]]);
    if let Some(triangles) = pending.pop_if(|triangles| triangles.len() > WHOLE) {
        limit = (triangles.len() / PIECES).clamp(PIECE_TRIANGLES[0], PIECE_TRIANGLES[1]);
        triangles.sort_by_key(|triangle| triangle.size_class);
        pending.extend(triangles.chunk_by_mut(|a, b| a.size_class == b.size_class));
    }
    let mut renumbered = vec![u32::MAX; mesh.vertices.len()];
    while let Some(triangles) = pending.pop() {
        if triangles.len() <= limit {
            match cut_by_extent(triangles, span * WORTH_A_DRAW) {
                Some(middle) => pending.extend(<[_; 2]>::from(triangles.split_at_mut(middle))),
                None => pieces.push(gather(mesh, triangles, &mut renumbered)),
            }
            continue;
        }
        let extent = triangles.iter().map(|triangle| triangle.center).fold(Aabb::default(), Aabb::with);
        let (axis, middle) = (extent.size().max_position(), triangles.len() / 2);
        triangles.select_nth_unstable_by(middle, |a, b| a.center[axis].total_cmp(&b.center[axis]));
        pending.extend(<[_; 2]>::from(triangles.split_at_mut(middle)));
    }
}

/// Reorders triangles for the cut that most lessens the sum of their pieces' sizes, and returns where it is, if it saves
/// enough.
fn cut_by_extent(triangles: &mut [Triangle], least_saving: f32) -> Option<usize> {
    fn costs<'a>(triangles: impl Iterator<Item = &'a Triangle>) -> Vec<f32> {
        let mut bounds = Aabb::default();
        let cost = |(index, triangle): (usize, &Triangle)| {
            bounds = bounds.union(triangle.bounds);
            bounds.size().length() * (index + 1) as f32
        };
        triangles.enumerate().map(cost).collect()
    }
    let sort =
        |triangles: &mut [Triangle], axis: usize| triangles.sort_by(|a, b| a.center[axis].total_cmp(&b.center[axis]));
    let (mut least, mut best) = (costs(triangles.iter()).last()? - least_saving, None);
    for axis in 0..if least > 0.0 { 3 } else { 0 } {
        sort(triangles, axis);
        let (before, after) = (costs(triangles.iter()), costs(triangles.iter().rev()));
        for middle in 1..triangles.len() {
            let cost = before[middle - 1] + after[triangles.len() - middle - 1];
            if cost < least {
                (least, best) = (cost, Some((axis, middle)));
            }
        }
    }
    best.inspect(|(axis, _)| sort(triangles, *axis)).map(|(_, middle)| middle)
}

/// A mesh of some triangles of another. `renumbered` holds `u32::MAX` for every vertex, before and after.
fn gather(mesh: &Mesh, triangles: &mut [Triangle], renumbered: &mut [u32]) -> Mesh {
    let mut piece = Mesh::default();
    triangles.sort_by_key(|triangle| triangle.material);
    for triangles in triangles.chunk_by(|a, b| a.material == b.material) {
        let old = || triangles.iter().flat_map(|triangle| triangle.indices).map(|index| index as usize);
        let mut vertices = Vec::new();
        let renumber = |index: usize| {
            if renumbered[index] == u32::MAX {
                renumbered[index] = vertices.len() as u32;
                vertices.push(mesh.vertices[index]);
            }
            renumbered[index]
        };
        let indices: Vec<u32> = old().map(renumber).collect();
        piece.add(&vertices, &indices, triangles[0].material as usize);
        old().for_each(|index| renumbered[index] = u32::MAX);
    }
    piece
}
