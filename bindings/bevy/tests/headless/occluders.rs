//! What hides things, and what must not.

use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::core_pipeline::prepass::DeferredPrepass;
use bevy::ecs::entity_disabling::Disabled;
use bevy::material::OpaqueRendererMethod;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::pbr::DefaultOpaqueRendererMethod;
use bevy::prelude::*;
use bevy::render::render_resource::Face;
use portcullis_bevy::{AssumeOpaque, NotOccluder, Occluder, OcclusionScene};

use crate::extended::extended;
use crate::yard::Yard;

#[test]
fn a_wall_hides_until_it_is_moved_unmarked_or_despawned() {
    let mut yard = Yard::new();
    assert!(yard.hides() && yard.drew(yard.camera, yard.wall));
    for (x, hides) in [(5.0, false), (0.5, true), (f32::NAN, false), (0.0, true)] {
        yard.entity(yard.wall).get_mut::<Transform>().unwrap().translation.x = x;
        assert_eq!(yard.hides(), hides, "{x}");
    }
    yard.entity(yard.wall).remove::<Occluder>();
    assert!(!yard.hides());
    yard.entity(yard.wall).insert(Occluder);
    assert!(yard.hides());
    yard.entity(yard.wall).despawn();
    assert!(!yard.hides());
    assert_eq!(yard.world().resource::<OcclusionScene>().occluder_count(), 0);
}

#[test]
fn a_parent_passes_down_its_mark_place_and_visibility() {
    let mut yard = Yard::new();
    let top = yard.world().spawn((Transform::default(), Visibility::default(), Occluder)).id();
    let middle = yard.world().spawn((Transform::default(), Visibility::default())).id();
    yard.entity(yard.wall).remove::<Occluder>().insert(ChildOf(middle));
    assert!(!yard.hides());
    yard.entity(middle).insert(ChildOf(top));
    for (visibility, x, hides) in [
        (Visibility::Hidden, 0.0, false),
        (Visibility::Visible, 0.0, true),
        (Visibility::Visible, 5.0, false),
        (Visibility::Inherited, 0.0, true),
    ] {
        yard.entity(top).insert((visibility, Transform::from_xyz(x, 0.0, 0.0)));
        assert_eq!(yard.hides(), hides, "{visibility:?} {x}");
    }
    yard.entity(middle).remove::<ChildOf>();
    assert!(!yard.hides());
}

#[test]
fn a_mesh_that_is_disabled_or_may_change_shape_never_hides() {
    let mut yard = Yard::new();
    yard.assert_opened_by(yard.wall, SkinnedMesh::default());
    yard.assert_opened_by(yard.wall, MeshMorphWeights::Value { weights: vec![0.5] });
    yard.assert_opened_by(yard.wall, Disabled);
}

#[test]
fn only_a_solid_material_hides() {
    let mut yard = Yard::new();
    let modes =
        [AlphaMode::Mask(0.5), AlphaMode::AlphaToCoverage, AlphaMode::Blend, AlphaMode::Add, AlphaMode::Multiply];
    let others = [
        StandardMaterial { specular_transmission: 0.5, ..default() },
        StandardMaterial { depth_bias: -1e6, ..default() },
        StandardMaterial { cull_mode: Some(Face::Front), ..default() },
    ];
    for material in modes.map(|alpha_mode| StandardMaterial { alpha_mode, ..default() }).into_iter().chain(others) {
        assert!(yard.hides());
        yard.edit(yard.wall_material.clone(), |edited| *edited = material);
        assert!(!yard.hides());
        yard.edit(yard.wall_material.clone(), |edited| *edited = default());
    }
    let glass = yard.world().add_asset(Color::WHITE.with_alpha(0.5));
    assert!(yard.hides());
    yard.entity(yard.wall).get_mut::<MeshMaterial3d<StandardMaterial>>().unwrap().0 = glass;
    assert!(!yard.hides());
}

