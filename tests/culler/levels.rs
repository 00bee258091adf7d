//! Kinds of level: meshes that sprawl by material, boxes around the eye, and floors seen at a slant.

use fastrand::Rng;
use portcullis::glam::{Affine3A, Quat, Vec3};
use portcullis::{Culler, Threads};

use crate::detailed::solid;
use crate::random::{self, between, placement, vector};
use crate::world::{Eye, Occluder, World, block, kept, quad, v};

fn cases(count: u64, make: fn(&mut Rng) -> (World, Eye)) -> impl Iterator<Item = (World, Eye)> {
    (0..random::seeds(count)).map(move |seed| {
        println!("seed {seed}");
        let (world, eye) = make(&mut Rng::with_seed(seed));
        (world, Eye { samples: [1, 1, 4][seed as usize % 3], ..eye })
    })
}

/// Against the reference; then in another order, on threads, in tiles and as single boxes.
fn check(count: u64, make: fn(&mut Rng) -> (World, Eye)) {
    random::check_all(3, cases(count, make));
    let mut culler = Culler::new();
    culler.threads = Threads::pool(3).unwrap();
    for (index, (mut world, eye)) in cases(count, make).enumerate() {
        let expected = kept(&mut Culler::new(), &world.scene(), &eye, world.boxes.len());
        culler.settings.tasks = [None, Some(2), Some(99)][index / 3 % 3];
        assert_eq!(random::kept_in_another_order(&mut culler, &mut world, &eye), expected);
        random::assert_verdicts(&culler, &world, &expected);
    }
}

fn sprawling(random: &mut Rng) -> (World, Eye) {
    let mut world = World { occluders: Vec::new(), ..random::world(random, Vec3::ZERO) };
    for _ in 0..12 {
        let pieces: Vec<_> = (0..8).map(|_| vector(random, 30.0)).collect();
        world.occlude(pieces.into_iter().flat_map(|place| solid(placement(random, place, 7.0))).collect());
    }
    (world, random::eye(random, Vec3::ZERO))
}

/// Long, thin boxes pass close by the eye, most of them outside the walls of its room.
fn around_the_eye(random: &mut Rng) -> (World, Eye) {
    let (mut world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
    let position = eye.position.as_vec3();
    let walls = solid(block(position, vector(random, 2.0) + 7.0)).map(|[a, b, c]| [a, c, b]);
    world.occlude(walls.filter(|_| random.u8(..6) != 0).collect());
    for transform in &mut world.boxes[..150] {
        let half = vector(random, 1.0).abs().with_x(between(random, 5.0, 60.0)) + 0.01;
        let turn = Quat::from_scaled_axis(vector(random, 3.0));
        *transform = Affine3A::from_scale_rotation_translation(half, turn, position + vector(random, 14.0));
    }
    (world, eye)
}

/// Boxes lie just under a floor, just over it and through it.
fn slanted_floor(random: &mut Rng) -> (World, Eye) {
    let (mut world, tilt) = (World::default(), Affine3A::from_quat(Quat::from_scaled_axis(vector(random, 0.4))));
    world
        .occluders
        .push(Occluder { transform: tilt, ..Occluder::plain(quad(Vec3::ZERO, Vec3::Z * 90.0, Vec3::X * 90.0)) });
    for _ in 0..200 {
        let (size, place) = (
            [0.2, 1.0, 4.0][random.usize(..3)],
            vector(random, 30.0) * v(1.0, [0.1, 0.1, 0.8][random.usize(..3)], 1.0),
        );
        let upright = block(place, vector(random, size).abs() + 0.01);
        let flush = block(place.with_y(between(random, -0.01, 0.01) - size), Vec3::splat(size));
        world.boxes.push(tilt * [placement(random, place, size), upright, flush][random.usize(..3)]);
    }
    let position = tilt.transform_point3(vector(random, 35.0).with_y(between(random, 0.5, 12.0)));
    (world, random::eye(random, Vec3::ZERO).looking(position, Vec3::ZERO))
}

#[test]
fn the_promise_holds_for_meshes_that_sprawl() {
    check(36, sprawling);
}

#[test]
fn the_promise_holds_for_boxes_that_cross_the_near_plane() {
    check(36, around_the_eye);
}

#[test]
fn the_promise_holds_on_slanted_floors() {
    check(72, slanted_floor);
}

#[test]
fn what_hangs_just_under_a_floor_is_culled() {
    let mut world = World::default();
    world.occlude(quad(Vec3::ZERO, Vec3::Z * 300.0, Vec3::X * 300.0));
    (0..900)
        .for_each(|i| world.object(v((i % 30) as f32 - 15.0, -0.5, -5.0 - 2.0 * (i / 30) as f32), Vec3::splat(0.2)));
    for height in [1.7, 3.0, 10.0] {
        let kept = world.cull(&Eye::new(60.0, [1280, 720]).looking(Vec3::Y * height, v(0.0, 1.0, -20.0)));
        let count = kept.iter().filter(|kept| **kept).count();
        assert!(count < 45, "{count} of 900 are kept from a height of {height}");
    }
}
