#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod cameras;
mod changes;
mod marking;
mod objects;
mod occluders;
mod scene;
mod shapes;
mod task_pool;

use bevy::camera::CameraUpdateSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::prelude::*;

pub use cameras::{OcclusionCamera, OcclusionStats};
pub use marking::{AssumeOpaque, Occluder};
/// The version of the culler whose types this crate takes.
pub use portcullis;
pub use scene::OcclusionScene;

/// Takes what each [`OcclusionCamera`] cannot see out of its `VisibleEntities`.
#[derive(Clone, Copy, Debug, Default)]
pub struct PortcullisPlugin;

/// The plugin's systems, which run in `PostUpdate` after Bevy's own visibility checks.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct OcclusionSystems;

impl Plugin for PortcullisPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<OcclusionCamera>()
            .register_type::<Occluder>()
            .register_type::<AssumeOpaque>()
            .init_resource::<OcclusionScene>()
            .init_resource::<scene::Stale>()
            .add_observer(marking::on_insert)
            .add_observer(marking::on_remove)
            .configure_sets(
                PostUpdate,
                OcclusionSystems.after(VisibilitySystems::CheckVisibility).after(CameraUpdateSystems),
            )
            .add_systems(
                PostUpdate,
                (changes::watch_assets, changes::watch_components, scene::refresh, cameras::cull)
                    .chain()
                    .in_set(OcclusionSystems),
            );
        changes::observe_components(app.world_mut());
    }

    fn finish(&self, app: &mut App) {
        changes::observe_disabling(app.world_mut());
    }
}
