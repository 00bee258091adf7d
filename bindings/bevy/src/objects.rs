//! The meshes that can be culled: those that are drawn within their boxes, and behind what is in front of them.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, NoCpuCulling, NoFrustumCulling};
use bevy::ecs::query::QueryData;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::decal::ForwardDecal;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use portcullis::{Bounds, ObjectId, Scene};

use crate::shapes::{Standard, columns};

#[derive(QueryData)]
pub(crate) struct Object {
    aabb: Ref<'static, Aabb>,
    transform: Ref<'static, GlobalTransform>,
    material: Option<&'static Standard>,
}

type Cullable = (
    With<Mesh3d>,
    (Without<NoFrustumCulling>, Without<NoCpuCulling>, Without<MeshMorphWeights>, Without<ForwardDecal>),
    Or<(Without<SkinnedMesh>, With<DynamicSkinnedMeshBounds>)>,
);

pub(crate) type ObjectQuery<'w, 's> = Query<'w, 's, Object, Cullable>;

#[derive(Clone, Copy)]
struct Entry {
    entity: Entity,
    id: ObjectId,
}

#[derive(Default)]
pub(crate) struct Objects {
    /// By the entity's index.
    entries: Vec<Option<Entry>>,
    /// Those with a depth bias that may bring them through a wall.
    pub biased_materials: HashSet<AssetId<StandardMaterial>>,
}

impl Objects {
    #[inline]
    fn id(&self, entity: Entity) -> Option<ObjectId> {
        (*self.entries.get(entity.index_u32() as usize)?).filter(|entry| entry.entity == entity).map(|entry| entry.id)
    }

    /// Whether a cull's mask keeps an entity, as it does any that is not an object.
    #[inline]
    pub fn is_kept(&self, entity: Entity, mask: &[u64]) -> bool {
        self.id(entity).map(ObjectId::index).is_none_or(|index| mask[index / 64] >> (index % 64) & 1 == 1)
    }

    pub fn refresh(&mut self, scene: &mut Scene, stale: &[Entity], query: &ObjectQuery) {
        let (mut new_entities, mut new_bounds) = (Vec::new(), Vec::new());
        for &entity in stale {
            let is_biased = |material: &Standard| self.biased_materials.contains(&material.id());
            let object = query.get(entity).ok().filter(|object| !object.material.is_some_and(is_biased));
            match (self.id(entity), object) {
                (None, None) => {}
                (None, Some(object)) => {
                    new_entities.push(entity);
                    new_bounds.push(object.bounds());
                }
                (Some(_), Some(object)) if !object.aabb.is_changed() && !object.transform.is_changed() => {}
                (Some(id), Some(object)) if scene.move_object(id, object.bounds()).is_ok() => {}
                (Some(id), _) => {
                    scene.remove_object(id).expect("an entry's handle is live");
                    self.entries[entity.index_u32() as usize] = None;
                }
            }
        }
        if new_entities.is_empty() {
            return;
        }
        // One box that is not finite refuses the whole batch. Such an entity is left to Bevy.
        let ids: Vec<_> = match scene.add_objects(new_bounds.iter().copied()) {
            Ok(ids) => ids.into_iter().map(Some).collect(),
            Err(_) => new_bounds.into_iter().map(|bounds| scene.add_object(bounds).ok()).collect(),
        };
        for (entity, id) in new_entities.into_iter().zip(ids) {
            let index = entity.index_u32() as usize;
            self.entries.resize(self.entries.len().max(index + 1), None);
            self.entries[index] = id.map(|id| Entry { entity, id });
        }
    }
}

impl ObjectItem<'_, '_> {
    fn bounds(&self) -> Bounds {
        Bounds::new(self.aabb.min(), self.aabb.max()).transformed(columns(self.transform.affine()))
    }
}
