//! Finely tessellated occluders, from many pixels to a fraction of one for each triangle.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Culler, Scene, Sides, Threads};

use crate::random::{self, between, placement, vector};
use crate::world::{Eye, Occluder, World, block, bounds, cube, kept, quad, v};

/// The triangles of a surface given at the corners of a grid.
pub fn surface(columns: usize, rows: usize, point: impl Fn(f32, f32) -> Vec3) -> Vec<[Vec3; 3]> {
    let at = |x: usize, y: usize| point(x as f32 / columns as f32, y as f32 / rows as f32);
    let cell = |x, y| [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]];
    (0..columns * rows).flat_map(|index| cell(index % columns, index / columns)).collect()
}

pub fn sphere(steps: usize) -> Vec<[Vec3; 3]> {
    surface(2 * steps, steps, |around, up| {
        let ((sin, cos), (radius, height)) = ((around % 1.0 * TAU).sin_cos(), (up * PI).sin_cos());
        v(sin * radius, -height, cos * radius)
    })
}

pub fn solid(transform: Affine3A) -> impl Iterator<Item = [Vec3; 3]> {
    cube().into_iter().map(move |triangle| triangle.map(|corner| transform.transform_point3(corner)))
}

/// Crossing bars that fill a share of their width.
fn lattice(bars: usize, fill: f32) -> Vec<[Vec3; 3]> {
    let (half, place) = (fill / bars as f32, |bar: usize| (2 * bar + 1) as f32 / bars as f32 - 1.0);
    let pair = |bar| [block(Vec3::X * place(bar), v(half, 1.0, half)), block(Vec3::Y * place(bar), v(1.0, half, half))];
    (0..bars).flat_map(pair).flat_map(solid).collect()
}

fn foliage(random: &mut Rng, leaves: usize) -> Vec<[Vec3; 3]> {
    let size = 3.0 / (leaves as f32).sqrt();
    (0..leaves).flat_map(|_| quad(vector(random, 1.0), vector(random, size), vector(random, size))).collect()
}

/// A disc cut into wedges, or a sheet into strips.
fn slivers(random: &mut Rng, count: usize) -> Vec<[Vec3; 3]> {
    if random.bool() {
        return surface(count, 1, |x, y| v(2.0 * x - 1.0, 2.0 * y - 1.0, 0.0));
    }
    surface(count, 1, |around, out| v((around % 1.0 * TAU).sin(), (around % 1.0 * TAU).cos(), 0.0) * out)
}

pub fn world(random: &mut Rng) -> World {
    let mut world = random::world(random, Vec3::ZERO);
    world.boxes.truncate(100);
    world.occluders.truncate(random.usize(..3));
    while world.occluders.iter().map(|occluder| occluder.triangles.len()).sum::<usize>() < 6000 {
        let count = random.usize(8..40);
        let triangles = match random.u8(..4) {
            0 => sphere(count),
            1 => lattice(count, between(random, 0.2, 1.0)),
            2 => foliage(random, 30 * count),
            _ => slivers(random, 10 * count),
        };
        let (place, size) = (vector(random, 20.0), [4.0, 15.0, 40.0][random.usize(..3)]);
        let sides = if random.bool() { Sides::Front } else { Sides::Both };
        world.occluders.push(Occluder { triangles, transform: placement(random, place, size), sides });
    }
    world
}

pub fn cases(count: u64) -> impl Iterator<Item = (World, Eye)> {
    (0..random::seeds(count)).map(|seed| {
        println!("seed {seed}");
        let random = &mut Rng::with_seed(seed);
        (world(random), random::eye(random, Vec3::ZERO))
    })
}

#[test]
fn every_instruction_set_keeps_the_promise() {
    random::check_all(2, cases(120));
}

#[test]
fn drawing_on_demand_gives_the_result_of_drawing_everything() {
    let pools = [1, 2, 5].map(|threads| Threads::pool(threads).unwrap());
    for (index, (world, mut eye)) in cases(60).enumerate() {
        eye.size = eye.size.map(|side| side * (1 + index as u32 % 4));
        let (scene, count, mut culler) = (world.scene(), world.boxes.len(), Culler::new());
        culler.threads = pools[index % pools.len()].clone();
        culler.settings.frustum = index % 7 != 0;
        let on_demand = kept(&mut culler, &scene, &eye, count);
        random::assert_verdicts(&culler, &world, &on_demand);
        // Reading a pixel draws everything.
        culler.depth_buffer().unwrap().distance(0, 0);
        random::assert_verdicts(&culler, &world, &on_demand);
        assert_eq!(kept(&mut culler, &scene, &eye, count), on_demand);
    }
}

#[test]
fn the_order_of_adding_does_not_change_the_result() {
    for (mut world, eye) in cases(30) {
        let expected = kept(&mut Culler::new(), &world.scene(), &eye, world.boxes.len());
        assert_eq!(random::kept_in_another_order(&mut Culler::new(), &mut world, &eye), expected);
    }
}

#[test]
fn the_depth_buffer_is_that_of_its_frame_whatever_becomes_of_the_scene() {
    let (ball, eye) = (Occluder::plain(sphere(20)).mesh(), Eye::new(60.0, [320, 180]));
    let places = [-6.0, -3.0, 0.0, 3.0, 6.0].map(|x| v(x, 0.0, -10.0));
    let mut scene = Scene::new();
    let ids = places.map(|place| scene.add_occluder(&ball, Affine3A::from_translation(place)).unwrap());
    scene.set_occluder_enabled(ids[4], false).unwrap();
    let mut culler = Culler::new();
    culler.cull(&scene, &eye.camera()).unwrap();
    assert_eq!(culler.stats().triangles_drawn, 0, "no object asked for any");

    let above = v(0.0, 3.0, -10.0);
    scene.move_occluder(ids[0], Affine3A::from_translation(Vec3::Y * 50.0)).unwrap();
    scene.move_occluder(ids[0], Affine3A::from_translation(above)).unwrap();
    scene.remove_occluder(ids[1]).unwrap();
    scene.add_occluders([(&ball, Affine3A::from_translation(above)); 9]).unwrap();
    scene.set_occluder_enabled(ids[2], false).unwrap();
    scene.set_occluder_enabled(ids[4], true).unwrap();
    drop(scene);
    let hidden = |place: Vec3| {
        !culler.depth_buffer().unwrap().test(bounds(block(place * 2.0, Vec3::splat(0.3)))).unwrap().is_visible()
    };
    assert_eq!((places.map(hidden), hidden(above)), ([true, true, true, true, false], false));
}
