//! The markers that an entity passes down to its descendants.

use bevy::prelude::*;
use bevy::render::render_resource::Face;

/// Lets this entity's mesh, and those of all its descendants, hide things.
///
/// A mesh hides nothing while it is hidden, fading, skinned or morphed, or while its material is cut out, blended,
/// transmissive or waiting for a texture. So it is safe to mark a whole scene.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
pub struct Occluder;

/// Exempts this entity and its descendants from an [`Occluder`] above. One further down counts again.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
pub struct NotOccluder;

/// Keeps this entity and its descendants, and their shadows, whatever hides them. Bevy's frustum culling still applies.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Default, Clone, no_auto_register)]
pub struct NeverOccluded;

/// Vouches for the [`Occluder`]s, at or below this entity, that have no `StandardMaterial`: each one's whole mesh is
/// drawn where it stands, and nothing shows through. With no material at all, it is an unseen stand-in, and must lie
/// within something that is so drawn.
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

/// What an entity has of the markers, itself or from above. One that has none lacks this too.
#[derive(Component, Clone, Copy, Default, PartialEq)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Marks {
    pub occludes: bool,
    pub is_never_occluded: bool,
    /// The nearest entity with [`AssumeOpaque`].
    pub vouched_by: Option<Entity>,
}

type Markers = (Occluder, NotOccluder, NeverOccluded, AssumeOpaque, ChildOf);

pub(crate) fn on_insert(event: On<Insert, Markers>, commands: Commands) {
    queue_marking(event.entity, commands);
}

pub(crate) fn on_remove(event: On<Remove, Markers>, commands: Commands) {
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
    let parent = world.get::<ChildOf>(entity).and_then(|child| world.get::<Marks>(child.parent()));
    let inherited = parent.copied().unwrap_or_default();
    let Ok(mut entity) = world.get_entity_mut(entity) else { return };
    let wanted = Marks {
        occludes: (inherited.occludes || entity.contains::<Occluder>()) && !entity.contains::<NotOccluder>(),
        is_never_occluded: inherited.is_never_occluded || entity.contains::<NeverOccluded>(),
        vouched_by: entity.contains::<AssumeOpaque>().then_some(entity.id()).or(inherited.vouched_by),
    };
    if wanted != entity.get::<Marks>().copied().unwrap_or_default() {
        below.extend(entity.get::<Children>().into_iter().flatten());
        if wanted == Marks::default() {
            entity.remove::<Marks>()
        } else {
            entity.insert(wanted)
        };
    }
}
