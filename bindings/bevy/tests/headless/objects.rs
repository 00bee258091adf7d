//! What is culled, and what is left alone.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{CascadesVisibleEntities, CubemapVisibleEntities, NoAutoAabb, NoFrustumCulling};
use bevy::ecs::entity_disabling::Disabled;
use bevy::mesh::PrimitiveTopology;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::wireframe::{Wireframe, WireframeConfig};
use bevy::prelude::*;
use portcullis_bevy::{NeverOccluded, OcclusionScene};

use crate::extended::extended;
use crate::yard::Yard;

#[test]
fn places_bounds_and_meshes_are_followed() {
    let mut yard = Yard::new();
    for (x, hidden) in [(0.0, true), (4.5, false), (1.0, true)] {
        yard.entity(yard.behind).get_mut::<Transform>().unwrap().translation.x = x;
        assert_eq!(yard.hides(), hidden, "{x}");
    }
    yard.entity(yard.behind).get_mut::<Aabb>().unwrap().half_extents.x = 4.0;
    assert!(!yard.hides());
    let mesh = yard.entity(yard.behind).get::<Mesh3d>().unwrap().0.clone();
    for (length, hidden) in [(1.0, true), (9.0, false)] {
        yard.edit(mesh.clone(), |mesh| *mesh = Cuboid::new(length, 1.0, 1.0).into());
        assert_eq!(yard.hides(), hidden, "{length}");
    }
}

#[test]
fn what_moved_while_disabled_is_culled_where_it_now_is() {
    let mut yard = Yard::new();
    assert!(yard.hides());
    let aside = Transform::from_xyz(4.5, 0.0, -3.0);
    yard.entity(yard.behind).insert((Disabled, aside, GlobalTransform::from(aside)));
    yard.app.update();
    yard.entity(yard.behind).remove::<Disabled>();
    assert!(!yard.hides());
}

#[test]
fn what_may_be_drawn_outside_its_box_is_left_alone() {
    let mut yard = Yard::new();
    yard.assert_opened_by(yard.behind, NoFrustumCulling);
    yard.assert_opened_by(yard.behind, SkinnedMesh::default());
    yard.assert_opened_by(yard.behind, MeshMorphWeights::Value { weights: vec![0.5] });
}

#[test]
fn what_a_depth_bias_may_bring_forward_is_left_alone() {
    let mut yard = Yard::new();
    let own = yard.entity(yard.behind).get::<MeshMaterial3d<StandardMaterial>>().unwrap().0.clone();
    for (depth_bias, hidden) in [(0.0, true), (1e9, false), (0.0, true)] {
        yard.edit(own.clone(), |material| material.depth_bias = depth_bias);
        assert_eq!(yard.hides(), hidden);
    }
    let biased = yard.world().add_asset(StandardMaterial { depth_bias: 1e9, ..default() });
    assert!(yard.hides());
    yard.entity(yard.behind).get_mut::<MeshMaterial3d<StandardMaterial>>().unwrap().0 = biased;
    assert!(!yard.hides());
}

#[test]
fn entities_come_and_go_and_a_broken_one_spoils_nothing() {
    let (mut yard, random) = (Yard::new(), &mut fastrand::Rng::with_seed(1));
    yard.spawn_crate(Vec3::NAN);
    let mut crates: Vec<(Entity, bool)> = Vec::new();
    for _ in 0..12 {
        crates.retain(|(entity, _)| random.bool() || !yard.world().despawn(*entity));
        for in_front in [(); 100].map(|()| random.bool()) {
            crates.push((yard.spawn_crate(Vec3::Z * if in_front { 2.0 } else { -2.0 }), in_front));
        }
        assert!(yard.hides());
        assert!(crates.iter().all(|(entity, in_front)| yard.drew(yard.camera, *entity) == *in_front));
        let mut scene = yard.world().resource_mut::<OcclusionScene>();
        assert_eq!(scene.object_count(), crates.len() + 3);
        scene.optimize();
    }
}

#[test]
fn what_is_culled_still_casts_shadows() {
    let mut yard = Yard::new();
    let sun = yard.world().spawn(DirectionalLight { shadow_maps_enabled: true, ..default() }).id();
    let lamp = yard
        .world()
        .spawn((PointLight { shadow_maps_enabled: true, ..default() }, Transform::from_xyz(2.0, 0.0, -3.0)))
        .id();
    assert!(yard.hides());
    let world = yard.app.world();
    let cascades = &world.get::<CascadesVisibleEntities>(sun).unwrap().entities[&yard.camera];
    assert!(cascades.iter().any(|cascade| cascade.entities.contains(&yard.behind)));
    assert!(world.get::<CubemapVisibleEntities>(lamp).unwrap().iter().any(|face| face.entities.contains(&yard.behind)));
    assert!(world.get::<ViewVisibility>(yard.behind).unwrap().get());
}

#[test]
fn lines_points_and_wireframes_are_kept_between_pixel_centres() {
    for topology in [PrimitiveTopology::LineList, PrimitiveTopology::LineStrip, PrimitiveTopology::PointList] {
        let mut yard = Yard::new();
        yard.use_large_pixels();
        let cable = yard.spawn_cable();
        yard.entity(yard.camera).insert(Msaa::Off);
        assert!(yard.hides() && !yard.drew(yard.camera, cable));
        yard.entity(cable).insert(Wireframe);
        assert!(yard.hides() && yard.drew(yard.camera, cable));

        let ends = vec![[0.0, -0.5, 0.0], [0.0, 0.5, 0.0f32]];
        let line = Mesh::new(topology, default()).with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, ends);
        let line = Mesh3d(yard.world().add_asset(line));
        yard.entity(cable).remove::<Wireframe>().insert(line.clone());
        yard.entity(yard.behind).insert(line);
        assert!(yard.hides() && yard.drew(yard.camera, cable), "{topology:?}");
        yard.world().insert_resource(WireframeConfig { global: true, ..default() });
        assert!(!yard.hides());
    }
}

#[test]
fn a_mesh_that_has_outgrown_its_box_is_culled_where_it_is_drawn() {
    let mut yard = Yard::new();
    assert!(yard.hides());
    let mesh = yard.entity(yard.behind).insert(NoAutoAabb).get::<Mesh3d>().unwrap().0.clone();
    for (length, hidden) in [(1.0, true), (9.0, false), (2.0, true)] {
        yard.edit(mesh.clone(), |mesh| *mesh = Cuboid::new(length, 1.0, 1.0).into());
        assert_eq!(yard.hides(), hidden, "{length}");
    }
}

#[test]
fn a_custom_material_is_kept_until_the_render_world_knows_it() {
    let mut yard = Yard::new();
    let biased = extended(yard.world(), StandardMaterial { depth_bias: 1e9, ..default() });
    yard.assert_opened_by(yard.behind, biased);
}

#[test]
fn a_marker_keeps_an_entity_and_its_descendants() {
    let mut yard = Yard::new();
    let parent = yard.world().spawn((Transform::default(), Visibility::default())).id();
    yard.entity(yard.behind).insert(ChildOf(parent));
    yard.assert_opened_by(yard.behind, NeverOccluded);
    yard.assert_opened_by(parent, NeverOccluded);
}

#[test]
fn a_transmissive_mesh_is_never_culled() {
    let mut yard = Yard::new();
    assert!(yard.hides());
    let glass = yard.world().add_asset(StandardMaterial { specular_transmission: 0.9, ..default() });
    yard.entity(yard.behind).insert(MeshMaterial3d::<StandardMaterial>(glass));
    assert!(!yard.hides());
}
