#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod assets;
mod cameras;
mod changes;
mod culling;
mod depth_view;
mod diagnostics;
mod jitter;
mod marking;
mod render;
mod requirements;
mod scene;
mod shadows;
mod task_pool;

use bevy::asset::AssetEventSystems;
use bevy::camera::CameraUpdateSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::core_pipeline::core_3d::check_msaa;
use bevy::light::SimulationLightSystems;
use bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed;
use bevy::prelude::*;

pub use cameras::{OccludedEntities, OcclusionCamera, OcclusionStats};
pub use depth_view::OcclusionDepthView;
pub use diagnostics::PortcullisDiagnosticsPlugin;
pub use marking::{AssumeOpaque, NeverOccluded, NotOccluder, Occluder};
/// The version of the culler whose types this crate takes.
pub use portcullis;
pub use scene::OcclusionScene;
pub use shadows::CasterCulling;

/// Takes what each [`OcclusionCamera`] cannot see out of its `VisibleEntities`.
#[derive(Clone, Copy, Debug, Default)]
pub struct PortcullisPlugin;

/// The plugin's systems, which run in `PostUpdate` after Bevy's own visibility checks.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct OcclusionSystems;

impl Plugin for PortcullisPlugin {
    fn build(&self, app: &mut App) {
        let watching = (changes::watch_meshes, changes::watch_materials, changes::watch_components);
        let culling = (
            culling::follow_reports,
            scene::refresh,
            cameras::forget_results,
            culling::cull,
            cameras::clear_idle_cullers,
            shadows::sun::cull,
            shadows::lamps::cull,
            depth_view::draw,
        );
        app.register_type::<OcclusionCamera>()
            .register_type::<OcclusionDepthView>()
            .register_type::<CasterCulling>()
            .register_type::<Occluder>()
            .register_type::<NotOccluder>()
            .register_type::<NeverOccluded>()
            .register_type::<AssumeOpaque>()
            .init_resource::<OcclusionScene>()
            .init_resource::<scene::Stale>()
            .init_resource::<render::Reports>()
            .add_observer(marking::on_insert)
            .add_observer(marking::on_remove)
            .configure_sets(
                PostUpdate,
                OcclusionSystems
                    .after(AssetEventSystems)
                    .after(mark_3d_meshes_as_changed_if_their_assets_changed)
                    .after(CameraUpdateSystems)
                    .after(check_msaa)
                    .after(VisibilitySystems::CheckVisibility)
                    .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible)
                    .after(SimulationLightSystems::CheckLightVisibility),
            )
            .add_systems(
                PostUpdate,
                (
                    (watching.chain(), culling.chain()).chain().run_if(requirements::are_met),
                    requirements::forget_changes,
                )
                    .chain()
                    .in_set(OcclusionSystems),
            );
        changes::observe_components(app.world_mut());
    }

    fn finish(&self, app: &mut App) {
        changes::observe_other_plugins(app.world_mut());
        if render::add_systems(app) {
            app.init_resource::<render::Records>();
        }
    }
}
