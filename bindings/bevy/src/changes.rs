//! Finds the entities that the culler's scene may no longer match.
//!
//! Watching a component's values costs a look at every entity that has it, on every frame. So that is done for just two
//! components of all meshes, and observers tell of what is inserted and removed.

use bevy::asset::prelude::AssetChanged;
use bevy::camera::primitives::{Aabb, Sphere};
use bevy::camera::visibility::{
    DynamicSkinnedMeshBounds, NoAutoAabb, NoCpuCulling, NoFrustumCulling, RenderLayers, VisibilityRange,
};
use bevy::ecs::change_detection::{ContiguousRef, Tick};
use bevy::ecs::component::ComponentId;
use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::ecs::system::SystemParam;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::decal::ForwardDecal;
use bevy::pbr::wireframe::{Mesh3dWireframe, Wireframe};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use crate::assets::{MaterialAssets, Materials, Standard};
use crate::marking::{AssumeOpaque, Marks};
use crate::scene::{OcclusionScene, Stale};

type Observed = (
    (Mesh3d, Aabb, Sphere, Standard, Marks, RenderLayers, VisibilityRange, Wireframe, Mesh3dWireframe),
    (NoFrustumCulling, NoCpuCulling, SkinnedMesh, DynamicSkinnedMeshBounds, MeshMorphWeights, ForwardDecal),
);

pub(crate) fn observe_components(world: &mut World) {
    let components = world.register_bundle::<Observed>().explicit_components().to_vec();
    observe(world, &components);
}

/// Observes what other plugins bring: materials, and ways to disable an entity. Queries pass over a disabled one, so it
/// leaves the scene until it is enabled again.
pub(crate) fn observe_other_plugins(world: &mut World) {
    let custom = Materials::find_custom(world);
    let disabling = world.resource::<DefaultQueryFilters>().disabling_ids();
    let components: Vec<_> = disabling.chain(custom.iter().copied()).collect();
    observe(world, &components);
    world.resource_mut::<OcclusionScene>().materials.custom = custom;
}

fn observe(world: &mut World, components: &[ComponentId]) {
    let observers = [
        Observer::new(|event: On<Insert>, mut stale: ResMut<Stale>| stale.0.push(event.entity)),
        Observer::new(|event: On<Remove>, mut stale: ResMut<Stale>| stale.0.push(event.entity)),
    ];
    for observer in observers {
        world.spawn(observer.with_components(components.iter().copied()));
    }
}

type Boxes<'w, 's> = Query<'w, 's, (Entity, Ref<'static, GlobalTransform>, Ref<'static, Aabb>), With<Mesh3d>>;
type OccluderChanged = (
    With<Marks>,
    Or<(
        Changed<InheritedVisibility>,
        Changed<Mesh3d>,
        Changed<Standard>,
        Changed<RenderLayers>,
        Changed<VisibilityRange>,
    )>,
);
/// What `Boxes` does not tell of: Bevy leaves these without an `Aabb`, does not bring it up to date, or does not list
/// them.
type UnboxedChanged = Or<(
    (With<Marks>, With<Mesh3d>, Without<Aabb>, Changed<GlobalTransform>),
    (With<Marks>, With<NoCpuCulling>, Changed<ViewVisibility>),
    (With<NoAutoAabb>, Or<(Changed<Mesh3d>, AssetChanged<Mesh3d>)>),
)>;

#[derive(SystemParam)]
pub(crate) struct Watched<'w, 's> {
    boxes: Boxes<'w, 's>,
    unboxed: Query<'w, 's, Entity, UnboxedChanged>,
    occluders: Query<'w, 's, Entity, OccluderChanged>,
    materials: Query<'w, 's, Entity, Changed<Standard>>,
    assumptions: Query<'w, 's, Entity, Changed<AssumeOpaque>>,
    children: Query<'w, 's, &'static Children>,
}

