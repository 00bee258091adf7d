//! Which entities are meant to occlude.

use bevy::prelude::*;
use bevy::render::render_resource::Face;

/// Lets this entity's mesh, and those of all its descendants, hide things.
///
/// A mesh hides nothing while it is hidden, fading, skinned or morphed, or while its material is cut out, blended,
/// transmissive or waiting for a texture. So it is safe to mark a whole scene.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
pub struct Occluder;

/// Vouches for an [`Occluder`] that has no `StandardMaterial`: its whole mesh is drawn where it stands, and nothing
/// shows through. With no material at all, it is an unseen stand-in, and must lie within something that is so drawn.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
#[non_exhaustive]
pub struct AssumeOpaque {
    /// Whether back faces are drawn too. Off by default.
    pub two_sided: bool,
}

impl AssumeOpaque {
    /// For a material that draws front faces only, as most do.
    pub const FRONT: Self = Self { two_sided: false };
    /// For one that culls no faces.
    pub const TWO_SIDED: Self = Self { two_sided: true };

    pub(crate) fn cull_mode(self) -> Option<Face> {
        (!self.two_sided).then_some(Face::Back)
    }
}

/// On every [`Occluder`] and all that is below one.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Marked;

pub(crate) fn on_insert(event: On<Insert, (Occluder, ChildOf)>, commands: Commands) {
    queue_marking(event.entity, commands);
}

pub(crate) fn on_remove(event: On<Remove, (Occluder, ChildOf)>, commands: Commands) {
    queue_marking(event.entity, commands);
}

fn queue_marking(top: Entity, mut commands: Commands) {
    commands.queue(move |world: &mut World| {
        let mut below = Vec::new();
        mark(world, top, &mut below);
        while let Some(entity) = below.pop() {
            mark(world, entity, &mut below);
        }
    });
}

/// Brings one entity up to date. If that changes it, its children are added to `below`.
fn mark(world: &mut World, entity: Entity, below: &mut Vec<Entity>) {
    let inherits = world.get::<ChildOf>(entity).is_some_and(|child| world.get::<Marked>(child.parent()).is_some());
    let Ok(mut entity) = world.get_entity_mut(entity) else { return };
    let wanted = inherits || entity.contains::<Occluder>();
    if wanted != entity.contains::<Marked>() {
        below.extend(entity.get::<Children>().into_iter().flatten());
        if wanted {
            entity.insert(Marked)
        } else {
            entity.remove::<Marked>()
        };
    }
}
