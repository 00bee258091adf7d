//! Chooses which pieces of a level occlude.

use std::collections::BTreeMap;

use clap::ValueEnum;
use glam::Vec3;

use crate::level::roles::Role;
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

/// What the user has chosen for a level, beyond the roles that it was loaded with.
#[derive(Clone, Default)]
pub struct Choices {
    /// With none, the level's named occluders are used if it has any.
    pub rule: Option<OccluderRule>,
    /// By object.
    pub roles: BTreeMap<u32, Role>,
}

pub fn occluding_triangles(level: &Level, mesh: &Mesh, role: Role) -> usize {
    level.occluding_parts(&mesh.parts, role).map(|part| part.indices.len() / 3).sum()
}

/// For each piece, whether it occludes. `roles` has one for each.
pub fn choose(level: &Level, rule: OccluderRule, roles: &[Role]) -> Vec<bool> {
    let triangles = Vec::from_iter(level.meshes.iter().map(|mesh| occluding_triangles(level, mesh, Role::Usual)));
    let is_usable = |piece: usize| roles[piece] == Role::Usual && triangles[level.pieces[piece].mesh as usize] > 0;
    let is_named = |piece: usize| level.objects[level.pieces[piece].object as usize].named_occluder;
    let chosen = match rule {
        OccluderRule::All => (0..roles.len()).map(is_usable).collect(),
        OccluderRule::Named => (0..roles.len()).map(|piece| is_usable(piece) && is_named(piece)).collect(),
        OccluderRule::Auto => choose_by_area(level, &triangles, is_usable),
    };
    chosen.into_iter().zip(roles).map(|(is_chosen, role)| is_chosen || *role == Role::StandIn).collect()
}

/// Takes pieces in order of area for each triangle.
fn choose_by_area(level: &Level, triangles: &[usize], is_usable: impl Fn(usize) -> bool) -> Vec<bool> {
    let facing_area = |mesh: &Mesh| level.opaque_parts(&mesh.parts).map(|part| mesh.facing_area(part)).sum();
    let facing_areas: Vec<Vec3> = level.meshes.iter().map(facing_area).collect();
    let area = |piece: &Piece| facing_areas[piece.mesh as usize].dot(piece.area_scales());
    let cost = |index: usize| triangles[level.pieces[index].mesh as usize];
    let mut candidates: Vec<(usize, f32)> =
        level.pieces.iter().map(area).enumerate().filter(|c| c.1 > 0.0 && is_usable(c.0)).collect();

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
