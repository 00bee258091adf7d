//! Seeded random scenes, held against the reference and against each other.

use fastrand::Rng;
use portcullis::glam::{Affine3A, DVec2, Mat3, Quat, Vec3};
use portcullis::{ClipDepth, Culler, Scene, Sides, Threads};

use crate::world::{Eye, Occluder, World, bounds, cube, kept, quad, v};

pub fn between(random: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * random.f32()
}

pub fn vector(random: &mut Rng, reach: f32) -> Vec3 {
    Vec3::from_array([0; 3].map(|_| between(random, -reach, reach)))
}

/// Turned, unevenly scaled, and sometimes mirrored or sheared.
pub fn placement(random: &mut Rng, center: Vec3, size: f32) -> Affine3A {
    let mirror = if random.bool() { -1.0 } else { 1.0 };
    let scale = Vec3::from_array([mirror, 1.0, 1.0].map(|sign| sign * size * between(random, 0.1, 1.0)));
    let shear = Mat3::from_cols(Vec3::X, v(if random.u8(..4) == 0 { 0.8 } else { 0.0 }, 1.0, 0.0), Vec3::Z);
    let turn = if random.u8(..4) == 0 { Quat::IDENTITY } else { Quat::from_scaled_axis(vector(random, 3.0)) };
    Affine3A::from_mat3_translation(Mat3::from_quat(turn) * shear * Mat3::from_diagonal(scale), center)
}

fn hills(random: &mut Rng, side: usize) -> Vec<[Vec3; 3]> {
    let (step, roughness) = (2.0 / side as f32, random.f32());
    let heights: Vec<f32> = (0..(side + 1).pow(2)).map(|_| random.f32() * step * roughness).collect();
    let point = |x: usize, y: usize| v(x as f32 * step - 1.0, y as f32 * step - 1.0, heights[y * (side + 1) + x]);
    let cell = |x, y| {
        [[point(x, y), point(x + 1, y), point(x + 1, y + 1)], [point(x, y), point(x + 1, y + 1), point(x, y + 1)]]
    };
    (0..side * side).flat_map(|index| cell(index % side, index / side)).collect()
}

pub fn world(random: &mut Rng, center: Vec3) -> World {
    let occluders = (0..random.usize(4..30)).map(|_| {
        let triangles = match random.u8(..5) {
            0 => (0..random.usize(1..40)).map(|_| [0; 3].map(|_| vector(random, 1.0))).collect(),
            1 => quad(Vec3::ZERO, Vec3::X, Vec3::Y),
            2 => {
                let side = random.usize(2..16);
                hills(random, side)
            }
            _ => cube(),
        };
        let (place, size) = (center + vector(random, 25.0), if random.u8(..20) == 0 { 3000.0 } else { 14.0 });
        let sides = [Sides::Front, Sides::Front, Sides::Back, Sides::Both][random.usize(..4)];
        Occluder { triangles, transform: placement(random, place, size), sides }
    });
    let occluders = occluders.collect();
    let boxes = (0..300).map(|_| {
        let (place, size) = (center + vector(random, 40.0), [0.1, 0.5, 0.5, 2.0, 2.0, 30.0][random.usize(..6)]);
        placement(random, place, size)
    });
    World { occluders, boxes: boxes.collect() }
}

pub fn eye(random: &mut Rng, center: Vec3) -> Eye {
    let size = [random.u32(1..260), random.u32(1..160)].map(|side| side.max(if random.u8(..8) == 0 { 1 } else { 60 }));
    let mut eye = match random.u8(..4) {
        0 => Eye::orthographic(between(random, 1.0, 90.0).into(), size),
        _ => Eye {
            far: [60.0, 1e5, f64::INFINITY][random.usize(..3)],
            ..Eye::new(between(random, 5.0, 120.0).into(), size)
        },
    };
    if random.bool() {
        let shift = eye.window[1] * DVec2::new(random.f64(), -random.f64());
        eye.window = eye.window.map(|corner| corner + shift);
    }
    eye.near = [0.01, 0.5, 4.0][random.usize(..3)];
    eye.clip_depth = [ClipDepth::ZeroToOne, ClipDepth::OneToZero, ClipDepth::MinusOneToOne, ClipDepth::OneToMinusOne]
        [random.usize(..4)];
    eye.looking(center + vector(random, 35.0), center + vector(random, 8.0))
}

