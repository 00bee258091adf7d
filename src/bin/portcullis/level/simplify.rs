//! Makes levels of detail for the meshes that have none.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec3;
use meshopt::{SimplifyOptions, VertexDataAdapter};
use portcullis::Lods;
use rayon::prelude::*;

use super::{Coarser, Level, Mesh, Part, Vertex};
use crate::progress::Progress;

/// The errors that are tried, as shares of a mesh's diagonal.
const ERRORS: [f32; 8] =
    [1.0 / 1024.0, 1.0 / 256.0, 1.0 / 96.0, 1.0 / 48.0, 1.0 / 24.0, 1.0 / 12.0, 1.0 / 6.0, 1.0 / 3.0];
/// A level is worth its draw call if it has at most this share of the triangles of the one before.
const WORTHWHILE: f32 = 0.7;
/// How much a change counts in each of a normal, a texture coordinate and a colour.
const WEIGHTS: [f32; 8] = [0.25, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 0.5];

pub fn make_lods(level: &mut Level, progress: &Progress) {
    let mut options = vec![None; level.meshes.len()];
    for pieces in level.pieces.chunk_by(|a, b| a.object == b.object) {
        // The pieces of a split mesh must go on meeting, whichever levels they are at.
        let own = if pieces.len() > 1 { SimplifyOptions::LockBorder } else { SimplifyOptions::Prune };
        pieces.iter().for_each(|piece| options[piece.mesh as usize] = Some(own));
    }
    let (done, total) = (AtomicUsize::new(0), level.meshes.len());
    level.meshes.par_iter_mut().zip(options).for_each(|(mesh, options)| {
        if let Some(options) = options.filter(|_| mesh.coarser.is_empty() && progress.check().is_ok()) {
            simplify(mesh, options);
        }
        progress.advance(done.fetch_add(1, Ordering::Relaxed), total);
    });
}

fn attributes(vertex: &Vertex) -> [f32; WEIGHTS.len()] {
    let ([x, y, z, _], [red, green, blue, _]) = (vertex.normal, vertex.color);
    let (normal, color) =
        (Vec3::from([x, y, z].map(f32::from)) / 127.0, Vec3::from([red, green, blue].map(f32::from)) / 255.0);
    [normal.x, normal.y, normal.z, vertex.uv.x, vertex.uv.y, color.x, color.y, color.z]
}

/// Each level is made from the one before, so their errors add up.
fn simplify(mesh: &mut Mesh, options: SimplifyOptions) {
    let Ok(positions) = VertexDataAdapter::new(bytemuck::cast_slice(&mesh.vertices), size_of::<Vertex>(), 0) else {
        return;
    };
    let options = options
        | SimplifyOptions::Sparse
        | SimplifyOptions::ErrorAbsolute
        | SimplifyOptions::Permissive
        | SimplifyOptions::PreserveFolds
        | SimplifyOptions::ErrorClamped;
    let attributes: Vec<_> = mesh.vertices.iter().map(attributes).collect();
    let (locks, diagonal) = (vec![false; attributes.len()], mesh.bounds.size().length());
    let (mut finer, mut finer_error) = (mesh.parts.clone(), 0.0);
    for target in ERRORS.into_iter().filter(|_| diagonal > 0.0) {
        let (start, mut parts, mut error) = (mesh.indices.len(), Vec::new(), 0.0f32);
        for part in &finer {
            let mut part_error = 0.0;
            let indices = meshopt::simplify_with_attributes_and_locks(
                &mesh.indices[part.indices.clone()],
                &positions,
                attributes.as_flattened(),
                &WEIGHTS,
                size_of_val(&WEIGHTS),
                &locks,
                0,
                (target - finer_error) * diagonal,
                options,
                Some(&mut part_error),
            );
            error = error.max(part_error / diagonal);
            parts.push(Part { indices: mesh.indices.len()..mesh.indices.len() + indices.len(), ..*part });
            mesh.indices.extend(indices);
        }
        parts.retain(|part| !part.indices.is_empty());
        let [before, after] = [&finer, &parts].map(|parts| Part::triangle_count(parts) as f32);
        if after > 0.0 && after <= before * WORTHWHILE && error.is_finite() && mesh.coarser.len() + 1 < Lods::MAX_LEVELS
        {
            (finer, finer_error) = (parts.clone(), finer_error + error);
            mesh.coarser.push(Coarser { parts, error: finer_error });
        } else {
            mesh.indices.truncate(start);
        }
    }
}
