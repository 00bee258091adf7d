//! Which casters a directional light is left with.

use bevy::camera::visibility::{CascadesVisibleEntities, NoFrustumCulling};
use bevy::prelude::*;
use portcullis_bevy::{CasterCulling, NeverOccluded, OcclusionScene};

use crate::yard::Yard;

fn casts(yard: &mut Yard, sun: Entity, direction: Vec3) -> bool {
    yard.entity(sun).insert(Transform::default().looking_to(direction, Vec3::X));
    yard.app.update();
    let cascades = &yard.app.world().get::<CascadesVisibleEntities>(sun).unwrap().entities[&yard.camera];
    cascades.iter().any(|cascade| cascade.entities.contains(&yard.behind))
}

#[test]
fn a_caster_goes_only_if_its_shadow_is_hidden_too() {
    for orthographic in [false, true] {
        let mut yard = Yard::new();
        if orthographic {
            yard.use_large_pixels();
        }
        let sun = yard.world().spawn(DirectionalLight { shadow_maps_enabled: true, ..default() }).id();
        assert!(casts(&mut yard, sun, Vec3::NEG_Z));
        yard.entity(sun).insert(CasterCulling::default());
        assert!(!casts(&mut yard, sun, Vec3::NEG_Z));
        assert_eq!(yard.world().resource::<OcclusionScene>().object_count(), 3);
        yard.entity(sun).insert(CasterCulling::with_margin(5.0));
        assert!(casts(&mut yard, sun, Vec3::NEG_Z));
        yard.entity(sun).insert(CasterCulling::default());

        // The only receiver is no object, and lies below all that are.
        let floor = yard.spawn_crate(Vec3::new(0.0, -5.0, -3.0));
        yard.entity(floor).insert(NoFrustumCulling);
        assert!(casts(&mut yard, sun, Vec3::NEG_Y));
        yard.entity(yard.behind).insert(NeverOccluded);
        assert!(casts(&mut yard, sun, Vec3::NEG_Z));
    }
}
