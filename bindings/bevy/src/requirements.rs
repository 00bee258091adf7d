//! Keeps the plugin idle in an app that lacks what it needs, and says what that is.

use bevy::log::tracing;
use bevy::prelude::*;

use crate::scene::Stale;

/// Whether the assets that the plugin reads are there. An app may have set them up without these plugins.
pub(crate) fn are_met(
    meshes: Option<Res<Assets<Mesh>>>,
    images: Option<Res<Assets<Image>>>,
    materials: Option<Res<Assets<StandardMaterial>>>,
    mut has_told: Local<bool>,
) -> bool {
    let missing =
        [("MeshPlugin", meshes.is_none()), ("ImagePlugin", images.is_none()), ("PbrPlugin", materials.is_none())];
    let missing: Vec<_> = missing.into_iter().filter_map(|(plugin, is_missing)| is_missing.then_some(plugin)).collect();
    if !missing.is_empty() && !std::mem::replace(&mut *has_told, true) {
        let message = format!("PortcullisPlugin culls nothing without {}; DefaultPlugins has them", missing.join(", "));
        // Such an app mostly lacks the log too.
        if tracing::dispatcher::has_been_set() { error!("{message}") } else { eprintln!("error: {message}") }
    }
    missing.is_empty()
}

/// Observers list changes even while the plugin is idle.
pub(crate) fn forget_changes(mut stale: ResMut<Stale>) {
    stale.0.clear();
}
