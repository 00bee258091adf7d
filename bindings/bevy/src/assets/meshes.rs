//! Facts about meshes, found when first needed and kept until the mesh changes.

use std::sync::Arc;

use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::{Aabb, MeshAabb};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::triangles::{Triangles, fingerprint, has_triangles};

#[derive(Clone, Copy)]
pub(crate) struct MeshFacts {
    /// An entity's `Aabb` may be out of date, or set by hand. `None` if the mesh has no plain positions.
    pub bounds: Option<Aabb>,
    /// Lines and points are drawn wider than their boxes.
    pub is_thin: bool,
    pub reaches_gpu: bool,
}

#[derive(Default)]
pub(crate) struct Meshes {
    facts: HashMap<AssetId<Mesh>, MeshFacts>,
    fingerprints: HashMap<AssetId<Mesh>, Option<u64>>,
    /// Of every mesh whose data leaves the main world. Which of them will occlude is mostly not known before it does.
    saved: HashMap<AssetId<Mesh>, Arc<Triangles>>,
}

impl Meshes {
    /// Follows a mesh that has been added, changed or removed. Returns its fingerprint, if it had one before.
    pub fn follow(&mut self, id: AssetId<Mesh>, assets: &Assets<Mesh>) -> Option<u64> {
        self.facts.remove(&id);
        self.saved.remove(&id);
        let before = self.fingerprints.remove(&id).flatten();
        if let Some(mesh) = assets.get(id).filter(|mesh| mesh.asset_usage == RenderAssetUsages::RENDER_WORLD)
            && self.fingerprint(id, assets).is_some()
        {
            self.saved.extend(Triangles::of(mesh).map(|triangles| (id, Arc::new(triangles))));
        }
        before
    }

    pub fn facts(&mut self, id: AssetId<Mesh>, assets: &Assets<Mesh>) -> Option<MeshFacts> {
        let mesh = assets.get(id)?;
        Some(*self.facts.entry(id).or_insert_with(|| MeshFacts {
            bounds: mesh.compute_aabb(),
            is_thin: !has_triangles(mesh),
            reaches_gpu: mesh.asset_usage.contains(RenderAssetUsages::RENDER_WORLD),
        }))
    }

    /// It changes only with the mesh's triangles. `None` if it has none.
    pub fn fingerprint(&mut self, id: AssetId<Mesh>, assets: &Assets<Mesh>) -> Option<u64> {
        let mesh = assets.get(id)?;
        *self.fingerprints.entry(id).or_insert_with(|| fingerprint(mesh))
    }

    pub(super) fn triangles(&self, id: AssetId<Mesh>, assets: &Assets<Mesh>) -> Option<Arc<Triangles>> {
        self.saved.get(&id).cloned().or_else(|| Triangles::of(assets.get(id)?).map(Arc::new))
    }
}
