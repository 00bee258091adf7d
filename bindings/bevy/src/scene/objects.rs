//! The meshes that can be culled: those that are drawn within their boxes, and behind what is in front of them.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, NoAutoAabb, NoCpuCulling, NoFrustumCulling};
use bevy::ecs::archetype::Archetype;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::decal::ForwardDecal;
use bevy::pbr::wireframe::{Mesh3dWireframe, Wireframe};
use bevy::prelude::*;
use portcullis::{Bounds, ObjectId, Scene};

use super::matrix::columns;
use crate::assets::{Materials, MeshFacts, Meshes, Standard};
use crate::marking::Marks;

#[derive(QueryData)]
pub(crate) struct ObjectSource {
    mesh: Ref<'static, Mesh3d>,
    aabb: Ref<'static, Aabb>,
    transform: Ref<'static, GlobalTransform>,
    material: Option<&'static Standard>,
    marks: Option<&'static Marks>,
    is_skinned: Has<SkinnedMesh>,
    /// Whether its `Aabb` stays as it is when its mesh changes.
    is_fixed: Has<NoAutoAabb>,
    archetype: &'static Archetype,
}

type Cullable = (
    (Without<NoFrustumCulling>, Without<NoCpuCulling>, Without<MeshMorphWeights>, Without<ForwardDecal>),
    (Without<Wireframe>, Without<Mesh3dWireframe>),
    Or<(Without<SkinnedMesh>, With<DynamicSkinnedMeshBounds>)>,
);

#[derive(SystemParam)]
pub(crate) struct ObjectSources<'w, 's> {
    query: Query<'w, 's, ObjectSource, Cullable>,
    meshes: Res<'w, Assets<Mesh>>,
}

/// What is known of whether an object's material is hidden by what is in front of it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DepthTest {
    Standard,
    /// Only the render world can tell, from the pipeline. This is what it last said.
    Custom {
        is_plain: bool,
    },
}

struct Object {
    bounds: Bounds,
    /// Whether the bounds may differ from the last frame's.
    has_moved: bool,
    is_thin: bool,
    is_custom: bool,
}

#[derive(Clone, Copy)]
struct Entry {
    entity: Entity,
    id: ObjectId,
    is_thin: bool,
    depth_test: DepthTest,
}

#[derive(Default)]
pub(crate) struct Objects {
    /// By the entity's index.
    entries: Vec<Option<Entry>>,
    pub count: usize,
    /// How many are lines or points.
    pub thin_count: usize,
}

impl ObjectSources<'_, '_> {
    fn object(&self, entity: Entity, meshes: &mut Meshes, materials: &Materials) -> Option<Object> {
        let source = self.query.get(entity).ok()?;
        if source.marks.is_some_and(|marks| marks.is_never_occluded)
            || source.material.is_some_and(|material| materials.is_exempt(material.id()))
        {
            return None;
        }
        let MeshFacts { bounds, is_thin, .. } = meshes.facts(source.mesh.id(), &self.meshes)?;
        let own = bounds.filter(|_| !source.is_skinned).unwrap_or(*source.aabb);
        let bounds = Bounds::new(source.aabb.min().min(own.min()), source.aabb.max().max(own.max()));
        let is_custom = materials.has_custom(source.archetype);
        let has_moved =
            source.aabb.is_changed() || source.transform.is_changed() || source.mesh.is_changed() || source.is_fixed;
        Some(Object { bounds: bounds.transformed(columns(source.transform.affine())), has_moved, is_thin, is_custom })
    }
}

impl Objects {
    #[inline]
    fn entry(&self, entity: Entity) -> Option<Entry> {
        (*self.entries.get(entity.index_u32() as usize)?).filter(|entry| entry.entity == entity)
    }

    /// `Some` if an entity is an object that a cull's mask leaves out.
    #[inline]
    pub fn hidden(&self, entity: Entity, mask: &[u64]) -> Option<DepthTest> {
        let Entry { id, depth_test, .. } = self.entry(entity)?;
        (mask[id.index() / 64] >> (id.index() % 64) & 1 == 0).then_some(depth_test)
    }

    pub fn is_custom(&self, entity: Entity) -> bool {
        self.entry(entity).is_some_and(|entry| entry.depth_test != DepthTest::Standard)
    }

    pub fn set_plain(&mut self, entity: Entity, is_plain: bool) {
        if let Some(entry) = self.entry(entity).filter(|entry| entry.depth_test != DepthTest::Standard) {
            self.set(entity, Some(Entry { depth_test: DepthTest::Custom { is_plain }, ..entry }));
        }
    }

    fn set(&mut self, entity: Entity, entry: Option<Entry>) {
        let index = entity.index_u32() as usize;
        if self.entries.len() <= index {
            self.entries.resize(index + 1, None);
        }
        let (old, is_thin) = (std::mem::replace(&mut self.entries[index], entry), |entry: Entry| entry.is_thin);
        self.count = self.count + usize::from(entry.is_some()) - usize::from(old.is_some());
        self.thin_count =
            self.thin_count + usize::from(entry.is_some_and(is_thin)) - usize::from(old.is_some_and(is_thin));
    }

    pub fn refresh(
        &mut self,
        scene: &mut Scene,
        stale: &[Entity],
        sources: &ObjectSources,
        meshes: &mut Meshes,
        materials: &Materials,
    ) {
        let mut new = Vec::new();
        for &entity in stale {
            let object = sources.object(entity, meshes, materials);
            if let Some(entry) = self.entry(entity) {
                if let Some(object) = object.as_ref().filter(|object| object.is_like(entry))
                    && (!object.has_moved || scene.move_object(entry.id, object.bounds).is_ok())
                {
                    continue;
                }
                scene.remove_object(entry.id).expect("an entry's handle is live");
                self.set(entity, None);
            }
            new.extend(object.map(|object| Newcomer { entity, object }));
        }
        // One box that is not finite refuses the whole batch. Such an entity is left to Bevy.
        if !new.is_empty() && self.add(scene, &new).is_err() {
            new.chunks(1).for_each(|one| _ = self.add(scene, one));
        }
    }

    fn add(&mut self, scene: &mut Scene, new: &[Newcomer]) -> Result<(), portcullis::Error> {
        for (&Newcomer { entity, ref object }, id) in
            new.iter().zip(scene.add_objects(new.iter().map(|new| new.object.bounds))?)
        {
            let depth_test = if object.is_custom { DepthTest::Custom { is_plain: false } } else { DepthTest::Standard };
            self.set(entity, Some(Entry { entity, id, is_thin: object.is_thin, depth_test }));
        }
        Ok(())
    }
}

struct Newcomer {
    entity: Entity,
    object: Object,
}

impl Object {
    fn is_like(&self, entry: Entry) -> bool {
        self.is_thin == entry.is_thin && self.is_custom == (entry.depth_test != DepthTest::Standard)
    }
}
