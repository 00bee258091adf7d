//! Shortens a directional light's lists of shadow casters.

use std::f32::consts::SQRT_2;

use bevy::camera::visibility::CascadesVisibleEntities;
use bevy::ecs::query::QueryData;
use bevy::light::{CascadeShadowConfig, Cascades};
use bevy::prelude::*;
use portcullis::{Cascade, Sun};

use crate::cameras::{OcclusionStats, ViewCuller};
use crate::render::{CascadeRecord, Records};
use crate::scene::{DepthTest, OcclusionScene};

/// Bevy's filters read no farther from a point than this many texels, and this many world units more.
const FILTER_TEXELS: f32 = 4.0;
const FILTER_UNITS: f32 = 0.02;

/// Makes a `DirectionalLight` skip, for each [`OcclusionCamera`](crate::OcclusionCamera), the casters whose shadows
/// fall on nothing that the camera sees.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
#[non_exhaustive]
pub struct CasterCulling {
    /// How much farther than Bevy's usual filters a look-up in the shadow map may reach, in world units: for soft
    /// shadows, or a shader of your own. 0 by default.
    pub margin: f32,
}

impl CasterCulling {
    /// With a [`margin`](Self::margin).
    pub fn with_margin(margin: f32) -> Self {
        Self { margin }
    }
}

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
    fn cascades(&self, entity: Entity, camera: &Camera) -> Option<Vec<Cascade>> {
        // The culler measures from an orthographic camera's near plane.
        let Mat4 { z_axis, w_axis, .. } = camera.clip_from_view();
        let near = if z_axis.w == 0.0 { (w_axis.z - 1.0) / z_axis.z } else { 0.0 };
        let DirectionalLight { shadow_normal_bias, shadow_depth_bias, .. } = self.light;
        let texels = shadow_normal_bias.abs() * SQRT_2 + FILTER_TEXELS;
        let units = shadow_depth_bias.abs() + FILTER_UNITS + self.culling.margin;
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
) {
    for (light, mut visible) in &mut lights {
        scene.let_shadows_fall_anywhere();
        for (&entity, lists) in &mut visible.entities {
            let Ok((camera, mut culler, mut stats)) = cameras.get_mut(entity) else { continue };
            let Some(cascades) = stats.cull.and_then(|_| light.cascades(entity, camera)) else { continue };
            let casters =
                culler.0.cull_casters(&scene.scene, &Sun::new(light.transform.rotation() * Vec3::NEG_Z, &cascades));
            let Ok(casters) = casters.inspect_err(|error| warn_once!("CasterCulling culls nothing: {error}")) else {
                continue;
            };
            for ((list, kept), index) in lists.iter_mut().zip(casters.cascades()).zip(0..) {
                let is_needless = |caster: &mut Entity| {
                    scene
                        .objects
                        .hidden(*caster, kept.mask())
                        .is_some_and(|test| test != DepthTest::Custom { is_plain: false })
                };
                let occluded: Vec<_> = list.entities.extract_if(.., is_needless).collect();
                stats.casters_removed += occluded.len();
                if let Some(record) = records.as_mut().and_then(|records| records.0.get_mut(&entity)) {
                    record.cascades.push(CascadeRecord { light: light.entity, index, occluded });
                }
            }
        }
    }
}
