//! Sorts the pieces of all copies into runs that can be drawn together.

use std::ops::Range;

use crate::level::{Level, Piece};

/// One piece in one copy of the level. Its place in [`Stage::instances`](super::Stage::instances) is its bit in a
/// visibility mask.
#[derive(Clone, Copy)]
pub struct Instance {
    pub piece: u32,
    pub copy: u32,
    pub batch: u32,
}

/// Instances that one instanced draw can hold: they share a mesh and a winding.
pub struct Batch {
    pub mesh: usize,
    pub mirrored: bool,
    pub instances: Range<usize>,
}

pub struct Sorted {
    pub instances: Vec<Instance>,
    pub batches: Vec<Batch>,
}

/// Batches follow their first material, so that the renderer changes textures seldom.
pub fn sort(level: &Level, copies: u32) -> Sorted {
    let key = |piece: &Piece| {
        let mirrored = piece.transform.as_daffine3().matrix3.determinant() < 0.0;
        (level.mesh_of(piece).parts[0].material, mirrored, piece.mesh)
    };
    let mut order: Vec<_> = level.pieces.iter().map(key).zip(0u32..).collect();
    order.sort_unstable();
    let mut instances = Vec::with_capacity(order.len() * copies as usize);
    let mut batches = Vec::new();
    for alike in order.chunk_by(|a, b| a.0 == b.0) {
        let ((_, mirrored, mesh), start, batch) = (alike[0].0, instances.len(), batches.len() as u32);
        for copy in 0..copies {
            instances.extend(alike.iter().map(|&(_, piece)| Instance { piece, copy, batch }));
        }
        batches.push(Batch { mesh: mesh as usize, mirrored, instances: start..instances.len() });
    }
    Sorted { instances, batches }
}
