//! Holds what each cull took to be true against what is about to be drawn.

use bevy::camera::MainPassResolutionOverride;
use bevy::core_pipeline::prepass::DeferredPrepass;
use bevy::ecs::system::SystemParam;
use bevy::material::OpaqueRendererMethod;
use bevy::pbr::{
    PreparedMaterial, RenderMaterialInstances, RenderMeshInstances, SpecializedMaterialPipelineCache,
    SpecializedPrepassMaterialPipelineCache,
};
use bevy::prelude::*;
use bevy::render::erased_render_asset::ErasedRenderAssets;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{CompareFunction, DepthStencilState, PipelineCache, PolygonMode};
use bevy::render::sync_world::MainEntity;
use bevy::render::view::{ExtractedView, RenderVisibleEntities, RetainedViewEntity};

use super::exchange::{CustomObject, Records, Reports};
use super::lists::{Lists, camera_key, cascade_key, is_listed, lamp_key};

#[derive(SystemParam)]
pub(super) struct Drawables<'w> {
    pipelines: Res<'w, PipelineCache>,
    main_pipelines: Res<'w, SpecializedMaterialPipelineCache>,
    prepass_pipelines: Option<Res<'w, SpecializedPrepassMaterialPipelineCache>>,
    mesh_instances: Res<'w, RenderMeshInstances>,
    material_instances: Res<'w, RenderMaterialInstances>,
    meshes: Res<'w, RenderAssets<RenderMesh>>,
    materials: Res<'w, ErasedRenderAssets<PreparedMaterial>>,
}

impl Drawables<'_> {
    /// `None` unless the entity's pipeline is ready, fills its triangles and draws only what is nearest.
    fn depth_state(&self, view: &RetainedViewEntity, entity: MainEntity) -> Option<&DepthStencilState> {
        let id = *self.main_pipelines.get(view)?.get(&entity)?;
        let descriptor =
            self.pipelines.get_render_pipeline(id).map(|_| self.pipelines.get_render_pipeline_descriptor(id))?;
        descriptor.depth_stencil.as_ref().filter(|depth| {
            use CompareFunction::{Equal, Greater, GreaterEqual};
            descriptor.primitive.polygon_mode == PolygonMode::Fill
                && matches!(depth.depth_compare, Some(Greater | GreaterEqual | Equal))
        })
    }

    /// Whether an entity is hidden by what is in front of it.
    fn is_plain(&self, view: &RetainedViewEntity, entity: MainEntity) -> bool {
        self.depth_state(view, entity).is_some_and(|depth| depth.bias.constant <= 0 && depth.bias.slope_scale <= 0.0)
    }

    /// Bevy draws such meshes in steps, and which go into each depends on how many there are.
    fn is_transmissive(&self, entity: MainEntity) -> bool {
        let material =
            self.material_instances.instances.get(&entity).and_then(|instance| self.materials.get(instance.asset_id));
        material.is_some_and(|material| material.properties.reads_view_transmission_texture)
    }

    /// Whether an entity is drawn in this frame, and hides what is behind it.
    fn hides(&self, view: &RetainedViewEntity, is_deferred: bool, entity: MainEntity) -> bool {
        let instance = self.material_instances.instances.get(&entity);
        let Some(material) = instance.and_then(|instance| self.materials.get(instance.asset_id)) else { return false };
        let mesh = self.mesh_instances.mesh_asset_id(entity).and_then(|mesh| self.meshes.get(mesh));
        let has_prepass = || {
            let cached = self.prepass_pipelines.as_ref().and_then(|views| views.get(view)?.get(&entity));
            cached.is_some_and(|(_, id, _)| self.pipelines.get_render_pipeline(*id).is_some())
        };
        let writes_depth = |depth: &DepthStencilState| {
            depth.depth_write_enabled == Some(true) && depth.bias.constant >= 0 && depth.bias.slope_scale >= 0.0
        };
        mesh.is_some()
            && material.properties.alpha_mode == AlphaMode::Opaque
            && !material.properties.reads_view_transmission_texture
            && self.depth_state(view, entity).is_some_and(writes_depth)
            && (material.properties.render_method != OpaqueRendererMethod::Deferred || (is_deferred && has_prepass()))
    }
}

pub(super) fn check(
    cameras: Query<(&ExtractedView, &RenderVisibleEntities, Option<&MainPassResolutionOverride>, Has<DeferredPrepass>)>,
    drawables: If<Drawables>,
    records: Res<Records>,
    reports: Res<Reports>,
    mut lists: ResMut<Lists>,
) {
    let mut report = reports.lock();
    report.undrawn.clear();
    report.overrides.clear();
    for (view, visible, size_override, is_deferred) in &cameras {
        let (key, size_override) = (&view.retained_view_entity, size_override.map(|size| size.0));
        let camera = key.main_entity.id();
        let Some(record) = records.views.get(&camera).filter(|_| *key == camera_key(camera)) else { continue };
        report.overrides.insert(camera, size_override);
        let mut holds = size_override.unwrap_or(view.viewport.zw()) == record.resolution;

        let is_undrawn = |entity: &&Entity| {
            let entity = MainEntity::from(**entity);
            !(is_listed(visible, entity) && drawables.hides(key, is_deferred, entity))
        };
        report.undrawn.extend(record.occluders.iter().filter(is_undrawn).inspect(|_| holds = false));
        report.undrawn.extend(record.suspended.iter().filter(is_undrawn));

        let Some(list) = lists.0.get_mut(key) else { continue };
        for &CustomObject { entity, is_plain } in &record.custom {
            if (drawables.is_plain(key, entity.into()) && !drawables.is_transmissive(entity.into())) != is_plain {
                report.custom.push(CustomObject { entity, is_plain: !is_plain });
                list.restore(entity);
            }
        }
        if !holds {
            list.restore_all();
        }

        let has_shadows = !(record.cascades.is_empty() && records.lamps.is_empty());
        let mut custom = record.drawn_custom.iter().copied().chain(record.custom.iter().map(|object| object.entity));
        if has_shadows && (!holds || custom.any(|entity| !drawables.is_plain(key, entity.into()))) {
            let cascades = record.cascades.iter().map(|it| cascade_key(camera, it.light, it.index));
            for key in cascades.chain(records.lamps.iter().map(|it| lamp_key(it.light, it.face))) {
                lists.0.entry(key).and_modify(|list| list.restore_all());
            }
        }
    }
}
