//! Times the plugin's systems in a city of 100,000 meshes, while nothing changes and while much does.

#[path = "../../tests/headless/app.rs"]
mod app;
#[path = "../../examples/city/city.rs"]
mod city;
mod rig;

use std::time::Instant;

use bevy::camera::visibility::VisibilityRange;
use bevy::prelude::*;
use portcullis_bevy::{Occluder, OcclusionScene};

use crate::rig::Rig;

const BLOCKS: i32 = 32;
const FRAMES: usize = 120;
const CROWD: usize = 20_000;
const HILLS: usize = 16;

#[derive(Component)]
struct Member;

fn city() -> Rig {
    let mut rig = Rig::new();
    city::spawn(rig.app.world_mut(), BLOCKS);
    rig
}

/// Small occluders, on a grid below the ground.
fn spawn_crowd(rig: &mut Rig, more: impl Component + Clone) {
    let world = rig.app.world_mut();
    let (mesh, material) = (world.add_asset(Cuboid::default()), world.add_asset::<StandardMaterial>(Color::WHITE));
    world.spawn_batch((0..CROWD).map(|number| {
        let place = Transform::from_xyz((number % 200 * 3) as f32 - 300.0, -30.0, (number / 200 * 3) as f32 - 150.0);
        (Mesh3d(mesh.clone()), MeshMaterial3d(material.clone()), place, Occluder, Member, more.clone())
    }));
    rig.frame();
}

fn move_crowd(world: &mut World) {
    world
        .query_filtered::<&mut Transform, With<Member>>()
        .iter_mut(world)
        .for_each(|mut place| place.translation.x += 0.05);
}

fn large_meshes() {
    let mut rig = Rig::new();
    let world = rig.app.world_mut();
    let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(Color::WHITE));
    let meshes = [(); HILLS].map(|()| world.add_asset(Sphere::new(9.0).mesh().uv(256, 256)));
    for (mesh, x) in meshes.iter().zip(0u8..) {
        world.spawn((
            Mesh3d(mesh.clone()),
            material.clone(),
            Transform::from_xyz(f32::from(x) * 20.0, 0.0, -30.0),
            Occluder,
        ));
    }
    let (start, mut slowest) = (Instant::now(), rig.frame());
    while rig.app.world().resource::<OcclusionScene>().occluder_count() < HILLS {
        slowest = slowest.max(rig.frame());
    }
    println!("2 million triangles arrive: the slowest frame {slowest:.2?}; all occlude after {:.2?}", start.elapsed());
    rig.time("a mesh of 130,000 triangles is edited, but not its triangles", FRAMES, |world| {
        world.resource_mut::<Assets<Mesh>>().get_mut(&meshes[0]).unwrap().remove_attribute(Mesh::ATTRIBUTE_UV_0);
    });
}

fn main() {
    let mut rig = city();
    let (first, scene) = (rig.frame(), rig.app.world().resource::<OcclusionScene>());
    println!("{} meshes and {} occluders arrive: {first:.2?}", scene.object_count(), scene.occluder_count());
    for msaa in [Msaa::Off, Msaa::Sample4] {
        rig.app.world_mut().entity_mut(rig.camera).insert(msaa);
        rig.time(&format!("nothing changes, MSAA {msaa:?}"), FRAMES, |_| {});
    }
    spawn_crowd(&mut rig, Visibility::Inherited);
    rig.time("with 20,000 more occluders", FRAMES, |_| {});
    let mut images: Vec<Handle<Image>> = Vec::new();
    rig.time("an image is added", FRAMES, |world| images.push(world.add_asset(Image::default())));
    rig.time("those move, behind others", FRAMES, move_crowd);

    let mut rig = city();
    spawn_crowd(&mut rig, Visibility::Hidden);
    rig.time("those move, and are Visibility::Hidden", FRAMES, move_crowd);
    let mut rig = city();
    spawn_crowd(&mut rig, VisibilityRange::abrupt(0.0, 200.0));
    rig.time("those have a VisibilityRange", FRAMES, |_| {});
    large_meshes();
}