/// `PORTCULLIS_EFFORT` asks for a longer search than suits every run.
pub fn seeds(usual: u64) -> u64 {
    usual * std::env::var("PORTCULLIS_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// Holds each case against the reference. On average, more than `least` objects must show, and more be hidden.
pub fn check_all(least: usize, cases: impl Iterator<Item = (World, Eye)>) {
    let counts: Vec<_> = cases.map(|(world, eye)| world.check_and_count(&eye).1).collect();
    let totals = [0, 1].map(|kind| counts.iter().map(|counts| counts[kind]).sum::<usize>());
    assert!(totals.iter().all(|total| *total > least * counts.len()), "the scenes test too little: {totals:?}");
}

fn check_seeds(count: u64, center: Vec3) {
    check_all(
        5,
        (0..seeds(count)).map(|seed| {
            println!("seed {seed}");
            let random = &mut Rng::with_seed(seed);
            (world(random, center), eye(random, center))
        }),
    );
}

/// What is kept with the occluders and their triangles shuffled, and the objects added one by one from the last.
pub fn kept_in_another_order(culler: &mut Culler, world: &mut World, eye: &Eye) -> Vec<bool> {
    let (mut scene, random) = (Scene::new(), &mut Rng::with_seed(world.occluders.len() as u64));
    random.shuffle(&mut world.occluders);
    for occluder in &mut world.occluders {
        random.shuffle(&mut occluder.triangles);
        occluder.triangles.iter_mut().for_each(|triangle| triangle.rotate_left(random.usize(..3)));
        scene.add_occluder(&occluder.mesh(), occluder.transform).unwrap();
    }
    for transform in world.boxes.iter().rev() {
        scene.add_object(bounds(*transform)).unwrap();
    }
    kept(culler, &scene, eye, world.boxes.len()).into_iter().rev().collect()
}

/// Tested singly, each box gets the verdict in `kept`, but that one under a pixel may be visible all the same.
pub fn assert_verdicts(culler: &Culler, world: &World, kept: &[bool]) {
    let depth = culler.depth_buffer().unwrap();
    for (transform, kept) in world.boxes.iter().zip(kept) {
        let test = depth.test(bounds(*transform)).unwrap();
        let tiny =
            test.rect.map_or(!culler.settings.frustum, |rect| (0..2).all(|axis| rect.max[axis] - rect.min[axis] <= 4));
        assert!(test.is_visible() == *kept || (tiny && !kept), "{test:?}, but as an object it is kept: {kept}");
    }
}

#[test]
fn every_instruction_set_keeps_the_promise() {
    check_seeds(400, Vec3::ZERO);
}

#[test]
fn the_promise_holds_far_from_the_origin() {
    check_seeds(100, v(1e5, -1e5, 1e5));
}

#[test]
fn threads_and_tasks_do_not_change_the_result() {
    let mut cullers = [1, 2, 3, 8, 40].map(|threads| {
        let mut culler = Culler::new();
        culler.threads = Threads::pool(threads).unwrap();
        culler
    });
    for seed in 0..25 {
        let random = &mut Rng::with_seed(seed);
        let (world, mut eye) = (world(random, Vec3::ZERO), eye(random, Vec3::ZERO));
        eye.size = eye.size.map(|side| side * 4);
        let (scene, count) = (world.scene(), world.boxes.len());
        let expected = kept(&mut Culler::new(), &scene, &eye, count);
        for culler in &mut cullers {
            culler.settings.tasks = Some(random.usize(1..100));
            assert_eq!(kept(culler, &scene, &eye, count), expected, "seed {seed}, {culler:?}");
        }
    }
}

#[test]
fn the_order_of_occluders_triangles_and_objects_does_not_change_the_result() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (mut world, eye) = (world(random, Vec3::ZERO), eye(random, Vec3::ZERO));
        let expected = kept(&mut Culler::new(), &world.scene(), &eye, world.boxes.len());
        assert_eq!(kept_in_another_order(&mut Culler::new(), &mut world, &eye), expected, "seed {seed}");
    }
}

#[test]
fn settings_can_change_on_every_frame() {
    let random = &mut Rng::with_seed(1);
    let mut world = world(random, Vec3::ZERO);
    world.occluders.truncate(6);
    let (scene, count) = (world.scene(), world.boxes.len());
    let pools = [Threads::none(), Threads::pool(2).unwrap(), Threads::pool(5).unwrap(), Threads::rayon()];
    let sets: Vec<_> = portcullis::InstructionSet::supported().collect();
    let mut culler = Culler::new();
    for frame in 0..3000 {
        let (eye, settings) = (eye(random, Vec3::ZERO), &mut culler.settings);
        (settings.occlusion, settings.frustum, settings.timeline) = (random.u8(..4) > 0, random.bool(), random.bool());
        (settings.occluder_threshold, settings.occludee_threshold) =
            (random.u8(..2).into(), f32::from(random.u8(..2)) * 0.1);
        let mut fresh = Culler::new();
        fresh.settings = *settings;
        (settings.tasks, settings.instruction_set) = (Some(random.usize(1..1000)), sets[random.usize(..sets.len())]);
        culler.threads = pools[random.usize(..pools.len())].clone();
        assert_eq!(kept(&mut culler, &scene, &eye, count), kept(&mut fresh, &scene, &eye, count), "frame {frame}");
    }
}

#[test]
fn a_single_box_gets_the_verdict_that_an_object_does() {
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (world(random, Vec3::ZERO), eye(random, Vec3::ZERO));
        let mut culler = Culler::new();
        (culler.settings.frustum, culler.settings.occludee_threshold) =
            (random.bool(), f32::from(random.u8(..2)) * 0.1);
        let expected = kept(&mut culler, &world.scene(), &eye, world.boxes.len());
        assert_verdicts(&culler, &world, &expected);
    }
}
