//! Finely tessellated occluders, from many pixels to a fraction of one for each triangle. They have enough triangles
//! for each object to be drawn on demand.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Culler, InstructionSet, Scene, Sides, Threads};

use crate::random::{self, between, placement, vector};
use crate::world::{Eye, Occluder, World, block, bounds, cube, kept, quad, v};

/// The triangles of a surface given at the corners of a grid.
fn surface(columns: usize, rows: usize, point: impl Fn(f32, f32) -> Vec3) -> Vec<[Vec3; 3]> {
    let at = |x: usize, y: usize| point(x as f32 / columns as f32, y as f32 / rows as f32);
    let cell = |x, y| [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]];
    (0..columns * rows).flat_map(|index| cell(index % columns, index / columns)).collect()
}

fn sphere(steps: usize) -> Vec<[Vec3; 3]> {
    surface(2 * steps, steps, |around, up| {
        let ((sin, cos), (radius, height)) = ((around % 1.0 * TAU).sin_cos(), (up * PI).sin_cos());
        v(sin * radius, -height, cos * radius)
    })
}

fn solid(transform: Affine3A) -> impl Iterator<Item = [Vec3; 3]> {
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
    let (mut on_demand, mut in_full) = (0, 0);
    let pools = [1, 2, 5].map(|threads| Threads::pool(threads).unwrap());
    for (index, (world, mut eye)) in cases(60).enumerate() {
        eye.size = eye.size.map(|side| side * (1 + index as u32 % 4));
        let (scene, count, mut culler) = (world.scene(), world.boxes.len(), Culler::new());
        culler.threads = pools[index % pools.len()].clone();
        culler.settings.frustum = index % 7 != 0;
        let first = kept(&mut culler, &scene, &eye, count);
        on_demand += culler.stats().triangles_drawn;
        random::assert_verdicts(&culler, &world, &first);
        // Now that the buffer has been read, everything is drawn.
        assert_eq!(kept(&mut culler, &scene, &eye, count), first);
        in_full += culler.stats().triangles_drawn;
    }
    assert!(3 * on_demand < 2 * in_full, "{on_demand} triangles on demand, and {in_full} in full");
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

#[test]
fn distant_trim_is_left_out_but_loose_bricks_are_not() {
    let brick = |index: usize| block(v((index % 20) as f32 - 9.5, (index / 20) as f32 - 9.5, 0.0), v(0.5, 0.5, 0.1));
    let bricks: Vec<_> = (0..400).map(brick).flat_map(solid).collect();
    let faced = [bricks.clone(), solid(block(Vec3::NEG_Z * 0.5, v(10.0, 10.0, 0.45))).collect()].concat();
    // Bricks that touch would be one piece.
    let loosen = |triangles: Vec<[Vec3; 3]>| {
        let nudge =
            |(index, triangle): (usize, [Vec3; 3])| triangle.map(|at| at + Vec3::Z * (index / 12) as f32 * 1e-5);
        triangles.into_iter().enumerate().map(nudge).collect()
    };
    let drawn = |triangles: &Vec<[Vec3; 3]>, distance: f32| {
        let (mut world, mut culler) = (World::default(), Culler::new());
        world.occlude(loosen(triangles.clone()));
        (0..300).for_each(|_| world.object(Vec3::NEG_Z * 30.0, Vec3::splat(2.0)));
        let eye = Eye::new(60.0, [1920, 1080]).looking(Vec3::Z * distance, Vec3::ZERO);
        assert!(!kept(&mut culler, &world.scene(), &eye, 300).contains(&true), "from {distance}");
        culler.stats().triangles_drawn
    };
    assert!(drawn(&bricks, 100.0) >= 800 && drawn(&faced, 12.0) >= 400);
    assert!(drawn(&faced, 100.0) < 50);
}

#[test]
fn a_budget_caps_the_drawing_and_only_keeps_more() {
    let (mut exhausted, mut hid_some) = (0, 0);
    for (mut world, eye) in cases(30) {
        let (scene, count) = (world.scene(), world.boxes.len());
        let mut before = kept(&mut Culler::new(), &scene, &eye, count);
        let unlimited = before.clone();
        for budget in [100_000, 2000, 300, 0] {
            let mut culler = Culler::new();
            culler.settings.triangle_budget = Some(budget);
            let result = kept(&mut culler, &scene, &eye, count);
            assert!(before.iter().zip(&result).all(|(before, now)| *now || !before), "with {budget}");
            assert!(culler.stats().budget_exhausted || result == unlimited);
            random::assert_verdicts(&culler, &world, &result);
            kept(&mut culler, &scene, &eye, count);
            // The near plane and the screen's edges may cut a triangle into several.
            assert!(culler.stats().triangles_drawn <= budget * 11 / 10, "{:?} with {budget}", culler.stats());
            exhausted += usize::from(culler.stats().budget_exhausted);
            hid_some += usize::from(budget == 0 && result != before);

            (culler.threads, culler.settings.instruction_set) = (Threads::pool(3).unwrap(), InstructionSet::Scalar);
            assert_eq!(random::kept_in_another_order(&mut culler, &mut world, &eye), result, "with {budget}");
            before = result;
        }
    }
    assert!(exhausted > 30 && hid_some > 5, "{exhausted} ran out, and {hid_some} hid anything with 300 triangles");
}

#[test]
fn a_budget_goes_to_the_coarse_wall_before_the_fine_ball() {
    let (mut world, mut culler) = (World::default(), Culler::new());
    world.occlude(quad(v(-8.0, 0.0, -20.0), Vec3::X * 5.0, Vec3::Y * 5.0));
    world.occluders.push(Occluder { transform: block(v(2.0, 0.0, -5.0), Vec3::ONE), ..Occluder::plain(sphere(30)) });
    [v(-16.0, 0.0, -40.0), v(16.0, 0.0, -40.0)].into_iter().for_each(|center| world.object(center, Vec3::ONE));
    for (budget, expected) in [(10_000, [false, false]), (100, [false, true]), (1, [true, true])] {
        culler.settings.triangle_budget = Some(budget);
        assert_eq!(kept(&mut culler, &world.scene(), &Eye::new(60.0, [320, 180]), 2), expected);
        assert_eq!(culler.stats().budget_exhausted, budget < 10_000);
    }
}
