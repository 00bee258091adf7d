//! Coherent culling, held against a fresh culler while the camera walks and jumps and the scene is edited.

use fastrand::Rng;
use portcullis::glam::{DVec3, Vec3};
use portcullis::{Cascade, Culler, InstructionSet, ObjectId, OccluderId, Scene, Sun, Threads, Visibility};

use crate::random::{self, placement, vector};
use crate::world::{Eye, Occluder, World, block, bounds, quad, v};

fn coherent() -> Culler {
    let mut culler = Culler::new();
    culler.settings.coherent = true;
    culler
}

/// What is kept for the camera, and for each of two cascades.
fn frame(culler: &mut Culler, scene: &Scene, eye: &Eye) -> [Vec<ObjectId>; 3] {
    let ids = |kept: Visibility<'_>| Vec::from_iter(kept.iter());
    let visible = ids(culler.cull(scene, &eye.camera().with_layers(1)).unwrap());
    let cascades = [Cascade::new(0.0..15.0, 0.1), Cascade::new(15.0..80.0, 0.4)];
    let casters = culler.cull_casters(scene, &Sun::new([0.6, -0.64, -0.48], &cascades).with_layers(1)).unwrap();
    let [near, far] = [0, 1].map(|cascade| ids(casters.cascades().nth(cascade).unwrap()));
    [visible, near, far]
}

fn is_within(some: &[Vec<ObjectId>; 3], all: &[Vec<ObjectId>; 3]) -> bool {
    some.iter().zip(all).all(|(some, all)| some.iter().all(|id| all.contains(id)))
}

/// A random scene that a camera moves through.
struct Game {
    scene: Scene,
    objects: Vec<ObjectId>,
    occluders: Vec<OccluderId>,
    eye: Eye,
}

impl Game {
    fn new(random: &mut Rng) -> Self {
        let (world, mut scene) = (random::world(random, Vec3::ZERO), Scene::new());
        let objects = scene.add_objects(world.boxes.iter().copied().map(bounds)).unwrap();
        let add = |occluder: &Occluder| scene.add_occluder(&occluder.mesh(), occluder.transform).unwrap();
        let occluders = world.occluders.iter().map(add).collect();
        Self { scene, objects, occluders, eye: random::eye(random, Vec3::ZERO) }
    }

    fn step(&mut self, random: &mut Rng) {
        let Self { scene, objects, occluders, eye } = self;
        (eye.position, eye.target) = (eye.position + DVec3::X * 0.05, eye.target + vector(random, 0.5).as_dvec3());
        for _ in 0..5 {
            let (object, occluder) = (random.usize(..objects.len()), occluders[random.usize(..occluders.len())]);
            let place = vector(random, 30.0);
            match random.u16(..300) {
                0 => *eye = random::eye(random, Vec3::ZERO),
                1 => (eye.size[0], eye.samples) = (random.u32(50..200), 1 << random.u32(..3)),
                2 => return *self = Self { eye: *eye, ..Self::new(random) },
                3 => scene.optimize(),
                4..20 => scene.move_occluder(occluder, placement(random, place, 14.0)).unwrap(),
                20..40 => scene.set_occluder_enabled(occluder, random.bool()).unwrap(),
                40..100 => scene.set_object_enabled(objects[object], random.bool()).unwrap(),
                100..160 => scene.set_object_layers(objects[object], random.u32(..4)).unwrap(),
                160..230 => scene.move_object(objects[object], bounds(placement(random, place, 1.0))).unwrap(),
                _ => {
                    scene.remove_object(objects[object]).unwrap();
                    objects[object] = scene.add_object(bounds(placement(random, place, 1.0))).unwrap();
                }
            }
        }
    }
}

#[test]
fn it_keeps_all_that_a_fresh_culler_does_and_adds_only_what_lately_showed() {
    let (mut carried, mut added, mut blind) = (0, 0, Culler::new());
    blind.settings.occlusion = false;
    for seed in 0..random::seeds(16) {
        let random = &mut Rng::with_seed(seed);
        let (mut game, mut culler, mut recent) = (Game::new(random), coherent(), Vec::new());
        let others = InstructionSet::supported().map(|set| {
            let mut other = coherent();
            (other.settings.instruction_set, other.threads) = (set, Threads::pool(random.usize(1..4)).unwrap());
            other
        });
        let mut others = Vec::from_iter(others);
        for number in 0..50 {
            println!("seed {seed}, frame {number}");
            game.step(random);
            let Game { scene, eye, .. } = &game;
            let (result, fresh) = (frame(&mut culler, scene, eye), frame(&mut Culler::new(), scene, eye));
            assert!(is_within(&fresh, &result) && is_within(&result, &frame(&mut blind, scene, eye)));
            others.iter_mut().for_each(|other| assert_eq!(frame(other, scene, eye), result, "{other:?}"));

            let unproved = result[0].iter().filter(|id| culler.was_carried_over(**id)).count();
            assert_eq!(unproved, culler.stats().carried_over);
            for id in result[0].iter().filter(|id| !fresh[0].contains(id)) {
                assert!(
                    culler.was_carried_over(*id) && recent.iter().rev().take(7).any(|kept: &Vec<_>| kept.contains(id))
                );
                added += 1;
            }
            carried += unproved;
            recent.push(fresh[0].clone());
        }
    }
    assert!(carried > 10_000 && added > 100, "the games test too little: {carried} carried, {added} added");
}

/// A field of boxes, and a door that can hide them all.
fn hall(count: usize) -> (Scene, OccluderId) {
    let (random, mut world) = (&mut Rng::with_seed(3), World::default());
    (0..count).for_each(|_| world.object(vector(random, 8.0) - Vec3::Z * 40.0, Vec3::splat(0.2)));
    let (mut scene, door) = (world.scene(), Occluder::plain(quad(v(0.0, 0.0, -10.0), Vec3::X * 40.0, Vec3::Y * 40.0)));
    scene.add_occluder(&door.mesh(), block(Vec3::Z * 90.0, Vec3::ONE)).unwrap();
    let door = scene.add_occluder(&door.mesh(), door.transform).unwrap();
    scene.set_occluder_enabled(door, false).unwrap();
    (scene, door)
}

#[test]
fn retests_are_spread_evenly_and_drop_what_is_hidden_within_8_frames() {
    for count in [160, 4000] {
        let ((mut scene, door), eye, mut culler) = (hall(count), Eye::new(60.0, [320, 180]), coherent());
        for number in 0..20 {
            assert_eq!(frame(&mut culler, &scene, &eye)[0].len(), count);
            let tested = count - culler.stats().carried_over;
            assert!(number == 0 || (count / 16..count / 5).contains(&tested), "{tested} of {count} in frame {number}");
        }
        scene.set_occluder_enabled(door, true).unwrap();
        let results = [0; 8].map(|_| frame(&mut culler, &scene, &eye));
        assert!(results[0][0].len() > count / 2);
        assert_eq!(results[7], frame(&mut Culler::new(), &scene, &eye));
        assert_eq!(results[7][0], []);
    }
}

#[test]
fn nothing_is_carried_over_a_cut() {
    let ((mut scene, door), eye, mut culler) = (hall(500), Eye::new(60.0, [320, 180]), coherent());
    scene.set_occluder_enabled(door, true).unwrap();
    let beyond_the_door = eye.looking(Vec3::Z * -12.0, Vec3::Z * -40.0);
    assert_eq!([0; 3].map(|_| frame(&mut culler, &scene, &beyond_the_door)[0].len()), [500; 3]);
    assert_eq!(frame(&mut culler, &scene, &eye), frame(&mut Culler::new(), &scene, &eye));
}
