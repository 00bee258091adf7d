//! Culls for each camera, and shortens its list of visible meshes.

use std::any::TypeId;

use bevy::camera::MainPassResolutionOverride;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{NoCpuCulling, RenderLayers, VisibleEntities};
use bevy::core_pipeline::prepass::DeferredPrepass;
use bevy::ecs::query::QueryData;
use bevy::pbr::wireframe::WireframeConfig;
use bevy::prelude::*;
use bevy::render::camera::TemporalJitter;
use portcullis::ClipDepth;

use crate::cameras::{OccludedEntities, OcclusionCamera, OcclusionStats, ViewCuller};
use crate::jitter::Shear;
use crate::render::{CustomObject, Records, Reports, ViewRecord};
use crate::scene::{DepthTest, OcclusionScene, Stale, Viewer, layers_seen};

#[derive(QueryData)]
pub(crate) struct View {
    entity: Entity,
    occlusion: &'static OcclusionCamera,
    camera: &'static Camera,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    msaa: Option<&'static Msaa>,
    size_override: Option<&'static MainPassResolutionOverride>,
    is_jittered: Has<TemporalJitter>,
    is_deferred: Has<DeferredPrepass>,
    opts_out: Has<NoCpuCulling>,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Results {
    culler: &'static mut ViewCuller,
    visible: &'static mut VisibleEntities,
    occluded: &'static mut OccludedEntities,
    stats: &'static mut OcclusionStats,
}

impl ViewItem<'_, '_> {
    /// Of the main pass. `None` if the camera is to be left alone.
    fn resolution(&self, reports: &Reports) -> Option<UVec2> {
        let clip_from_view = Mat2::from_mat3(Mat3::from_mat4(self.camera.clip_from_view()));
        let is_mirrored = (self.transform.affine().matrix3.determinant() < 0.0) != (clip_from_view.determinant() < 0.0);
        // Otherwise the camera draws the sides of the occluders that the culler takes to be hidden.
        let draws_usual_sides = is_mirrored == self.camera.invert_culling;
        // An override counts only in the render world, and may have been put straight there.
        let size_override = reports.lock().overrides.get(&self.entity).copied();
        let size =
            size_override.unwrap_or(self.size_override.map(|size| size.0)).or(self.camera.physical_viewport_size());
        size.filter(|size| size.min_element() > 0 && self.occlusion.enabled && draws_usual_sides && !self.opts_out)
    }

    fn culler_camera(&self, resolution: UVec2) -> portcullis::Camera {
        let view_from_world = self.transform.to_matrix().as_dmat4().inverse();
        portcullis::Camera::new(
            view_from_world.to_cols_array(),
            self.camera.clip_from_view().to_cols_array(),
            resolution.into(),
        )
        .with_clip_depth(ClipDepth::OneToZero)
        .with_msaa(self.msaa.copied().unwrap_or_default().samples())
        .with_occluder_layers(layers_seen(self.layers.unwrap_or_default()))
    }

    fn viewer<'a>(&'a self, listed: &'a [Entity]) -> Viewer<'a> {
        Viewer {
            listed,
            eye: self.transform.translation_vec3a(),
            layers: self.layers.unwrap_or_default(),
            is_deferred: self.is_deferred,
            is_mirrored: self.camera.invert_culling,
        }
    }
}

pub(crate) fn follow_reports(reports: Res<Reports>, mut scene: ResMut<OcclusionScene>, mut stale: ResMut<Stale>) {
    let mut report = reports.lock();
    scene.occluders.suspend(report.undrawn.clone(), &mut stale.0);
    for CustomObject { entity, is_plain } in report.custom.drain(..) {
        scene.objects.set_plain(entity, is_plain);
    }
}

pub(crate) fn cull(
    mut cameras: Query<(View, Results)>,
    boxes: Query<(&GlobalTransform, &Aabb)>,
    wireframes: Option<Res<WireframeConfig>>,
    reports: Res<Reports>,
    mut records: Option<ResMut<Records>>,
    mut scene: ResMut<OcclusionScene>,
) {
    let OcclusionScene { scene, objects, occluders, .. } = &mut *scene;
    // Bevy gives the meshes their wireframes at no set point of the frame.
    let all_are_wireframes = wireframes.is_some_and(|config| config.global);
    records.iter_mut().for_each(|records| records.clear());
    for (view, ResultsItem { mut culler, mut visible, mut occluded, mut stats }) in &mut cameras {
        if !view.camera.is_active {
            continue;
        }
        let meshes = visible.get_mut(TypeId::of::<Mesh3d>());
        let ViewCuller { culler, bounds_shadows } = &mut *culler;
        stats.in_frustum = meshes.len();
        stats.drawn = meshes.len();
        let Some(resolution) = view.resolution(&reports).filter(|_| !all_are_wireframes) else { continue };
        occluders.fit_to_camera(scene, &view.viewer(meshes));
        culler.settings = view.occlusion.settings;
        culler.settings.keep_thin |= view.is_jittered || objects.thin_count > 0;
        let kept = culler.cull(scene, &view.culler_camera(resolution));
        let Ok(kept) = kept.inspect_err(|error| warn_once!("an OcclusionCamera culls nothing: {error}")) else {
            continue;
        };

        let shear = Shear::of(view.camera, view.transform).filter(|_| view.is_jittered);
        let may_be_uncovered = |entity| {
            shear.as_ref().is_some_and(|shear| {
                boxes.get(entity).is_ok_and(|(transform, aabb)| shear.may_uncover(transform, aabb))
            })
        };
        let mut record = ViewRecord { resolution, ..default() };
        meshes.retain(|&entity| {
            let is_occluded = match objects.hidden(entity, kept.mask()) {
                None => false,
                Some(_) if may_be_uncovered(entity) => false,
                Some(DepthTest::Standard) => true,
                Some(DepthTest::Custom { is_plain }) => {
                    record.custom.push(CustomObject { entity, is_plain });
                    is_plain
                }
            };
            occluded.0.extend(is_occluded.then_some(entity));
            !is_occluded
        });
        occluded.0.sort_unstable();
        stats.drawn = meshes.len();
        stats.cull = Some(culler.stats());
        *bounds_shadows = shear.is_none();
        if let Some(records) = &mut records {
            occluders.list_relied_on(meshes, &mut record.occluders, &mut record.suspended);
            record.drawn_custom.extend(meshes.iter().filter(|entity| objects.is_custom(**entity)));
            records.views.insert(view.entity, ViewRecord { occluded: occluded.0.clone(), ..record });
        }
    }
}
