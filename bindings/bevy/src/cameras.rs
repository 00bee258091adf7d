//! Culls for each camera, and shortens its list of visible meshes.

use std::any::TypeId;
use std::sync::Arc;

use bevy::camera::visibility::{NoCpuCulling, RenderLayers, VisibleEntities};
use bevy::ecs::query::QueryData;
use bevy::prelude::*;
use bevy::render::camera::TemporalJitter;
use portcullis::{ClipDepth, Culler, Settings, Stats, Threads};

use crate::occluders::{OccluderQuery, layers_seen};
use crate::scene::OcclusionScene;
use crate::task_pool::ComputePool;

/// Makes a 3D camera skip the meshes that [`Occluder`](crate::Occluder)s hide from it.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
#[require(OcclusionStats, ViewCuller)]
#[non_exhaustive]
pub struct OcclusionCamera {
    /// On by default.
    pub enabled: bool,
    /// The defaults never remove anything visible.
    #[reflect(ignore, clone)]
    pub settings: Settings,
}

impl Default for OcclusionCamera {
    fn default() -> Self {
        Self { enabled: true, settings: Settings::default() }
    }
}

/// An [`OcclusionCamera`]'s last frame.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OcclusionStats {
    /// The meshes that Bevy's own checks passed.
    pub in_frustum: usize,
    /// Those of them that are drawn.
    pub drawn: usize,
    /// The culler's own figures, if it ran.
    pub cull: Option<Stats>,
}

#[derive(Component)]
pub(crate) struct ViewCuller(Culler);

impl Default for ViewCuller {
    fn default() -> Self {
        let mut culler = Culler::new();
        culler.threads = Threads::lend(Arc::new(ComputePool));
        Self(culler)
    }
}

#[derive(QueryData)]
pub(crate) struct View {
    occlusion: &'static OcclusionCamera,
    camera: &'static Camera,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    msaa: Option<&'static Msaa>,
    is_jittered: Has<TemporalJitter>,
    opts_out: Has<NoCpuCulling>,
}

impl ViewItem<'_, '_> {
    /// `None` if it is to be left alone.
    fn culler_camera(&self) -> Option<portcullis::Camera> {
        let size = self.camera.physical_viewport_size().filter(|size| size.min_element() > 0)?;
        let (world_from_view, clip_from_view) = (self.transform.to_matrix().as_dmat4(), self.camera.clip_from_view());
        let is_mirrored = (world_from_view.determinant() < 0.0)
            != (Mat2::from_mat3(Mat3::from_mat4(clip_from_view)).determinant() < 0.0);
        // Otherwise the camera draws the sides of the occluders that the culler takes to be hidden.
        let draws_usual_sides = is_mirrored == self.camera.invert_culling;
        (self.occlusion.enabled && draws_usual_sides && !self.opts_out).then(|| {
            portcullis::Camera::new(
                world_from_view.inverse().to_cols_array(),
                clip_from_view.to_cols_array(),
                size.into(),
            )
            .with_clip_depth(ClipDepth::OneToZero)
            .with_msaa(self.msaa.copied().unwrap_or_default().samples())
            .with_occluder_layers(layers_seen(self.layers.unwrap_or_default()))
        })
    }
}

pub(crate) fn cull(
    mut cameras: Query<(View, &mut ViewCuller, &mut VisibleEntities, &mut OcclusionStats)>,
    occluder_query: OccluderQuery,
    mut scene: ResMut<OcclusionScene>,
) {
    let OcclusionScene { scene, objects, occluders } = &mut *scene;
    for (view, mut culler, mut visible, mut stats) in &mut cameras {
        *stats = OcclusionStats::default();
        if !view.camera.is_active {
            continue;
        }
        let (meshes, ViewCuller(culler)) = (visible.get_mut(TypeId::of::<Mesh3d>()), &mut *culler);
        stats.in_frustum = meshes.len();
        if let Some(camera) = view.culler_camera() {
            let (eye, layers) = (view.transform.translation_vec3a(), view.layers.unwrap_or_default());
            occluders.fit_to_camera(scene, eye, layers, &occluder_query);
            culler.settings = view.occlusion.settings;
            culler.settings.keep_thin |= view.is_jittered;
            match culler.cull(scene, &camera).map(|kept| kept.mask()) {
                Ok(mask) => {
                    meshes.retain(|entity| objects.is_kept(*entity, mask));
                    stats.cull = Some(culler.stats());
                }
                Err(error) => warn_once!("an OcclusionCamera culls nothing: {error}"),
            }
        }
        stats.drawn = meshes.len();
    }
}
