//! Measures the connected *pieces* of a mesh.

use glam::Vec3A;

use super::pairing::Paired;
use crate::world::Aabb;
use crate::world::mesh::quad::{bounds, normal};

/// A piece is flat if it shows this share of its area from one side.
const FLAT: f32 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub area: f32,
    pub bounds: Aabb,
    /// The sum of its quads' normals, each as long as its area.
    normal: Vec3A,
}

impl Piece {
    pub fn is_flat(&self) -> bool {
        self.normal.length() >= FLAT * self.area
    }
}

/// They are indexed as [`Paired::pieces`] numbers them.
pub(super) fn measure_pieces(paired: &Paired) -> Vec<Piece> {
    let count = paired.pieces.iter().max().map_or(0, |last| last + 1);
    let mut pieces = vec![Piece { area: 0.0, bounds: Aabb::EMPTY, normal: Vec3A::ZERO }; count];
    for (quad, piece) in paired.quads.iter().zip(&paired.pieces) {
        let (piece, normal) = (&mut pieces[*piece], normal(quad) / 2.0);
        piece.area += normal.length();
        piece.bounds = piece.bounds.union(bounds(quad));
        piece.normal += normal;
    }
    pieces
}