#[test]
fn a_material_hides_nothing_until_its_textures_have_come() {
    let mut yard = Yard::new();
    let texture = yard.world().resource::<Assets<Image>>().reserve_handle();
    yard.edit(yard.wall_material.clone(), |material| material.normal_map_texture = Some(texture.clone()));
    assert!(!yard.hides());
    yard.world().resource_mut::<Assets<Image>>().insert(&texture, Image::default()).unwrap();
    assert!(yard.hides());
}

#[test]
fn another_material_must_be_vouched_for() {
    let mut yard = Yard::new();
    yard.entity(yard.wall).remove::<MeshMaterial3d<StandardMaterial>>();
    assert!(!yard.hides());
    yard.entity(yard.wall).insert(AssumeOpaque::FRONT);
    assert!(yard.hides());
    yard.entity(yard.wall).insert(Transform::default().looking_to(Vec3::Z, Vec3::Y));
    assert!(!yard.hides());
    yard.entity(yard.wall).insert(AssumeOpaque::TWO_SIDED);
    assert!(yard.hides());
}

#[test]
fn a_mirrored_mesh_hides_from_the_side_that_bevy_draws() {
    let mut yard = Yard::new();
    yard.entity(yard.wall).insert(Transform::from_scale(Vec3::new(-1.0, 1.0, 1.0)));
    for (cull_mode, hides) in [(Some(Face::Back), false), (Some(Face::Front), true), (None, true)] {
        yard.edit(yard.wall_material.clone(), |material| material.cull_mode = cull_mode);
        assert_eq!(yard.hides(), hides, "{cull_mode:?}");
    }
}

#[test]
fn changes_to_the_mesh_are_followed() {
    let mut yard = Yard::new();
    let corners = vec![[-3.0, -3.0, 0.0], [3.0, -3.0, 0.0], [-3.0, 3.0, 0.0], [3.0, 3.0, 0.0f32]];
    let of = |topology| {
        Mesh::new(topology, RenderAssetUsages::all()).with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners.clone())
    };
    let meshes = [
        (Rectangle::new(0.1, 0.1).into(), false),
        (of(PrimitiveTopology::TriangleStrip), true),
        (of(PrimitiveTopology::LineStrip), false),
        (of(PrimitiveTopology::TriangleStrip).with_inserted_indices(Indices::U16(vec![0, 1, 2, !0, 2, 1, 3])), true),
        (of(PrimitiveTopology::TriangleList).with_inserted_indices(Indices::U32(vec![0, 1, 9])), false),
        (Mesh::from(Rectangle::new(6.0, 6.0)).with_duplicated_vertices(), true),
    ];
    assert!(yard.hides());
    for (number, (mesh, hides)) in meshes.into_iter().enumerate() {
        yard.edit(yard.wall_mesh.clone(), |edited| *edited = mesh);
        assert_eq!(yard.hides(), hides, "mesh {number}");
    }

    let late = yard.world().resource::<Assets<Mesh>>().reserve_handle();
    yard.entity(yard.wall).get_mut::<Mesh3d>().unwrap().0 = late.clone();
    assert!(!yard.hides());
    yard.world().resource_mut::<Assets<Mesh>>().insert(&late, Rectangle::new(6.0, 6.0).into()).unwrap();
    assert!(yard.hides());
    yard.world().resource_mut::<Assets<Mesh>>().remove(&late);
    assert!(!yard.hides());
}

#[test]
fn a_mesh_whose_data_has_gone_to_the_gpu_hides_nothing_new() {
    let (mut yard, mut mesh) = (Yard::new(), Mesh::from(Rectangle::new(6.0, 6.0)));
    mesh.take_gpu_data().unwrap();
    yard.edit(yard.wall_mesh.clone(), |edited| *edited = mesh);
    assert!(!yard.hides());
}

