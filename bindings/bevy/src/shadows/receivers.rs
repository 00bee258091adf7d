//! The meshes that receive shadows elsewhere than where the camera sees them.

use bevy::ecs::system::SystemParam;
use bevy::light::{NotShadowReceiver, TransmittedShadowReceiver};
use bevy::prelude::*;

use crate::assets::{Materials, Standard};

/// A depth bias counts units in the last place of a depth. Up to this many are within what the culler allows for
/// rounding.
const HARMLESS_BIAS: f32 = 256.0;

type Transmitting = (With<TransmittedShadowReceiver>, Without<NotShadowReceiver>);

#[derive(SystemParam)]
pub(crate) struct Receivers<'w, 's> {
    transmitting:
        Query<'w, 's, (&'static ViewVisibility, &'static GlobalTransform, Option<&'static Standard>), Transmitting>,
    painted: Query<'w, 's, (&'static ViewVisibility, &'static Standard), Without<NotShadowReceiver>>,
    materials: Res<'w, Assets<StandardMaterial>>,
}

impl Receivers<'_, '_> {
    /// How far beneath a visible surface a shadow may be looked up, in world units. `None` if shadows may show from
    /// anywhere, so that no caster can be culled.
    pub(super) fn reach(&self, known: &Materials) -> Option<f32> {
        // A mesh that is drawn through a wall shows the shadows that fall on it behind that.
        let is_drawn_through = |id| self.materials.get(id).is_some_and(|it| it.depth_bias > HARMLESS_BIAS && !it.unlit);
        if known.exempt().any(is_drawn_through)
            && self.painted.iter().any(|(visibility, material)| visibility.get() && is_drawn_through(material.id()))
        {
            return None;
        }
        let mut reach = 0.0f32;
        for (_, transform, material) in self.transmitting.iter().filter(|(visibility, ..)| visibility.get()) {
            // Another material's thickness is not known. Bevy scales it with the mesh, by no more than this.
            let thickness = self.materials.get(material?).map_or(0.0, |material| material.thickness.abs());
            let axes = transform.affine().matrix3;
            let stretch =
                (axes.x_axis.length_squared() + axes.y_axis.length_squared() + axes.z_axis.length_squared()).sqrt();
            reach = reach.max(thickness * stretch);
        }
        Some(reach)
    }
}
