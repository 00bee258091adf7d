//! Each camera is culled for as it draws.

use bevy::camera::visibility::NoCpuCulling;
use bevy::camera::{MainPassResolutionOverride, ScalingMode};
use bevy::prelude::*;
use bevy::render::camera::TemporalJitter;
use portcullis_bevy::{OcclusionCamera, OcclusionStats};

use crate::yard::Yard;

#[test]
fn each_camera_has_its_own_result() {
    let mut yard = Yard::new();
    let plain = yard.world().spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 10.0))).id();
    let from_behind = Transform::from_xyz(0.0, 0.0, -10.0).looking_at(Vec3::ZERO, Vec3::Y);
    let opposite = yard.world().spawn((Camera3d::default(), OcclusionCamera::default(), from_behind)).id();
    yard.edit(yard.wall_material.clone(), |material| material.cull_mode = None);
    assert!(yard.hides());
    assert!(yard.drew(plain, yard.behind) && yard.drew(opposite, yard.behind) && !yard.drew(opposite, yard.before));
}

#[test]
fn a_camera_can_be_switched_off_or_opt_out() {
    let mut yard = Yard::new();
    for (enabled, drawn) in [(true, 2), (false, 3), (true, 2)] {
        yard.entity(yard.camera).get_mut::<OcclusionCamera>().unwrap().enabled = enabled;
        assert_eq!(yard.hides(), enabled);
        let stats = *yard.entity(yard.camera).get::<OcclusionStats>().unwrap();
        assert_eq!((stats.in_frustum, stats.drawn, stats.cull.is_some()), (3, drawn, enabled));
    }
    yard.assert_opened_by(yard.camera, NoCpuCulling);
    yard.entity(yard.camera).get_mut::<OcclusionCamera>().unwrap().settings.occluder_threshold = -1.0;
    assert!(!yard.hides());
}

#[test]
fn an_orthographic_camera_knows_near_from_far() {
    let mut yard = Yard::new();
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: 10.0 };
    yard.entity(yard.camera)
        .insert(Projection::from(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() }));
    assert!(yard.hides());
}

#[test]
fn a_mirrored_camera_is_culled_for_only_if_it_draws_front_faces() {
    let mut yard = Yard::new();
    for (x, invert_culling, hides) in [(-1.0, false, false), (-1.0, true, true), (1.0, true, false)] {
        yard.entity(yard.camera).get_mut::<Transform>().unwrap().scale.x = x;
        yard.entity(yard.camera).get_mut::<Camera>().unwrap().invert_culling = invert_culling;
        assert_eq!(yard.hides(), hides, "{x} {invert_culling}");
    }
}

#[test]
fn a_cable_between_pixel_centres_is_kept_for_msaa_and_jitter() {
    let mut yard = Yard::new();
    yard.use_large_pixels();
    let cable = yard.spawn_cable();
    for (msaa, is_drawn) in [(Msaa::Sample4, true), (Msaa::Off, false)] {
        yard.entity(yard.camera).insert(msaa);
        assert!(yard.hides());
        assert_eq!(yard.drew(yard.camera, cable), is_drawn, "{msaa:?}");
    }
    yard.entity(yard.camera).insert(TemporalJitter::default());
    assert!(yard.hides() && yard.drew(yard.camera, cable));
}

#[test]
fn a_coherent_camera_carries_over_what_showed_and_shows_what_comes_out_at_once() {
    let mut yard = Yard::new();
    yard.entity(yard.camera).get_mut::<OcclusionCamera>().unwrap().settings.coherent = true;
    let carried = |yard: &mut Yard| {
        assert!(yard.hides());
        yard.entity(yard.camera).get::<OcclusionStats>().unwrap().cull.unwrap().carried_over
    };
    assert_eq!((0..9).map(|_| carried(&mut yard)).sum::<usize>(), 2 * 7);
    yard.entity(yard.wall).insert(Visibility::Hidden);
    assert!(!yard.hides());
    yard.entity(yard.wall).insert(Visibility::Inherited);
    assert_eq!([(); 8].map(|_| yard.hides()).last(), Some(&true));
}

#[test]
fn the_main_pass_is_culled_for_at_its_own_resolution() {
    let mut yard = Yard::new();
    yard.use_large_pixels();
    let cable = yard.spawn_cable();
    yard.entity(yard.camera).insert(Msaa::Off);
    assert!(yard.hides() && !yard.drew(yard.camera, cable));
    // The centre of the fourteenth of 15 columns is at 6.4 units, and of the thirteenth at 5.33.
    yard.entity(cable).get_mut::<Transform>().unwrap().translation.x = 5.333;
    assert!(yard.hides() && !yard.drew(yard.camera, cable));
    yard.entity(yard.camera).insert(MainPassResolutionOverride(UVec2::new(15, 16)));
    assert!(yard.hides() && yard.drew(yard.camera, cable));
}

#[test]
fn under_orthographic_jitter_what_lies_far_behind_a_wall_is_kept() {
    let mut yard = Yard::new();
    yard.use_large_pixels();
    let far = yard.spawn_crate(Vec3::new(1.0, 0.0, -60.0));
    assert!(yard.hides() && !yard.drew(yard.camera, far));
    yard.entity(yard.camera).insert(TemporalJitter::default());
    assert!(yard.hides() && yard.drew(yard.camera, far));
}
