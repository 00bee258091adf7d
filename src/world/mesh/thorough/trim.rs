//! Finds a mesh's *trim*: separate pieces that lie close against much larger ones, as timbers and mouldings do against a
//! wall. Trim often has most of a model's triangles, and hides next to nothing that its wall does not, so it is left out
//! where it stands off by only a pixel or few. Leaving an occluder out is always safe.
//!
//! Only whole pieces are trim, and only if the larger ones run on behind every part of them. So no surface is ever
//! opened: a strip over a joint, a door in its frame and a loose brick are not trim.

use glam::Vec3A;

use super::backing::Backing;
use super::pairing::Paired;
use super::remainder::Remainder;
use crate::world::Aabb;
use crate::world::mesh::facing::Facing;
use crate::world::mesh::quad::{Quad, normal};

/// A piece is backed only by pieces of this many times its area.
const BACKING: f32 = 4.0;
/// The most that trim stands off, as a share of the root of its area.
const MAX_STANDOFF: f32 = 0.5;
/// A quad backs another that it lies behind if it is within this many times the distance of the nearest, and turned from
/// that by no more than an angle with this cosine.
const REACH: f32 = 1.5;
const LEAST_ALIGNMENT: f32 = 0.25;

#[derive(Clone, Copy, Default)]
struct Piece {
    area: f32,
    standoff: f32,
    /// Its area that faces as its backing does, less what faces the other way.
    aligned_area: f32,
}

/// For each quad, how far its piece stands off from what backs it; infinity unless it is trim. `areas` has the area of
/// each quad's piece.
pub(super) fn standoffs(Paired { quads, pieces: piece_of }: &Paired, areas: &[f32], facing: Facing) -> Vec<f32> {
    let mut pieces = vec![Piece::default(); piece_of.iter().max().map_or(0, |last| last + 1)];
    for (area, piece) in areas.iter().zip(piece_of) {
        pieces[*piece].area = *area;
    }
    let (smallest, largest) =
        (areas.iter().copied().fold(f32::INFINITY, f32::min), areas.iter().copied().fold(0.0, f32::max));
    let (mut backing, mut remainder) = (Backing::new(quads, areas, BACKING * smallest), Remainder::default());

    for (quad, piece) in quads.iter().zip(piece_of) {
        let piece = &mut pieces[*piece];
        let may_be_trim = piece.standoff.is_finite() && piece.area * BACKING <= largest;
        if !(may_be_trim && is_backed(quad, piece, facing, &mut backing, &mut remainder)) {
            piece.standoff = f32::INFINITY;
        }
    }
    // What faces away from its backing hides things from where that does not.
    let faces_away = |piece: &Piece| facing != Facing::Both && piece.aligned_area < -0.25 * piece.area;
    piece_of
        .iter()
        .map(|piece| &pieces[*piece])
        .map(|piece| if faces_away(piece) { f32::INFINITY } else { piece.standoff })
        .collect()
}

/// If so, it is added to the measures of its piece.
fn is_backed(
    quad: &Quad,
    piece: &mut Piece,
    facing: Facing,
    backing: &mut Backing<'_>,
    remainder: &mut Remainder,
) -> bool {
    let (corners, least_area, limit) = (quad.map(Vec3A::from), BACKING * piece.area, piece.area.sqrt() * MAX_STANDOFF);
    let Some(nearest) = backing.nearest(corners.iter().sum::<Vec3A>() / 4.0, limit, least_area) else { return false };
    let Some(outward) = normal(&nearest).try_normalize() else { return false };
    let height = |corner: &Vec3A| (*corner - Vec3A::from(nearest[0])).dot(outward).abs();
    piece.standoff = corners.iter().map(height).fold(piece.standoff, f32::max);
    piece.aligned_area += normal(quad).dot(outward) / 2.0;
    if piece.standoff >= limit {
        return false;
    }

    let Aabb { min, max } = Aabb::around(corners);
    let reach = outward.abs() * (piece.standoff * REACH) + limit * 1e-3;
    remainder.start(quad, outward);
    remainder.subtract(&nearest);
    remainder.is_negligible()
        || backing.any_within(Aabb { min: min - reach, max: max + reach }, least_area, |other| {
            let alignment = normal(other).normalize_or_zero().dot(outward);
            if if facing == Facing::Both { alignment.abs() } else { alignment } >= LEAST_ALIGNMENT {
                remainder.subtract(other);
            }
            remainder.is_negligible()
        })
}
