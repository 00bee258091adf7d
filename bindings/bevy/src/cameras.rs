//! The components of a camera that is culled for.

use std::sync::Arc;

use bevy::prelude::*;
use portcullis::{Culler, Settings, Stats, Threads};

use crate::task_pool::ComputePool;

/// Makes a 3D camera skip the meshes that [`Occluder`](crate::Occluder)s hide from it.
///
/// ```
/// # use bevy::prelude::*;
/// # use portcullis_bevy::OcclusionCamera;
/// let waiting = OcclusionCamera { enabled: false, ..default() };
/// let quicker = OcclusionCamera::default().with_settings(|settings| settings.coherent = true);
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
    /// The shadow casters that [`CasterCulling`](crate::CasterCulling) removed, counted in each cascade.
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
pub(crate) struct ViewCuller(pub Culler);

impl Default for ViewCuller {
    fn default() -> Self {
        let mut culler = Culler::new();
        culler.threads = Threads::lend(Arc::new(ComputePool));
        Self(culler)
    }
}
