//! The occluders that only some cameras draw whole. They are enabled or disabled for each camera in turn.

use std::ops::Range;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;
use portcullis::{OccluderId, Scene};

/// The culler's last layer holds these occluders, and every camera sees it.
pub(super) const CONDITIONAL: u32 = 1 << 31;

/// The culler's layers for a camera's.
pub(crate) fn layers_seen(layers: &RenderLayers) -> u32 {
    layers.bits().first().map_or(0, |bits| *bits as u32) | CONDITIONAL
}

/// What conditions ask about a camera.
pub(crate) struct Viewer<'a> {
    /// The meshes that Bevy has found to be in its frustum, sorted.
    pub listed: &'a [Entity],
    pub eye: Vec3A,
    pub layers: &'a RenderLayers,
    pub is_deferred: bool,
    pub is_mirrored: bool,
}

/// Within the margins of its `VisibilityRange` a mesh is dithered, by the distance of its origin. Whether it is drawn
/// at all may go by the centre of its box.
#[derive(Clone)]
pub(super) struct Reach {
    pub origin: Vec3,
    pub center: Vec3,
    pub distances: Range<f32>,
}

#[derive(Clone)]
pub(super) struct Condition {
    pub layers: RenderLayers,
    pub reach: Option<Reach>,
    pub needs_deferred: bool,
    /// Only Bevy's own material is known to follow a camera's `invert_culling`.
    pub needs_unmirrored: bool,
    /// Bevy may leave it out of a view that it reaches into, so the view's list must be asked.
    pub needs_listing: bool,
    /// The render world has found that it is not drawn.
    pub is_suspended: bool,
}

impl Condition {
    /// The culler's layers for the occluder.
    pub fn culler_layers(&self) -> u32 {
        let is_high = self.layers.iter().any(|layer| layer >= CONDITIONAL.ilog2() as usize);
        let needs_camera = self.reach.is_some() || self.needs_deferred || self.needs_unmirrored || self.needs_listing;
        if is_high || needs_camera || self.is_suspended {
            CONDITIONAL
        } else {
            layers_seen(&self.layers) & !CONDITIONAL
        }
    }

    fn holds(&self, entity: Entity, viewer: &Viewer) -> bool {
        let is_within = |Reach { origin, center, distances }: &Reach| {
            [origin, center].iter().all(|point| distances.contains(&viewer.eye.distance((**point).into())))
        };
        self.reach.as_ref().is_none_or(is_within)
            && !self.is_suspended
            && (viewer.is_deferred || !self.needs_deferred)
            && !(viewer.is_mirrored && self.needs_unmirrored)
            && (!self.needs_listing || viewer.listed.binary_search(&entity).is_ok())
            && viewer.layers.intersects(&self.layers)
    }
}

struct Entry {
    entity: Entity,
    id: OccluderId,
    condition: Condition,
    is_enabled: bool,
}

/// Side by side, since every camera goes through them all in every frame.
#[derive(Default)]
pub(super) struct Conditions {
    entries: Vec<Entry>,
    places: EntityHashMap<usize>,
}

impl Conditions {
    /// A new occluder must be enabled.
    pub fn insert(&mut self, entity: Entity, id: OccluderId, condition: Condition) {
        match self.places.get(&entity) {
            Some(place) => self.entries[*place].condition = condition,
            None => {
                self.places.insert(entity, self.entries.len());
                self.entries.push(Entry { entity, id, condition, is_enabled: true });
            }
        }
    }

    pub fn remove(&mut self, entity: Entity) {
        if let Some(place) = self.places.remove(&entity) {
            self.entries.swap_remove(place);
            self.places.extend(self.entries.get(place).map(|moved| (moved.entity, place)));
        }
    }

    pub fn is_disabled(&self, entity: Entity) -> bool {
        self.places.get(&entity).is_some_and(|place| !self.entries[*place].is_enabled)
    }

    pub fn apply(&mut self, scene: &mut Scene, viewer: &Viewer) {
        for Entry { entity, id, condition, is_enabled } in &mut self.entries {
            if condition.holds(*entity, viewer) != *is_enabled {
                *is_enabled ^= true;
                scene.set_occluder_enabled(*id, *is_enabled).expect("an entry's handle is live");
            }
        }
    }
}