pub(crate) fn watch_components(watched: Watched, scene: Res<OcclusionScene>, mut stale: ResMut<Stale>) {
    let Watched { boxes, unboxed, occluders, materials, assumptions, children } = watched;
    if let Ok(tables) = boxes.contiguous_iter() {
        for (entities, transforms, aabbs) in tables {
            list_changed(entities, &transforms, &mut stale.0);
            list_changed(entities, &aabbs, &mut stale.0);
        }
    } else {
        let changed = boxes.iter().filter(|(_, transform, aabb)| transform.is_changed() || aabb.is_changed());
        stale.0.extend(changed.map(|(entity, ..)| entity));
    }
    occluders.iter().for_each(|entity| stale.0.push(entity));
    unboxed.iter().for_each(|entity| stale.0.push(entity));
    for entity in &assumptions {
        stale.0.extend(children.iter_descendants(entity).chain([entity]));
    }
    if scene.materials.exempt().next().is_some() {
        materials.iter().for_each(|entity| stale.0.push(entity));
    }
}

/// What the filter `Changed` finds, but faster where little has: whole runs of ticks are compared at once.
fn list_changed<T>(entities: &[Entity], column: &ContiguousRef<T>, stale: &mut Vec<Entity>) {
    const RUN: usize = 64;
    let is_new = |tick: &Tick| tick.is_newer_than(column.last_run_tick(), column.this_run_tick());
    for (entities, ticks) in entities.chunks(RUN).zip(column.changed_ticks_slice().chunks(RUN)) {
        if ticks.iter().fold(false, |any, tick| any | is_new(tick)) {
            stale.extend(entities.iter().zip(ticks).filter(|(_, tick)| is_new(tick)).map(|(entity, _)| entity));
        }
    }
}

/// The asset that has been added, changed or removed.
fn touched<A: Asset>(event: &AssetEvent<A>) -> Option<AssetId<A>> {
    match *event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } => Some(id),
        _ => None,
    }
}

pub(crate) fn watch_meshes(
    mut events: MessageReader<AssetEvent<Mesh>>,
    marked: Query<(Entity, &Mesh3d), With<Marks>>,
    assets: Res<Assets<Mesh>>,
    mut scene: ResMut<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
    let meshes: HashSet<_> = events.read().filter_map(touched).collect();
    for &id in &meshes {
        if let Some(before) = scene.meshes.follow(id, &assets)
            && scene.meshes.fingerprint(id, &assets) != Some(before)
        {
            scene.occluders.preparer.forget(id, before);
        }
    }
    if !meshes.is_empty() {
        stale.0.extend(marked.iter().filter(|(_, mesh)| meshes.contains(&mesh.id())).map(|(entity, _)| entity));
    }
}

#[derive(SystemParam)]
pub(crate) struct MaterialEvents<'w, 's> {
    materials: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
    images: MessageReader<'w, 's, AssetEvent<Image>>,
}

pub(crate) fn watch_materials(
    mut events: MaterialEvents,
    marked: Query<(Entity, &Standard), With<Marks>>,
    painted: Query<(Entity, Ref<Standard>)>,
    assets: MaterialAssets,
    mut scene: ResMut<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
    let images = events.images.read().filter(|event| !matches!(event, AssetEvent::Modified { .. })).filter_map(touched);
    let users = images.flat_map(|image| scene.materials.users(image));
    let materials: HashSet<_> = events.materials.read().filter_map(touched).chain(users).collect();
    if !materials.is_empty() {
        stale
            .0
            .extend(marked.iter().filter(|(_, material)| materials.contains(&material.id())).map(|(entity, _)| entity));
    }
    let reclassed: HashSet<_> = materials.into_iter().filter(|id| scene.materials.follow(*id, &assets)).collect();
    if !reclassed.is_empty() {
        let is_concerned = |material: &Ref<Standard>| material.is_changed() || reclassed.contains(&material.id());
        stale.0.extend(painted.iter().filter(|(_, material)| is_concerned(material)).map(|(entity, _)| entity));
    }
}
