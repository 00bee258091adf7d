//! What the main world and the render world tell each other.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::prelude::*;

/// A frame's culls. The main world has this resource only if there is a render world.
#[derive(Resource, Clone, Default)]
pub(crate) struct Records {
    /// By camera.
    pub views: EntityHashMap<ViewRecord>,
    pub lamps: Vec<LampRecord>,
}

impl Records {
    pub fn clear(&mut self) {
        self.views.clear();
        self.lamps.clear();
    }
}

/// One camera's cull, and what it took to be true.
#[derive(Clone, Default)]
pub(crate) struct ViewRecord {
    pub resolution: UVec2,
    pub occluded: Vec<Entity>,
    pub cascades: Vec<CascadeRecord>,
    /// The occluders that must be drawn, and those that were left out because they were not.
    pub occluders: Vec<Entity>,
    pub suspended: Vec<Entity>,
    pub custom: Vec<CustomObject>,
    /// The objects with a custom material that are drawn. If one is drawn through walls, so are the shadows on it.
    pub drawn_custom: Vec<Entity>,
}

/// The casters that were culled for a spot light, or for one face of a point light. It relies on every camera's cull.
#[derive(Clone)]
pub(crate) struct LampRecord {
    pub light: Entity,
    pub face: u32,
    pub occluded: Vec<Entity>,
}

#[derive(Clone)]
pub(crate) struct CascadeRecord {
    pub light: Entity,
    pub index: u32,
    pub occluded: Vec<Entity>,
}

/// A hidden object with a custom material, and whether that is tested against depth in the plain way.
#[derive(Clone, Copy)]
pub(crate) struct CustomObject {
    pub entity: Entity,
    pub is_plain: bool,
}

/// What the render world has found.
#[derive(Default)]
pub(crate) struct Report {
    /// In its last frame.
    pub undrawn: EntityHashSet,
    /// Of each camera's main pass in its last frame: the size that overrides the viewport's, if any.
    pub overrides: EntityHashMap<Option<UVec2>>,
    /// Where it differs from the records, until the main world takes it.
    pub custom: Vec<CustomObject>,
}

#[derive(Resource, Clone, Default)]
pub(crate) struct Reports(Arc<Mutex<Report>>);

impl Reports {
    pub fn lock(&self) -> MutexGuard<'_, Report> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
