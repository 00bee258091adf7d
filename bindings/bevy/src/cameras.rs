//! The components of a camera that is culled for.

use std::sync::Arc;

use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::Allow;
use bevy::prelude::*;
use portcullis::{Culler, Settings, Stats, Threads};

use crate::task_pool::ComputePool;

/// Makes a 3D camera skip the meshes that [`Occluder`](crate::Occluder)s hide from it.
///
/// ```
/// # use bevy::prelude::*;
/// # use portcullis_bevy::{OcclusionCamera, portcullis::Effort};
/// let waiting = OcclusionCamera { enabled: false, ..default() };
/// let quicker = OcclusionCamera::default().with_settings(|settings| settings.effort = Effort::Fast);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
#[require(OcclusionStats, OccludedEntities, ViewCuller)]
pub struct OcclusionCamera {
    /// On by default.
    pub enabled: bool,
    /// The defaults never remove anything visible.
    #[reflect(ignore, clone)]
    pub settings: Settings,
    /// More fields may come, so end a literal with `..default()`. `#[non_exhaustive]` would forbid that.
    #[doc(hidden)]
    #[reflect(ignore, clone)]
    pub _rest: (),
}

impl Default for OcclusionCamera {
    fn default() -> Self {
        Self { enabled: true, settings: Settings::default(), _rest: () }
    }
}

impl OcclusionCamera {
    /// With some of its settings changed.
    #[must_use]
    pub fn with_settings(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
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
    /// The shadow casters that [`CasterCulling`](crate::CasterCulling) removed, counted in each cascade and each face
    /// of a cube map.
    pub casters_removed: usize,
}

/// The meshes in an [`OcclusionCamera`]'s frustum that were culled. It is written in
/// [`OcclusionSystems`](crate::OcclusionSystems), so `Update` sees the last frame's.
#[derive(Component, Clone, Debug, Default, PartialEq, Eq)]
pub struct OccludedEntities(pub(crate) Vec<Entity>);

impl OccludedEntities {
    /// Whether an entity is one of them. One that is outside the frustum is not.
    pub fn contains(&self, entity: Entity) -> bool {
        self.0.binary_search(&entity).is_ok()
    }

    /// All of them, sorted.
    pub fn as_slice(&self) -> &[Entity] {
        &self.0
    }
}

#[derive(Component)]
pub(crate) struct ViewCuller {
    pub culler: Culler,
    /// Whether it has culled in this frame, and no shadow can show behind what it found to occlude.
    pub bounds_shadows: bool,
}

impl Default for ViewCuller {
    fn default() -> Self {
        let mut culler = Culler::new();
        culler.threads = Threads::lend(Arc::new(ComputePool));
        Self { culler, bounds_shadows: false }
    }
}

/// Begins a frame. These components outlast an [`OcclusionCamera`] that is removed, and must not go on telling of its
/// last.
pub(crate) fn forget_results(
    mut views: Query<(&mut ViewCuller, &mut OcclusionStats, &mut OccludedEntities), Allow<Disabled>>,
) {
    for (mut view, mut stats, mut occluded) in &mut views {
        view.bounds_shadows = false;
        *stats = OcclusionStats::default();
        occluded.0.clear();
    }
}

/// A culler keeps its last frame's occluders alive, so one that is not in use would keep a level that has been
/// unloaded.
pub(crate) fn clear_idle_cullers(mut views: Query<(&mut ViewCuller, &OcclusionStats), Allow<Disabled>>) {
    for (mut view, stats) in &mut views {
        if stats.cull.is_none() && view.culler.depth_buffer().is_some() {
            view.culler.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use bevy::ecs::system::RunSystemOnce;

    use super::*;

    #[test]
    fn only_a_culler_that_is_idle_is_cleared() {
        let mut world = World::new();
        let [idle, disabled, busy] = [false, false, true].map(|has_culled| {
            let mut culler = Culler::new();
            let identity = Mat4::IDENTITY.to_cols_array();
            culler.cull(&portcullis::Scene::new(), &portcullis::Camera::new(identity, identity, [64, 64])).unwrap();
            let stats = OcclusionStats { cull: has_culled.then(|| culler.stats()), ..default() };
            world.spawn((ViewCuller { culler, bounds_shadows: false }, stats)).id()
        });
        world.entity_mut(disabled).insert(Disabled);
        world.run_system_once(clear_idle_cullers).unwrap();
        let holds_memory = |entity| world.get::<ViewCuller>(entity).unwrap().culler.heap_size() > 0;
        assert_eq!([idle, disabled, busy].map(holds_memory), [false, false, true]);
    }
}
