//! What the user has said of some objects and materials: that they are not drawn, or do not occlude, or neither.

use std::collections::{BTreeSet, HashMap};

use glob::{MatchOptions, Pattern};

use super::{Aabb, Level, Mesh, Part, Piece};
use crate::progress::Progress;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// It is drawn, and occludes if it is chosen.
    #[default]
    Usual,
    NeverOccludes,
    /// All its triangles occlude, and none is drawn.
    StandIn,
    /// It is neither drawn nor occludes.
    Hidden,
}

impl Role {
    pub fn is_drawn(self) -> bool {
        matches!(self, Self::Usual | Self::NeverOccludes)
    }

    /// The role of what has been given both.
    fn and(self, other: Self) -> Self {
        if [self.min(other), self.max(other)] == [Self::NeverOccludes, Self::StandIn] {
            Self::Hidden
        } else {
            self.max(other)
        }
    }
}

/// A role for the objects and materials whose names match a glob, in any letter case.
#[derive(Clone)]
pub struct RoleRule {
    pub pattern: Pattern,
    pub role: Role,
}

impl RoleRule {
    fn matches(&self, name: &str) -> bool {
        // Names often hold brackets, so one also matches itself.
        let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
        !name.is_empty() && (self.pattern.as_str() == name || self.pattern.matches_with(name, options))
    }
}

/// Gives each piece its role. One whose materials have several becomes a piece for each.
pub fn apply(level: &mut Level, rules: &[RoleRule], progress: &Progress) {
    if rules.is_empty() {
        return;
    }
    let mut has_matched = vec![false; rules.len()];
    let mut role_of = |name: &str| {
        let matching = rules.iter().zip(&mut has_matched).filter(|(rule, _)| rule.matches(name));
        matching.fold(Role::Usual, |role, (rule, has_matched)| {
            *has_matched = true;
            role.and(rule.role)
        })
    };
    let by_material = Vec::from_iter(level.materials.iter().map(|material| role_of(&material.name)));
    let by_object = Vec::from_iter(level.objects.iter().map(|object| role_of(&object.name)));
    for (rule, _) in rules.iter().zip(has_matched).filter(|(_, has_matched)| !has_matched) {
        progress.warn("patterns match nothing", format!("no object or material is named \"{}\"", rule.pattern));
    }

    let mut subsets = HashMap::new();
    for piece in std::mem::take(&mut level.pieces) {
        let roles = BTreeSet::from_iter(level.mesh_of(&piece).parts.iter().map(|part| by_material[part.material]));
        for &role in &roles {
            let mut add_subset = || {
                level.meshes.push(subset(level.mesh_of(&piece), |part| by_material[part.material] == role));
                level.meshes.len() as u32 - 1
            };
            let mesh = if roles.len() == 1 {
                piece.mesh
            } else {
                *subsets.entry((piece.mesh, role)).or_insert_with(&mut add_subset)
            };
            level.pieces.push(Piece { mesh, role: role.and(by_object[piece.object as usize]), ..piece });
        }
    }
}

/// Some parts of a mesh, at each of its levels of detail.
fn subset(mesh: &Mesh, keeps: impl Fn(&Part) -> bool) -> Mesh {
    let mut subset = mesh.clone();
    subset.parts.retain(&keeps);
    subset.coarser.iter_mut().for_each(|coarser| coarser.parts.retain(&keeps));
    let parts = (0..=subset.coarser.len()).flat_map(|lod| subset.parts_at(lod));
    let corners = parts.flat_map(|part| mesh.triangles(part)).flat_map(|triangle| mesh.corners(*triangle));
    subset.bounds = corners.fold(Aabb::default(), Aabb::with);
    subset
}
