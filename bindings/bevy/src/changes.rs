//! Finds the entities that the culler's scene may no longer match.
//!
//! Watching a component's values costs a look at every entity that has it, on every frame. So that is done for just two
//! components of all meshes, and observers tell of what is inserted and removed.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{
    DynamicSkinnedMeshBounds, NoCpuCulling, NoFrustumCulling, RenderLayers, VisibilityRange,
};
use bevy::ecs::change_detection::{ContiguousRef, Tick};
use bevy::ecs::component::ComponentId;
use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::ecs::system::SystemParam;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::decal::ForwardDecal;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use crate::marking::{AssumeOpaque, Marked};
use crate::scene::{OcclusionScene, Stale};
use crate::shapes::Standard;

type Observed = (
    (Mesh3d, Aabb, Standard, Marked, AssumeOpaque, RenderLayers, VisibilityRange),
    (NoFrustumCulling, NoCpuCulling, SkinnedMesh, DynamicSkinnedMeshBounds, MeshMorphWeights, ForwardDecal),
);

pub(crate) fn observe_components(world: &mut World) {
    let components = world.register_bundle::<Observed>().explicit_components().to_vec();
    observe(world, &components);
}

/// Queries pass over a disabled entity, so it leaves the scene until it is enabled again.
pub(crate) fn observe_disabling(world: &mut World) {
    let components: Vec<_> = world.resource::<DefaultQueryFilters>().disabling_ids().collect();
    observe(world, &components);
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
    With<Marked>,
    Or<(
        Changed<GlobalTransform>,
        Changed<InheritedVisibility>,
        Changed<Mesh3d>,
        Changed<Standard>,
        Changed<AssumeOpaque>,
        Changed<RenderLayers>,
    )>,
);

pub(crate) fn watch_components(
    boxes: Boxes,
    occluders: Query<Entity, OccluderChanged>,
    materials: Query<Entity, Changed<Standard>>,
    scene: Res<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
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
    if !scene.objects.biased_materials.is_empty() {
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

/// The assets that have been added, changed or removed.
fn touched<A: Asset>(events: &mut MessageReader<AssetEvent<A>>) -> HashSet<AssetId<A>> {
    let id = |event: &AssetEvent<A>| match *event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } => Some(id),
        _ => None,
    };
    events.read().filter_map(id).collect()
}

#[derive(SystemParam)]
pub(crate) struct AssetEvents<'w, 's> {
    meshes: MessageReader<'w, 's, AssetEvent<Mesh>>,
    materials: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
    images: MessageReader<'w, 's, AssetEvent<Image>>,
}

pub(crate) fn watch_assets(
    mut events: AssetEvents,
    occluders: Query<(Entity, &Mesh3d, Option<&Standard>), With<Marked>>,
    painted: Query<(Entity, Ref<Standard>)>,
    assets: Res<Assets<StandardMaterial>>,
    mut scene: ResMut<OcclusionScene>,
    mut stale: ResMut<Stale>,
) {
    let (meshes, materials) = (touched(&mut events.meshes), touched(&mut events.materials));
    let images_came_or_went =
        events.images.read().filter(|event| !matches!(event, AssetEvent::Modified { .. })).count() > 0;
    scene.occluders.forget_meshes(&meshes);
    if images_came_or_went || !meshes.is_empty() || !materials.is_empty() {
        let is_touched = |mesh: &Mesh3d, material: Option<&Standard>| {
            meshes.contains(&mesh.id())
                || material.is_some_and(|it| images_came_or_went || materials.contains(&it.id()))
        };
        stale.0.extend(
            occluders.iter().filter(|(_, mesh, material)| is_touched(mesh, *material)).map(|(entity, ..)| entity),
        );
    }

    let biased = &mut scene.objects.biased_materials;
    let is_biased = |id| assets.get(id).is_some_and(|material| material.depth_bias > 0.0);
    let switches = |id: &AssetId<_>| if is_biased(*id) { biased.insert(*id) } else { biased.remove(id) };
    let switched: HashSet<_> = materials.into_iter().filter(switches).collect();
    if !switched.is_empty() {
        let is_concerned = |material: &Ref<Standard>| material.is_changed() || switched.contains(&material.id());
        stale.0.extend(painted.iter().filter(|(_, material)| is_concerned(material)).map(|(entity, _)| entity));
    }
}
