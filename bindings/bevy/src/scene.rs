//! The culler's copy of the world.

use bevy::prelude::*;
use portcullis::Scene;

use crate::objects::{ObjectQuery, Objects};
use crate::occluders::{OccluderSources, Occluders};

/// The boxes and occluders that the plugin keeps in step with the world.
#[derive(Resource, Default)]
pub struct OcclusionScene {
    pub(crate) scene: Scene,
    pub(crate) objects: Objects,
    pub(crate) occluders: Occluders,
}

impl OcclusionScene {
    /// How many meshes can be culled.
    pub fn object_count(&self) -> usize {
        self.scene.object_count()
    }

    /// How many meshes can hide others.
    pub fn occluder_count(&self) -> usize {
        self.scene.occluder_count()
    }

    /// Makes culling faster once much that was moved, or spawned a little at a time, has come to rest. It takes as long
    /// as spawning it all did, so call it behind a loading screen.
    pub fn optimize(&mut self) {
        self.scene.optimize();
    }
}

/// The entities that the scene may no longer match: in any order, and perhaps more than once. Some may have been despawned.
#[derive(Resource, Default)]
pub(crate) struct Stale(pub Vec<Entity>);

pub(crate) fn refresh(
    object_query: ObjectQuery,
    occluder_sources: OccluderSources,
    mut scene: ResMut<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
    let (OcclusionScene { scene, objects, occluders }, stale) = (&mut *scene, &mut stale.0);
    stale.sort_unstable();
    stale.dedup();
    objects.refresh(scene, stale, &object_query);
    occluders.refresh(scene, stale, &occluder_sources);
    stale.clear();
}
