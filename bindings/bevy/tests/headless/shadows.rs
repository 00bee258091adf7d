//! Which casters a light is left with.

use bevy::camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, NoFrustumCulling, VisibleMeshEntities,
};
use bevy::light::TransmittedShadowReceiver;
use bevy::prelude::*;
use portcullis_bevy::{CasterCulling, NeverOccluded, OccludedEntities, OcclusionCamera, OcclusionScene};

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

/// The crate behind the wall is not among its casters.
fn spawn_sun(yard: &mut Yard) -> Entity {
    let sun = yard
        .world()
        .spawn((DirectionalLight { shadow_maps_enabled: true, ..default() }, CasterCulling::default()))
        .id();
    assert!(!casts(yard, sun, Vec3::NEG_Z));
    sun
}

#[test]
fn a_camera_that_loses_its_component_leaves_nothing_culled() {
    let mut yard = Yard::new();
    let (sun, camera) = (spawn_sun(&mut yard), yard.camera);
    yard.entity(camera).remove::<OcclusionCamera>();
    assert!(casts(&mut yard, sun, Vec3::NEG_Z));
    assert!(yard.world().get::<OccludedEntities>(camera).unwrap().as_slice().is_empty());
}

#[test]
fn casters_stay_for_receivers_that_reach_behind_the_wall() {
    let mut yard = Yard::new();
    let sun = spawn_sun(&mut yard);
    let mut casts_with = |material: StandardMaterial| {
        let material = MeshMaterial3d::<StandardMaterial>(yard.world().add_asset(material));
        yard.entity(yard.wall).insert((material, TransmittedShadowReceiver));
        casts(&mut yard, sun, Vec3::NEG_Z)
    };
    let wax = |thickness| StandardMaterial { diffuse_transmission: 0.8, thickness, ..default() };
    assert_eq!([0.01, 5.0, 0.01].map(|thickness| casts_with(wax(thickness))), [false, true, false]);

    let marker = yard.spawn_crate(Vec3::new(0.0, 0.0, -8.0));
    for (depth_bias, is_needed) in [(10.0, false), (1e8, true), (0.0, false)] {
        let material = yard.world().add_asset(StandardMaterial { depth_bias, ..default() });
        yard.entity(marker).insert(MeshMaterial3d::<StandardMaterial>(material));
        assert_eq!(casts(&mut yard, sun, Vec3::NEG_Z), is_needed, "with a bias of {depth_bias}");
    }
}

#[test]
fn a_lamps_caster_goes_only_if_no_camera_sees_its_shadow() {
    for is_spot in [false, true] {
        let mut yard = Yard::new();
        let mut lamp = yard.world().spawn(Transform::from_xyz(0.0, 0.0, -1.0));
        if is_spot {
            lamp.insert(SpotLight { shadow_maps_enabled: true, range: 4.0, ..default() });
        } else {
            lamp.insert(PointLight { shadow_maps_enabled: true, range: 4.0, ..default() });
        }
        let lamp = lamp.id();
        let casts = |yard: &mut Yard| {
            yard.app.update();
            let lamp = yard.app.world().entity(lamp);
            let faces = lamp.get::<CubemapVisibleEntities>().into_iter().flat_map(CubemapVisibleEntities::iter);
            faces.chain(lamp.get::<VisibleMeshEntities>()).any(|list| list.entities.contains(&yard.behind))
        };
        assert!(casts(&mut yard));
        yard.entity(lamp).insert(CasterCulling::default());
        assert!(!casts(&mut yard));

        // Another camera counts if it is not culled for, or looks from behind.
        let other = (Camera3d::default(), Camera { order: 1, ..default() }, Transform::from_xyz(0.0, 0.0, 11.0));
        let other = yard.world().spawn(other).id();
        assert!(casts(&mut yard));
        yard.entity(other).insert(OcclusionCamera::default());
        assert!(!casts(&mut yard));
        yard.entity(other).insert(Transform::from_xyz(0.0, 0.0, -10.0).looking_at(Vec3::ZERO, Vec3::Y));
        assert!(casts(&mut yard));
        yard.entity(other).get_mut::<Camera>().unwrap().is_active = false;
        assert!(!casts(&mut yard));
    }
}