#[test]
fn a_wall_hides_only_from_cameras_that_share_a_layer() {
    let mut yard = Yard::new();
    for layer in [1, 30, 31, 32, 70] {
        yard.entity(yard.wall).insert(RenderLayers::none().with(layer));
        for (seen, hides) in [(layer, true), (layer + 32, false), (layer + 1, false)] {
            yard.entity(yard.camera).insert(RenderLayers::from_layers(&[0, seen]));
            assert_eq!(yard.hides(), hides, "a wall on {layer}, a camera on {seen}");
        }
    }
}

#[test]
fn a_wall_hides_nothing_where_it_fades_or_is_out_of_range() {
    let mut yard = Yard::new();
    for (end_margin, hides) in [(11.0..12.0, true), (9.0..12.0, false), (5.0..5.0, false), (20.0..20.0, true)] {
        yard.entity(yard.wall).insert(VisibilityRange { start_margin: 0.0..0.0, end_margin, use_aabb: false });
        assert_eq!(yard.hides(), hides);
    }
}

#[test]
fn a_range_is_followed_when_it_is_edited_or_either_end_moves() {
    let mut yard = Yard::new();
    yard.entity(yard.wall).insert(VisibilityRange::abrupt(0.0, 11.0));
    assert!(yard.hides());
    yard.entity(yard.wall).get_mut::<VisibilityRange>().unwrap().end_margin = 9.5..9.5;
    assert!(!yard.hides());
    yard.entity(yard.wall).get_mut::<Transform>().unwrap().translation.z = 1.0;
    assert!(yard.hides());
    yard.entity(yard.camera).get_mut::<Transform>().unwrap().translation.z = 11.0;
    assert!(!yard.hides());
    yard.entity(yard.wall).remove::<VisibilityRange>();
    assert!(yard.hides());
}

#[test]
fn a_wall_that_bevy_would_not_draw_hides_nothing() {
    let mut yard = Yard::new();
    let second = extended(yard.world(), Color::WHITE.with_alpha(0.5).into());
    yard.assert_opened_by(yard.wall, second);
    for (usage, hides) in [(RenderAssetUsages::MAIN_WORLD, false), (RenderAssetUsages::all(), true)] {
        yard.edit(yard.wall_mesh.clone(), |mesh| mesh.asset_usage = usage);
        assert_eq!(yard.hides(), hides, "{usage:?}");
    }
    for (x, hides) in [(100.0, false), (0.0, true), (0.01, false)] {
        yard.entity(yard.wall).get_mut::<Aabb>().unwrap().center.x = x;
        assert_eq!(yard.hides(), hides, "{x}");
    }
}

#[test]
fn a_deferred_wall_hides_only_from_a_deferred_camera() {
    for method in [OpaqueRendererMethod::Deferred, OpaqueRendererMethod::Auto] {
        let mut yard = Yard::new();
        if method == OpaqueRendererMethod::Auto {
            yard.world().insert_resource(DefaultOpaqueRendererMethod::deferred());
        }
        yard.edit(yard.wall_material.clone(), |material| material.opaque_render_method = method);
        assert!(!yard.hides());
        yard.entity(yard.camera).insert((DeferredPrepass, Msaa::Off));
        assert!(yard.hides());
    }
}

#[test]
fn a_custom_material_with_one_side_hides_nothing_in_a_mirror() {
    let mut yard = Yard::new();
    yard.entity(yard.wall).remove::<MeshMaterial3d<StandardMaterial>>().insert(AssumeOpaque::FRONT);
    assert!(yard.hides());
    yard.entity(yard.camera).get_mut::<Transform>().unwrap().scale.x = -1.0;
    yard.entity(yard.camera).get_mut::<Camera>().unwrap().invert_culling = true;
    assert!(!yard.hides());
    yard.entity(yard.wall).get_mut::<AssumeOpaque>().unwrap().two_sided = true;
    assert!(yard.hides());
}

