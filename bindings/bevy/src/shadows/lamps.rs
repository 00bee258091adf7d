//! Shortens the point and spot lights' lists of shadow casters.

use std::f32::consts::SQRT_2;

use bevy::camera::visibility::{CubemapVisibleEntities, VisibleMeshEntities};
use bevy::ecs::system::SystemParam;
use bevy::light::{DirectionalLightShadowMap, PointLightShadowMap};
use bevy::prelude::*;
use portcullis::Light;

use super::receivers::Receivers;
use super::{CasterCulling, FILTER_TEXELS, FILTER_UNITS, remove_needless};
use crate::cameras::{OcclusionStats, ViewCuller};
use crate::render::{LampRecord, Records};
use crate::scene::OcclusionScene;

/// Beside its texels, a point light's filter reaches less than this share of the distance to the light. It also covers
/// the rounding of a spot light's direction in Bevy's shader.
const FILTER_SHARE: f32 = 0.006;

type Placed = (Entity, &'static CasterCulling, &'static GlobalTransform, &'static ViewVisibility);
/// A camera has these only if it is culled for.
type Culled = (&'static mut ViewCuller, &'static mut OcclusionStats);

#[derive(SystemParam)]
pub(crate) struct Lamps<'w, 's> {
    points: Query<'w, 's, (Placed, &'static PointLight, &'static mut CubemapVisibleEntities)>,
    spots: Query<'w, 's, (Placed, &'static SpotLight, &'static mut VisibleMeshEntities)>,
    point_map: Option<Res<'w, PointLightShadowMap>>,
    spot_map: Option<Res<'w, DirectionalLightShadowMap>>,
}

/// How far from a surface Bevy's shaders read a lamp's shadow map, at the end of its range.
struct LookUp {
    range: f32,
    /// Its width at distance 1.
    texel: f32,
    normal_bias: f32,
    depth_bias: f32,
}

impl LookUp {
    fn margin(&self) -> f32 {
        let texels = self.normal_bias.abs() * SQRT_2 + FILTER_TEXELS;
        self.range * (self.texel * texels + FILTER_SHARE) + self.depth_bias.abs() + FILTER_UNITS
    }
}

pub(crate) fn cull(
    mut lamps: Lamps,
    mut cameras: Query<(&Camera, Option<Culled>), With<Camera3d>>,
    mut records: Option<ResMut<Records>>,
    scene: Res<OcclusionScene>,
    receivers: Receivers,
) {
    if lamps.points.is_empty() && lamps.spots.is_empty() {
        return;
    }
    let active = cameras.iter_mut().filter(|(camera, _)| camera.is_active);
    let views = active.map(|(_, view)| view.filter(|(culler, _)| culler.bounds_shadows));
    let Some(mut views) = views.collect::<Option<Vec<_>>>().filter(|views| !views.is_empty()) else { return };
    let Some(reach) = receivers.reach(&scene.materials) else { return };

    let mut mask = Vec::new();
    let mut shorten = |entity: Entity, light: Light, lists: &mut dyn Iterator<Item = &mut VisibleMeshEntities>| {
        // A caster stays if any camera needs it.
        mask.clear();
        for (view, _) in &mut views {
            let lit = view.culler.cull_light(&scene.scene, &light);
            let Ok(lit) = lit.inspect_err(|error| warn_once!("CasterCulling culls nothing: {error}")) else { return };
            mask.resize(lit.casters().mask().len(), 0);
            mask.iter_mut().zip(lit.casters().mask()).for_each(|(any, own)| *any |= own);
        }
        for (list, face) in lists.zip(0..) {
            let occluded = remove_needless(&mut list.entities, &scene.objects, &mask);
            views.iter_mut().for_each(|(_, stats)| stats.casters_removed += occluded.len());
            if let Some(records) = &mut records {
                records.lamps.push(LampRecord { light: entity, face, occluded });
            }
        }
    };

    let size = lamps.point_map.as_deref().cloned().unwrap_or_default().size as f32;
    for ((entity, culling, transform, visibility), light, mut faces) in &mut lamps.points {
        let &PointLight { range, shadow_normal_bias: normal_bias, shadow_depth_bias: depth_bias, .. } = light;
        if light.shadow_maps_enabled && visibility.get() {
            let margin = LookUp { range, texel: 2.0 / size, normal_bias, depth_bias }.margin() + culling.margin + reach;
            let light = Light::point(transform.translation().to_array(), range + reach);
            shorten(entity, light.with_margin(margin), &mut faces.iter_mut());
        }
    }
    let size = lamps.spot_map.as_deref().cloned().unwrap_or_default().size as f32;
    for ((entity, culling, transform, visibility), light, list) in &mut lamps.spots {
        let &SpotLight { range, outer_angle, shadow_normal_bias: normal_bias, shadow_depth_bias: depth_bias, .. } =
            light;
        if light.shadow_maps_enabled && visibility.get() {
            let texel = 2.0 * outer_angle.tan().abs() / size;
            let margin = LookUp { range, texel, normal_bias, depth_bias }.margin() + culling.margin + reach;
            // Light that passes through a mesh may show on a surface outside the cone.
            let half_angle = if reach > 0.0 { std::f32::consts::PI } else { outer_angle + FILTER_SHARE };
            let light = Light::spot(
                transform.translation().to_array(),
                transform.forward().to_array(),
                range + reach,
                half_angle,
            );
            shorten(entity, light.with_margin(margin), &mut std::iter::once(list.into_inner()));
        }
    }
}
