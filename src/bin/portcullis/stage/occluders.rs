//! Chooses which pieces of a level occlude.

use clap::ValueEnum;
use glam::Vec3;

use crate::level::{Level, Mesh, Piece};

/// The most triangles that the automatic choice takes, in one copy of the level.
pub const TRIANGLE_BUDGET: usize = 100_000;
/// What an occluder costs beyond its triangles, in triangles.
const OVERHEAD: f32 = 32.0;
/// A piece with less than this share of a large piece's area is not worth drawing.
const LEAST_AREA: f32 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum OccluderRule {
    /// Large opaque surfaces, within a triangle budget
    Auto,
    /// Objects with "occluder" in their name, or a castle's own walls and ground
    Named,
    /// Every opaque surface
    All,
}

impl OccluderRule {
    /// The named occluders if there are any.
    pub fn default_for(level: &Level) -> Self {
        if level.objects.iter().any(|object| object.named_occluder) { Self::Named } else { Self::Auto }
    }
}

pub fn opaque_triangles(level: &Level, mesh: &Mesh) -> usize {
    level.opaque_parts(&mesh.parts).map(|part| part.indices.len() / 3).sum()
}

/// For each piece, whether its opaque surfaces occlude.
pub fn choose(level: &Level, rule: OccluderRule) -> Vec<bool> {
    let triangles: Vec<usize> = level.meshes.iter().map(|mesh| opaque_triangles(level, mesh)).collect();
    let usable = |piece: &Piece| triangles[piece.mesh as usize] > 0;
    let named = |piece: &Piece| level.objects[piece.object as usize].named_occluder;
    match rule {
        OccluderRule::All => level.pieces.iter().map(usable).collect(),
        OccluderRule::Named => level.pieces.iter().map(|piece| usable(piece) && named(piece)).collect(),
        OccluderRule::Auto => choose_by_area(level, &triangles),
    }
}

/// Takes pieces in order of area for each triangle.
fn choose_by_area(level: &Level, triangles: &[usize]) -> Vec<bool> {
    let facing_area = |mesh: &Mesh| level.opaque_parts(&mesh.parts).map(|part| mesh.facing_area(part)).sum();
    let facing_areas: Vec<Vec3> = level.meshes.iter().map(facing_area).collect();
    let area = |piece: &Piece| facing_areas[piece.mesh as usize].dot(piece.area_scales());
    let cost = |index: usize| triangles[level.pieces[index].mesh as usize];
    let mut candidates: Vec<(usize, f32)> = level.pieces.iter().map(area).enumerate().filter(|c| c.1 > 0.0).collect();

    // "Large" is read a little way down the list, past the ground and the sky, which dwarf everything.
    candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
    let large = candidates.get((candidates.len() / 100).max(7)).or(candidates.last()).map_or(0.0, |c| c.1);
    candidates.retain(|(_, area)| *area >= large * LEAST_AREA);

    let worth = |(index, area): &(usize, f32)| area / (cost(*index) as f32 + OVERHEAD);
    candidates.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    let mut chosen = vec![false; level.pieces.len()];
    let mut budget = TRIANGLE_BUDGET;
    for (index, _) in candidates {
        if let Some(rest) = budget.checked_sub(cost(index)) {
            (budget, chosen[index]) = (rest, true);
        }
    }
    chosen
}
