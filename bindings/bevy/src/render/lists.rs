//! Puts occluded entities into Bevy's lists of what is visible, and takes them out again.

use std::any::TypeId;
use std::mem::take;

use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::sync_world::{MainEntity, MainEntityHashSet, RenderEntity};
use bevy::render::view::{
    ExtractedView, RenderShadowMapVisibleEntities, RenderVisibleEntities, RenderVisibleEntitiesClass,
    RetainedViewEntity,
};

use super::exchange::Records;

/// An entity in the render world and in the main one, as Bevy lists them. Lists are sorted by the latter.
type Listed = (Entity, MainEntity);

/// For one camera or shadow map.
#[derive(Default)]
pub(super) struct List {
    /// In this frame, and in the one before.
    occluded: Vec<Listed>,
    previous: Vec<Listed>,
    /// Bevy's own list while the occluded are included, and those that were then announced as new.
    kept: Vec<Listed>,
    announced: Vec<Listed>,
    /// The occluded entities that must be drawn after all.
    restored: Vec<Listed>,
}

#[derive(Resource, Default)]
pub(super) struct Lists(pub HashMap<RetainedViewEntity, List>);

pub(super) fn camera_key(camera: Entity) -> RetainedViewEntity {
    RetainedViewEntity::new(camera.into(), None, 0)
}

pub(super) fn cascade_key(camera: Entity, light: Entity, index: u32) -> RetainedViewEntity {
    RetainedViewEntity::new(light.into(), Some(camera.into()), index)
}

pub(super) fn lamp_key(light: Entity, face: u32) -> RetainedViewEntity {
    RetainedViewEntity::new(light.into(), None, face)
}

/// Whether a view has an entity among its meshes, with CPU culling or without.
pub(super) fn is_listed(visible: &RenderVisibleEntities, entity: MainEntity) -> bool {
    let class = visible.get::<Mesh3d>();
    class.is_some_and(|class| {
        has(&class.entities_cpu_culling, entity) || class.entities_gpu_culling.contains_key(&entity)
    })
}

fn has(list: &[Listed], entity: MainEntity) -> bool {
    list.binary_search_by_key(&entity, |listed| listed.1).is_ok()
}

/// A stable sort finds the two runs, and only merges them.
fn merge(list: &mut Vec<Listed>, more: &[Listed]) {
    list.extend(more);
    list.sort_by_key(|listed| listed.1);
    list.dedup_by_key(|listed| listed.1);
}

impl List {
    pub fn restore_all(&mut self) {
        self.restored.clone_from(&self.occluded);
    }

    pub fn restore(&mut self, entity: Entity) {
        let found = self.occluded.binary_search_by_key(&entity.into(), |listed| listed.1);
        self.restored.extend(found.map(|place| self.occluded[place]));
    }

    fn include(&mut self, class: &mut RenderVisibleEntitiesClass) {
        self.kept.clone_from(&class.entities_cpu_culling);
        merge(&mut class.entities_cpu_culling, &self.occluded);
        let mut previous = self.previous.iter().peekable();
        let is_new = |listed: &&Listed| {
            while previous.next_if(|before| before.1 < listed.1).is_some() {}
            previous.peek().is_none_or(|before| before.1 != listed.1) && !has(&self.kept, listed.1)
        };
        self.announced = self.occluded.iter().filter(is_new).copied().collect();
        merge(&mut class.added_entities, &self.announced);
    }

    fn exclude(&mut self, class: &mut RenderVisibleEntitiesClass) {
        std::mem::swap(&mut class.entities_cpu_culling, &mut self.kept);
        class.added_entities.retain(|listed| !has(&self.announced, listed.1));
        let mut restored = take(&mut self.restored);
        restored.retain(|listed| !has(&class.entities_cpu_culling, listed.1));
        if restored.is_empty() {
            return;
        }
        restored.sort_unstable_by_key(|listed| listed.1);
        merge(&mut class.entities_cpu_culling, &restored);
        // One that was drawn in the last frame is still queued.
        let leaving: MainEntityHashSet = class.removed_entities.iter().map(|listed| listed.1).collect();
        class.removed_entities.retain(|listed| !has(&restored, listed.1));
        restored.retain(|listed| !leaving.contains(&listed.1));
        merge(&mut class.added_entities, &restored);
    }
}

pub(super) fn extract(
    main: Extract<Res<Records>>,
    render_entities: Extract<Query<&RenderEntity>>,
    mut records: ResMut<Records>,
    mut lists: ResMut<Lists>,
) {
    records.clone_from(&main);
    let mut former = take(&mut lists.0);
    let mut add =
        |key, occluded: &[Entity]| {
            let mut list = former.remove(&key).unwrap_or_default();
            std::mem::swap(&mut list.occluded, &mut list.previous);
            list.occluded.clear();
            list.occluded.extend(occluded.iter().map(|&entity| {
                (render_entities.get(entity).map_or(Entity::PLACEHOLDER, RenderEntity::id), entity.into())
            }));
            list.occluded.sort_unstable_by_key(|listed| listed.1);
            lists.0.insert(key, list);
        };
    for (&camera, record) in &records.views {
        add(camera_key(camera), &record.occluded);
        record.cascades.iter().for_each(|it| add(cascade_key(camera, it.light, it.index), &it.occluded));
    }
    records.lamps.iter().for_each(|it| add(lamp_key(it.light, it.face), &it.occluded));
}

#[derive(SystemParam)]
pub(super) struct Views<'w, 's> {
    cameras: Query<'w, 's, (&'static ExtractedView, &'static mut RenderVisibleEntities)>,
    lights: Query<'w, 's, &'static mut RenderShadowMapVisibleEntities>,
}

impl Views<'_, '_> {
    fn for_each(&mut self, mut visit: impl FnMut(&RetainedViewEntity, &mut RenderVisibleEntitiesClass)) {
        let cameras = self.cameras.iter_mut().map(|(view, visible)| (&view.retained_view_entity, visible.into_inner()));
        let cascades = self.lights.iter_mut().flat_map(|light| light.into_inner().subviews.iter_mut());
        for (key, visible) in cameras.chain(cascades) {
            if let Some(class) = visible.classes.get_mut(&TypeId::of::<Mesh3d>()) {
                visit(key, class);
            }
        }
    }
}

/// The list of a view that Bevy does not draw in this frame is dropped, so that all of it is new when Bevy does.
pub(super) fn include_occluded(mut views: Views, mut lists: ResMut<Lists>) {
    let mut extracted = take(&mut lists.0);
    views.for_each(|key, class| {
        if let Some(mut list) = extracted.remove(key) {
            list.include(class);
            lists.0.insert(*key, list);
        }
    });
}

pub(super) fn exclude_occluded(mut views: Views, mut lists: ResMut<Lists>) {
    views.for_each(|key, class| {
        if let Some(list) = lists.0.get_mut(key) {
            list.exclude(class);
        }
    });
}