#[test]
fn an_assumption_is_inherited_and_a_child_can_be_exempt() {
    let mut yard = Yard::new();
    let top =
        yard.world().spawn((Transform::default().looking_to(Vec3::Z, Vec3::Y), Visibility::default(), Occluder)).id();
    let middle = yard.world().spawn((Transform::default(), Visibility::default(), ChildOf(top))).id();
    yard.entity(yard.wall).remove::<(Occluder, MeshMaterial3d<StandardMaterial>)>().insert(ChildOf(middle));
    yard.entity(top).insert(AssumeOpaque::FRONT);
    assert!(!yard.hides());
    yard.entity(top).get_mut::<AssumeOpaque>().unwrap().two_sided = true;
    yard.assert_opened_by(middle, AssumeOpaque::FRONT);
    yard.assert_opened_by(yard.wall, NotOccluder);
    yard.assert_opened_by(middle, NotOccluder);
    yard.entity(middle).insert(NotOccluder);
    yard.entity(yard.wall).insert(Occluder);
    assert!(yard.hides());
}

#[test]
fn a_mesh_that_leaves_the_main_world_hides_even_if_it_is_placed_later() {
    let mut yard = Yard::new();
    let mut mesh = Mesh::from(Rectangle::new(6.0, 6.0));
    mesh.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let mesh = yard.world().add_asset(mesh);
    yard.entity(yard.wall).remove::<Mesh3d>();
    assert!(!yard.hides());
    // As extraction does.
    yard.world().resource_mut::<Assets<Mesh>>().get_mut_untracked(&mesh).unwrap().take_gpu_data().unwrap();
    yard.entity(yard.wall).insert(Mesh3d(mesh));
    assert!(yard.hides());
}

#[test]
fn a_large_mesh_is_prepared_off_the_frame_and_again_only_if_its_triangles_change() {
    let mut yard = Yard::new();
    let pending = |yard: &mut Yard| yard.world().resource::<OcclusionScene>().pending_mesh_count();
    for size in [6.0, 7.0] {
        let large = Plane3d::new(Vec3::Z, Vec2::splat(size / 2.0)).mesh().subdivisions(100).build();
        yard.edit(yard.wall_mesh.clone(), |mesh| *mesh = large);
        assert!(yard.hides() && pending(&mut yard) == 1, "a quick mesh stands in");
        while pending(&mut yard) == 1 {
            assert!(yard.hides());
        }
        // Only the thorough mesh has merged the flat grid into a few quads.
        let camera = yard.camera;
        assert!(
            yard.world().get::<portcullis_bevy::OcclusionStats>(camera).unwrap().cull.unwrap().triangles_drawn <= 4
        );
        yard.edit(yard.wall_mesh.clone(), |mesh| _ = mesh.remove_attribute(Mesh::ATTRIBUTE_UV_0));
        assert!(yard.hides() && pending(&mut yard) == 0);
    }
}

#[test]
fn a_mesh_too_large_even_for_a_quick_one_hides_nothing_until_it_is_prepared() {
    let mut yard = Yard::new();
    let huge = Plane3d::new(Vec3::Z, Vec2::splat(3.0)).mesh().subdivisions(250).build();
    yard.edit(yard.wall_mesh.clone(), |mesh| *mesh = huge);
    assert!(!yard.hides());
    while !yard.hides() {
        assert_eq!(yard.world().resource::<OcclusionScene>().pending_mesh_count(), 1);
    }
}

#[test]
fn a_sheared_wall_hides_only_while_bevy_lists_it() {
    let mut yard = Yard::new();
    // The wall becomes a long diamond, and Bevy's sphere goes through one of its blunt corners.
    let parent = yard.world().spawn((Transform::from_scale(Vec3::new(10.0, 1.0, 1.0)), Visibility::default())).id();
    yard.entity(yard.wall)
        .insert((ChildOf(parent), Transform::from_rotation(Quat::from_rotation_z(std::f32::consts::FRAC_PI_4))));
    for (x, is_listed) in [(0.0, true), (22.0, false), (3.0, true)] {
        yard.entity(parent).get_mut::<Transform>().unwrap().translation.x = x;
        assert_eq!([yard.hides(), yard.drew(yard.camera, yard.wall)], [is_listed; 2], "at {x}");
    }
}
