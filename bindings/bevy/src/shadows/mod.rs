//! Shortens the lights' lists of shadow casters.

pub(crate) mod lamps;
mod receivers;
pub(crate) mod sun;

use bevy::prelude::*;

use crate::scene::{DepthTest, Objects};

/// Bevy's filters read no farther from a point than this many texels of the shadow map, and this many world units more.
const FILTER_TEXELS: f32 = 4.0;
const FILTER_UNITS: f32 = 0.02;

/// Makes a `DirectionalLight`, a `PointLight` or a `SpotLight` skip the casters whose shadows fall on nothing that an
/// [`OcclusionCamera`](crate::OcclusionCamera) sees.
///
/// All cameras share a point or spot light's shadow map, so its casters are culled only while every active 3D camera is
/// culled for.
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

/// Takes the casters that a mask leaves out from a list, and returns them.
fn remove_needless(casters: &mut Vec<Entity>, objects: &Objects, mask: &[u64]) -> Vec<Entity> {
    let is_needless = |caster: &mut Entity| {
        objects.hidden(*caster, mask).is_some_and(|test| test != DepthTest::Custom { is_plain: false })
    };
    casters.extract_if(.., is_needless).collect()
}
