//! Blocks of houses, with trees and parked cars along the streets.

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::light::CascadeShadowConfigBuilder;
use bevy::prelude::*;
use fastrand::Rng;
use portcullis_bevy::{CasterCulling, Occluder, OcclusionCamera};

/// From one crossing to the next.
const BLOCK: f32 = 40.0;
const HALF_STREET: f32 = 6.0;
/// Each side of a block has this many trees, of two meshes each, and as many cars, of two.
const ALONG_A_SIDE: usize = 6;

struct Kit {
    cube: Mesh3d,
    ball: Mesh3d,
    walls: [MeshMaterial3d<StandardMaterial>; 4],
    paints: [MeshMaterial3d<StandardMaterial>; 3],
    leaves: MeshMaterial3d<StandardMaterial>,
    dark: MeshMaterial3d<StandardMaterial>,
}

/// Spawns a sun, and `blocks` by `blocks` blocks of 100 meshes each, about the origin.
pub fn spawn(world: &mut World, blocks: i32) {
    let mut color = |[red, green, blue]: [f32; 3]| {
        let material = StandardMaterial { perceptual_roughness: 0.9, ..Color::srgb(red, green, blue).into() };
        MeshMaterial3d(world.add_asset(material))
    };
    let kit = Kit {
        walls: [[0.8, 0.7, 0.55], [0.7, 0.42, 0.33], [0.75, 0.76, 0.78], [0.55, 0.6, 0.66]].map(&mut color),
        paints: [[0.75, 0.12, 0.1], [0.12, 0.3, 0.7], [0.9, 0.75, 0.2]].map(&mut color),
        leaves: color([0.25, 0.5, 0.18]),
        dark: color([0.3, 0.29, 0.28]),
        cube: Mesh3d(world.add_asset(Cuboid::default())),
        ball: Mesh3d(world.add_asset(Sphere::default().mesh().uv(16, 10))),
    };
    let width = BLOCK * (blocks + 1) as f32;
    world.spawn((kit.cube.clone(), kit.dark.clone(), standing(Vec3::NEG_Y, Vec3::new(width, 1.0, width)), Occluder));
    let random = &mut Rng::with_seed(1);
    for block in 0..blocks * blocks {
        let corner = (IVec2::new(block % blocks, block / blocks) - blocks / 2).as_vec2();
        let center = Vec3::new(corner.x + 0.5, 0.0, corner.y + 0.5) * BLOCK;
        for side in 0..4u8 {
            let turn = Quat::from_rotation_y(f32::from(side) * std::f32::consts::FRAC_PI_2);
            spawn_side(world, &kit, Transform::from_translation(center).with_rotation(turn), random);
        }
    }
    world.spawn((
        DirectionalLight { shadow_maps_enabled: true, illuminance: 4000.0, ..default() },
        CasterCulling::default(),
        CascadeShadowConfigBuilder { num_cascades: 2, first_cascade_far_bound: 30.0, ..default() }.build(),
        Transform::default().looking_to(Vec3::new(-0.45, -1.0, -0.7), Vec3::Y),
    ));
    world.insert_resource(GlobalAmbientLight { brightness: 400.0, ..default() });
    world.insert_resource(ClearColor(Color::srgb(0.55, 0.72, 0.92)));
}

/// A quarter of a block.
fn spawn_side(world: &mut World, kit: &Kit, block: Transform, random: &mut Rng) {
    let half = BLOCK / 2.0 - HALF_STREET;
    let house = standing(Vec3::new(half, 0.0, half) / 2.0, Vec3::new(half, 8.0 + random.f32() * 18.0, half));
    world.spawn((kit.cube.clone(), kit.walls[random.usize(..kit.walls.len())].clone(), block * house, Occluder));
    for place in 0..ALONG_A_SIDE {
        let along = ((place as f32 + 0.5) / ALONG_A_SIDE as f32 * 2.0 - 1.0) * half;
        let (tree, car) = (Vec3::new(along, 0.0, half + 1.2), Vec3::new(along + random.f32() - 0.5, 0.15, half + 3.3));
        let paint = &kit.paints[random.usize(..kit.paints.len())];
        for (mesh, material, transform) in [
            (&kit.cube, &kit.dark, standing(tree, Vec3::new(0.2, 2.6, 0.2))),
            (&kit.ball, &kit.leaves, standing(tree + Vec3::Y * 2.4, Vec3::splat(1.6 + random.f32() * 0.7))),
            (&kit.cube, paint, standing(car, Vec3::new(3.4, 0.65, 1.5))),
            (&kit.cube, &kit.walls[3], standing(car + Vec3::Y * 0.65, Vec3::new(1.8, 0.5, 1.35))),
        ] {
            world.spawn((mesh.clone(), material.clone(), block * transform));
        }
    }
}

/// Places a mesh of unit size on a point.
fn standing(foot: Vec3, size: Vec3) -> Transform {
    Transform::from_translation(foot + Vec3::Y * size.y / 2.0).with_scale(size)
}

/// A camera in a street, near the middle.
pub fn camera() -> impl Bundle {
    let transform = Transform::from_xyz(0.5, 2.2, 12.0).looking_to(Vec3::new(-0.3, 0.03, -1.0), Vec3::Y);
    (Camera3d::default(), OcclusionCamera::default(), Tonemapping::AcesFitted, transform)
}
