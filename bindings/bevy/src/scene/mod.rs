//! The culler's copy of the world. It may import `assets` and `marking`.

mod conditions;
mod matrix;
mod objects;
mod occluders;
mod placement;

use bevy::prelude::*;
use portcullis::{Bounds, ObjectId, Scene};

use crate::assets::{Materials, Meshes};
pub(crate) use conditions::{Viewer, layers_seen};
use objects::ObjectSources;
pub(crate) use objects::{DepthTest, Objects};
use occluders::Occluders;
use placement::OccluderSources;

/// Half the side of a box that holds any world in single precision.
const WORLD_REACH: f32 = 1e7;

/// The boxes and occluders that the plugin keeps in step with the world.
#[derive(Resource, Default)]
pub struct OcclusionScene {
    pub(crate) scene: Scene,
    pub(crate) objects: Objects,
    pub(crate) occluders: Occluders,
    pub(crate) meshes: Meshes,
    pub(crate) materials: Materials,
    world_box: Option<ObjectId>,
}

impl OcclusionScene {
    /// How many meshes can be culled.
    pub fn object_count(&self) -> usize {
        self.objects.count
    }

    /// How many meshes can hide others.
    pub fn occluder_count(&self) -> usize {
        self.scene.occluder_count()
    }

    /// How many occluders' meshes are still being prepared on the async pool. Meanwhile a quick mesh hides things in
    /// their place, if a frame had time to make it.
    pub fn pending_mesh_count(&self) -> usize {
        self.occluders.preparer.pending()
    }

    /// Makes culling faster once much that was moved, or spawned a little at a time, has come to rest. It takes as long
    /// as spawning it all did, so call it behind a loading screen.
    pub fn optimize(&mut self) {
        self.scene.optimize();
    }

    /// The culler follows shadows only as far as the scene's bounds, but fog and meshes that are no objects receive
    /// them too. So the scene gets an object on no layer, that holds everything.
    pub(crate) fn let_shadows_fall_anywhere(&mut self) {
        self.world_box.get_or_insert_with(|| {
            let added = self.scene.add_object(Bounds::new([-WORLD_REACH; 3], [WORLD_REACH; 3]));
            added.and_then(|id| self.scene.set_object_layers(id, 0).map(|()| id)).expect("the box is sound")
        });
    }
}

/// The entities that the scene may no longer match: in any order, and perhaps more than once. Some may have been
/// despawned.
#[derive(Resource, Default)]
pub(crate) struct Stale(pub Vec<Entity>);

pub(crate) fn refresh(
    object_sources: ObjectSources,
    occluder_sources: OccluderSources,
    mut scene: ResMut<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
    let (OcclusionScene { scene, objects, occluders, meshes, materials, .. }, stale) = (&mut *scene, &mut stale.0);
    occluders.preparer.collect(stale);
    stale.sort_unstable();
    stale.dedup();
    objects.refresh(scene, stale, &object_sources, meshes, materials);
    occluders.refresh(scene, stale, &occluder_sources, meshes, materials);
    stale.clear();
}
