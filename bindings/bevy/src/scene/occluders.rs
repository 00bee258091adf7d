//! Keeps the culler's occluders in step with their entities.

use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::math::Affine3A;
use bevy::prelude::*;
use portcullis::{Error, OccluderId, Scene};

use super::conditions::{CONDITIONAL, Conditions, Viewer};
use super::matrix::columns;
use super::placement::{Drawing, OccluderSources, Placement};
use crate::assets::{Materials, Meshes, Prepared, Preparer, Shape};

struct Entry {
    id: OccluderId,
    shape: Shape,
    transform: Affine3A,
    drawing: Drawing,
    layers: u32,
    is_quick: bool,
}

struct Newcomer {
    entity: Entity,
    prepared: Prepared,
    placement: Placement,
}

#[derive(Default)]
pub(crate) struct Occluders {
    entries: EntityHashMap<Entry>,
    conditions: Conditions,
    /// Those with `NoCpuCulling`.
    unlisted: EntityHashSet,
    /// Those that the render world has found are not drawn.
    suspended: EntityHashSet,
    pub preparer: Preparer,
}

impl Occluders {
    /// Lists the entities whose state that changes.
    pub fn suspend(&mut self, undrawn: EntityHashSet, stale: &mut Vec<Entity>) {
        stale.extend(undrawn.symmetric_difference(&self.suspended));
        self.suspended = undrawn;
    }

    pub fn fit_to_camera(&mut self, scene: &mut Scene, viewer: &Viewer) {
        self.conditions.apply(scene, viewer);
    }

    /// Lists the occluders that the last camera to be fitted to relies on being drawn, and those that it would if they
    /// were not suspended. At any pixel the nearest occluder is among the `kept` entities, so no other needs to be
    /// drawn.
    pub fn list_relied_on(&self, kept: &[Entity], active: &mut Vec<Entity>, suspended: &mut Vec<Entity>) {
        let is_listed =
            |entity: &&Entity| self.entries.get(*entity).is_some_and(|entry| entry.drawing == Drawing::Listed);
        for &entity in kept.iter().filter(is_listed).chain(&self.unlisted) {
            if self.suspended.contains(&entity) {
                suspended.push(entity);
            } else if !self.conditions.is_disabled(entity) {
                active.push(entity);
            }
        }
    }

    pub fn refresh(
        &mut self,
        scene: &mut Scene,
        stale: &[Entity],
        sources: &OccluderSources,
        meshes: &mut Meshes,
        materials: &mut Materials,
    ) {
        let mut new = Vec::new();
        for &entity in stale {
            let mut wanted = sources.placement(entity, meshes, materials);
            if let Some(placement) = &mut wanted {
                placement.condition.is_suspended = self.suspended.contains(&entity);
                if self.update(scene, entity, placement) == Ok(true) {
                    self.replace_quick_mesh(scene, entity, meshes, &sources.meshes);
                    continue;
                }
            }
            if let Some(Entry { id, .. }) = self.entries.remove(&entity) {
                scene.remove_occluder(id).expect("an entry's handle is live");
                self.conditions.remove(entity);
                self.unlisted.remove(&entity);
            }
            if let Some(placement) = wanted
                && let Some(prepared) = self.preparer.get(placement.shape, entity, meshes, &sources.meshes)
            {
                new.push(Newcomer { entity, prepared, placement });
            }
        }
        // One transform that is not finite refuses the whole batch. Such an entity hides nothing.
        if !new.is_empty() && self.add(scene, &new).is_err() {
            new.chunks(1).for_each(|one| _ = self.add(scene, one));
        }
    }

    /// Returns whether the entity has an occluder that could be brought up to date.
    fn update(&mut self, scene: &mut Scene, entity: Entity, wanted: &Placement) -> Result<bool, Error> {
        let entry = self.entries.get_mut(&entity).filter(|it| it.shape == wanted.shape && it.drawing == wanted.drawing);
        let Some(Entry { id, transform, layers, .. }) = entry else { return Ok(false) };
        if std::mem::replace(transform, wanted.transform) != wanted.transform {
            scene.move_occluder(*id, columns(wanted.transform))?;
        }
        if std::mem::replace(layers, wanted.condition.culler_layers()) != *layers {
            self.conditions.remove(entity);
            scene.set_occluder_enabled(*id, true)?;
            scene.set_occluder_layers(*id, *layers)?;
        }
        if *layers == CONDITIONAL {
            self.conditions.insert(entity, *id, wanted.condition.clone());
        }
        Ok(true)
    }

    /// Gives an occluder its thoroughly prepared mesh, if it has waited for that and it has come.
    fn replace_quick_mesh(&mut self, scene: &mut Scene, entity: Entity, meshes: &Meshes, assets: &Assets<Mesh>) {
        if let Some(entry) = self.entries.get_mut(&entity).filter(|entry| entry.is_quick)
            && let Some(Prepared { mesh, is_quick: false }) = self.preparer.get(entry.shape, entity, meshes, assets)
        {
            entry.is_quick = scene.set_occluder_mesh(entry.id, &mesh).is_err();
        }
    }

    fn add(&mut self, scene: &mut Scene, new: &[Newcomer]) -> Result<(), Error> {
        let ids = scene.add_occluders(new.iter().map(|new| (&new.prepared.mesh, columns(new.placement.transform))))?;
        for (Newcomer { entity, placement, prepared }, id) in new.iter().zip(ids) {
            let &Placement { shape, transform, drawing, .. } = placement;
            // No condition gives all the layers, which a new occluder is on.
            self.entries
                .insert(*entity, Entry { id, shape, transform, drawing, layers: !0, is_quick: prepared.is_quick });
            self.unlisted.extend((drawing == Drawing::Unlisted).then_some(*entity));
            self.update(scene, *entity, placement)?;
        }
        Ok(())
    }
}
