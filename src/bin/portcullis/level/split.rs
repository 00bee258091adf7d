//! Splits a mesh that is a large share of its level into pieces that can be culled on their own.

use portcullis::Pieces;

use super::{Level, Mesh, Part, Piece};

/// A mesh is split if it spans this share of the level, or has this many triangles.
const LEVEL_SHARE: f32 = 0.125;
const HUGE: usize = 500_000;
/// A mesh that is placed more often than this is a prop, however large.
const MAX_PLACEMENTS: usize = 64;

#[derive(Clone, Copy)]
struct Triangle {
    indices: [u32; 3],
    material: u32,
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
    let positions = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.position));
    let of_part = |part: &Part| {
        let material = part.material as u32;
        mesh.triangles(part).iter().map(move |&indices| Triangle { indices, material })
    };
    let triangles = Vec::from_iter(mesh.parts.iter().flat_map(of_part));
    let indices = Vec::from_iter(triangles.iter().flat_map(|triangle| triangle.indices));
    // A mesh whose coordinates the library refuses stays whole, and is reported where it is placed.
    let Ok(cut) = Pieces::new(&positions, &indices, span) else { return pieces.push(mesh.clone()) };
    let mut renumbered = vec![u32::MAX; mesh.vertices.len()];
    for piece in &cut.pieces {
        let numbers = &cut.triangles[piece.indices.start / 3..piece.indices.end / 3];
        let mut members = Vec::from_iter(numbers.iter().map(|number| triangles[*number]));
        pieces.push(gather(mesh, &mut members, &mut renumbered));
    }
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
