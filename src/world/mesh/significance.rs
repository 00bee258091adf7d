//! How much each quad of a mesh hides that nothing else would, as a length: its *significance*. A cluster is left out of a
//! frame where its significance is too small for its distance. Leaving an occluder out is always safe, and the many tiny
//! polygons of far trees and rocks would otherwise be most of the work.
//!
//! Two kinds of quad have little significance: those of [`trim`](super::trim), and those that are small and also belong
//! to a small piece. So a large surface is never opened, however finely it is tessellated.

use super::pairing::{Paired, normal};
use crate::world::Aabb;

/// A quad counts for at least this share of the diagonal of its box. A lone square is then left out where its width and
/// height together are under about 1.5% of the picture's height.
const QUAD_SHARE: f32 = 0.55;
/// It also counts for this share of the root of its piece's area. With 0.06, open space is culled 1.4 times as fast
/// again, but keeps 5% more objects and not 2%.
const PIECE_SHARE: f32 = 0.09;

/// For each quad, the area of its connected piece.
pub(super) fn piece_areas(Paired { quads, pieces }: &Paired) -> Vec<f32> {
    let mut areas = vec![0.0; pieces.iter().max().map_or(0, |last| last + 1)];
    for (quad, piece) in quads.iter().zip(pieces) {
        areas[*piece] += normal(quad).length() / 2.0;
    }
    pieces.iter().map(|piece| areas[*piece]).collect()
}

/// That of a quad with some bounds, in a piece of some area. Its standoff is infinite unless it is trim.
pub(super) fn significance(bounds: Aabb, piece_area: f32, standoff: f32) -> f32 {
    (bounds.size().length() * QUAD_SHARE).max(piece_area.sqrt() * PIECE_SHARE).min(standoff)
}
