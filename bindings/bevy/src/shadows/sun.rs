//! Shortens a directional light's lists of shadow casters.

use std::f32::consts::SQRT_2;

use bevy::camera::visibility::CascadesVisibleEntities;
use bevy::ecs::query::QueryData;
use bevy::light::{CascadeShadowConfig, Cascades};
use bevy::prelude::*;
use portcullis::{Cascade, Sun};

use super::receivers::Receivers;
use super::{CasterCulling, FILTER_TEXELS, FILTER_UNITS, remove_needless};
use crate::cameras::{OcclusionStats, ViewCuller};
use crate::render::{CascadeRecord, Records};
use crate::scene::OcclusionScene;

#[derive(QueryData)]
pub(crate) struct Light {
    entity: Entity,
    culling: &'static CasterCulling,
    light: &'static DirectionalLight,
    transform: &'static GlobalTransform,
    config: &'static CascadeShadowConfig,
    maps: &'static Cascades,
}

impl LightItem<'_, '_> {
    /// As Bevy's shaders read them for a camera.
    fn cascades(&self, entity: Entity, camera: &Camera, reach: f32) -> Option<Vec<Cascade>> {
        // The culler measures from an orthographic camera's near plane.
        let Mat4 { z_axis, w_axis, .. } = camera.clip_from_view();
        let near = if z_axis.w == 0.0 { (w_axis.z - 1.0) / z_axis.z } else { 0.0 };
        let DirectionalLight { shadow_normal_bias, shadow_depth_bias, .. } = self.light;
        let texels = shadow_normal_bias.abs() * SQRT_2 + FILTER_TEXELS;
        let units = shadow_depth_bias.abs() + FILTER_UNITS + self.culling.margin + reach;
        let mut start = 0.0;
        let cascades = self.maps.cascades.get(&entity)?.iter().zip(&self.config.bounds).map(|(map, end)| {
            let next = ((1.0 - self.config.overlap_proportion) * end - near).max(0.0);
            let start = std::mem::replace(&mut start, next);
            Cascade::new(start..(end - near).max(start.next_up()), map.texel_size * texels + units)
        });
        Some(cascades.collect())
    }
}

pub(crate) fn cull(
    mut lights: Query<(Light, &mut CascadesVisibleEntities)>,
    mut cameras: Query<(&Camera, &mut ViewCuller, &mut OcclusionStats)>,
    mut records: Option<ResMut<Records>>,
    mut scene: ResMut<OcclusionScene>,
    receivers: Receivers,
) {
    let Some(reach) = (!lights.is_empty()).then(|| receivers.reach(&scene.materials)).flatten() else { return };
    for (light, mut visible) in &mut lights {
        scene.let_shadows_fall_anywhere();
        for (&entity, lists) in &mut visible.entities {
            let Ok((camera, mut culler, mut stats)) = cameras.get_mut(entity) else { continue };
            let Some(cascades) = light.cascades(entity, camera, reach).filter(|_| culler.bounds_shadows) else {
                continue;
            };
            let casters = culler
                .culler
                .cull_casters(&scene.scene, &Sun::new(light.transform.rotation() * Vec3::NEG_Z, &cascades));
            let Ok(casters) = casters.inspect_err(|error| warn_once!("CasterCulling culls nothing: {error}")) else {
                continue;
            };
            for ((list, kept), index) in lists.iter_mut().zip(casters.cascades()).zip(0..) {
                let occluded = remove_needless(&mut list.entities, &scene.objects, kept.mask());
                stats.casters_removed += occluded.len();
                if let Some(record) = records.as_mut().and_then(|records| records.views.get_mut(&entity)) {
                    record.cascades.push(CascadeRecord { light: light.entity, index, occluded });
                }
            }
        }
    }
}
