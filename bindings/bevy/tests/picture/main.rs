//! What Bevy draws, with culling and without.

mod changes;
#[path = "../../examples/city/city.rs"]
mod city;
#[path = "../headless/extended.rs"]
mod extended;
mod studio;

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use portcullis_bevy::{CasterCulling, OcclusionCamera, OcclusionStats};

use crate::studio::Studio;

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_changes_no_pixel_of_the_city() {
    let mut studio = Studio::new([480, 270], ());
    city::spawn(studio.app.world_mut(), 4);
    let camera = studio.app.world_mut().spawn((city::camera(), RenderTarget::from(studio.target.clone()))).id();

    for (msaa, eye) in [(Msaa::Sample4, Vec3::new(0.5, 2.2, 12.0)), (Msaa::Off, Vec3::new(38.0, 20.0, 45.0))] {
        let [culled, whole] = [true, false].map(|enabled| {
            let mut entity = studio.app.world_mut().entity_mut(camera);
            entity
                .insert((msaa, OcclusionCamera { enabled, ..default() }))
                .get_mut::<Transform>()
                .unwrap()
                .translation = eye;
            let picture = studio.settled_picture();
            let stats = studio.app.world().get::<OcclusionStats>(camera).unwrap();
            assert_eq!([stats.drawn < stats.in_frustum / 2, stats.casters_removed > 0], [enabled; 2], "{stats:?}");
            picture
        });
        assert!(whole.0.iter().any(|[red, green, blue, _]| green > red && green > blue), "no tree was drawn");
        assert_eq!(culled.differing_pixels(&whole), 0, "{msaa:?}");
    }
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_the_casters_of_lamps_changes_no_pixel_of_the_city() {
    let mut studio = Studio::new([480, 270], ());
    let world = studio.app.world_mut();
    city::spawn(world, 3);
    let sun = world.query_filtered::<Entity, With<DirectionalLight>>().single(world).unwrap();
    world.despawn(sun);
    let camera = world.spawn((city::camera(), RenderTarget::from(studio.target.clone()))).id();
    world.get_mut::<Transform>(camera).unwrap().translation = Vec3::new(0.5, 2.2, 12.0);
    let lamps = [[2.0, 4.0, 2.0], [-9.0, 5.0, -1.0], [1.0, 6.0, -12.0], [14.0, 3.0, 1.0]].map(|place| {
        let mut lamp = world.spawn(Transform::from_translation(place.into()).looking_at(Vec3::ZERO, Vec3::Y));
        if place[0] < 1.5 {
            lamp.insert(SpotLight { shadow_maps_enabled: true, range: 30.0, intensity: 1e7, ..default() }).id()
        } else {
            lamp.insert(PointLight { shadow_maps_enabled: true, range: 25.0, intensity: 3e6, ..default() }).id()
        }
    });

    let whole = studio.settled_picture();
    lamps.iter().for_each(|lamp| _ = studio.app.world_mut().entity_mut(*lamp).insert(CasterCulling::default()));
    assert_eq!([studio.picture(), studio.settled_picture()].map(|culled| culled.differing_pixels(&whole)), [0, 0]);
    assert!(studio.app.world().get::<OcclusionStats>(camera).unwrap().casters_removed > 100);

    // The shadows must be there to be lost.
    let world = studio.app.world_mut();
    world.query::<&mut PointLight>().iter_mut(world).for_each(|mut light| light.shadow_maps_enabled = false);
    world.query::<&mut SpotLight>().iter_mut(world).for_each(|mut light| light.shadow_maps_enabled = false);
    assert!(studio.settled_picture().differing_pixels(&whole) > 1000);
}
