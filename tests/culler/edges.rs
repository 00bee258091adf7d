//! What lies within a pixel of an occluder's edge, or of the picture's; and searches that open very many occluders.

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Bounds, Culler, Scene};

use crate::random::{self, between};
use crate::reference::assert_keeps_what_shows;
use crate::world::{Eye, Occluder, World, block, bounds, kept, quad, v};

#[test]
fn a_line_whose_rim_shows_beside_a_wall_is_kept_with_any_samples() {
    let (random, mut showing) = (&mut Rng::with_seed(1), 0);
    for samples in [1, 2, 4, 8] {
        for side in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y].repeat(25) {
            // A pixel is a unit. The first line lies just behind the wall's edge, and the second well behind it.
            let eye = Eye { samples, y_down: random.bool(), ..Eye::orthographic(32.0, [32, 32]) };
            let (edge, along) = (between(random, -0.5, 0.5), side.cross(Vec3::Z));
            let places = [between(random, 0.1, 0.5), 3.0].map(|inset| side * (edge - inset) - Vec3::Z * 9.0);
            let [lines, drawn] = [0.0, 1.0].map(|width| {
                let mut world = World::default();
                world.occlude(quad(side * (edge - 50.0) - Vec3::Z * 5.0, along * 99.0, side * 50.0));
                places.iter().for_each(|place| world.object(*place, along.abs() * 9.0 + side.abs() * width / 2.0));
                world
            });
            let mut culler = Culler::new();
            culler.settings.keep_thin = true;
            let result = kept(&mut culler, &lines.scene(), &eye, 2);
            showing += assert_keeps_what_shows(&drawn, &eye, &result);
            assert!(!result[1]);
        }
    }
    assert!(showing > 100, "only {showing} lines show");
}

#[test]
fn boxes_at_the_pictures_edge_are_kept_alike_in_any_company() {
    let mut kept_count = 0;
    for seed in 0..random::seeds(60) {
        let (random, mut world) = (&mut Rng::with_seed(seed), World::default());
        let eye = Eye { samples: [1, 4][seed as usize % 2], ..Eye::new(90.0, [512, 512]) };
        world.occlude(quad(v(0.0, 0.0, 50.0), Vec3::X, Vec3::Y));
        let side = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y][random.usize(..4)];
        for _ in 0..40 {
            // The edge is at 10, where a pixel is 0.039 wide.
            world.object(side * (11.0 + between(random, -0.05, 0.05)) - Vec3::Z * 10.0, v(1.0, 1.0, 0.0));
            world.object(side * 14.0 + random::vector(random, 3.0), Vec3::splat(0.5));
        }
        let expected = world.check(&eye);
        assert_eq!(random::kept_in_another_order(&mut Culler::new(), &mut world, &eye), expected, "seed {seed}");
        kept_count += expected.iter().filter(|kept| **kept).count();
    }
    assert!(kept_count > 300);
}

#[test]
fn an_occluder_that_hides_nothing_changes_nothing() {
    for seed in 0..random::seeds(30) {
        let random = &mut Rng::with_seed(seed);
        let (mut world, eye) = (World::default(), random::eye(random, Vec3::ZERO));
        (0..500).for_each(|_| world.object(random::vector(random, 30.0), Vec3::splat(0.02)));
        let (mut scene, mut culler) = (world.scene(), Culler::new());
        culler.settings.frustum = seed % 3 != 0;
        let before = kept(&mut culler, &scene, &eye, 500);
        let id = scene
            .add_occluder(&Occluder::plain(quad(Vec3::ZERO, Vec3::X, Vec3::Y)).mesh(), Affine3A::IDENTITY)
            .unwrap();
        scene.set_occluder_enabled(id, false).unwrap();
        assert_eq!(kept(&mut culler, &scene, &eye, 500), before, "seed {seed}");
    }
}

#[test]
fn a_large_box_just_behind_a_wall_is_hidden_from_every_angle() {
    let mut world = World::default();
    world.occlude(quad(Vec3::ZERO, Vec3::X * 200.0, Vec3::Y * 200.0));
    world.object(v(0.0, 2.0, -5.0), Vec3::splat(4.0));
    for distance in [6.0, 12.0, 25.0, 50.0, 100.0] {
        for turn in (0..=12).map(|step| (5.0 * step as f32).to_radians()) {
            let eye = Eye::new(57.0, [1920, 1080])
                .looking(v(turn.sin() * distance, 1.7, turn.cos() * distance), Vec3::Y * 1.7);
            assert_eq!(world.cull(&eye), [false], "from {distance} at {turn}");
        }
    }
}

/// So many are opened that the later ones are searched as a tree, and not as a list.
#[test]
fn a_frame_among_a_hundred_thousand_occluders_has_the_result_of_drawing_everything() {
    let (random, eye) = (&mut Rng::with_seed(1), Eye::new(60.0, [1920, 1080]));
    let card = Occluder::plain(quad(Vec3::ZERO, Vec3::X, Vec3::Y)).mesh();
    let mut place = |low: f32, high: f32| {
        eye.point(random.f64() * 1920.0, random.f64() * 1080.0, between(random, low, high).into())
    };
    let mut scene = Scene::new();
    scene.add_occluders((0..100_000).map(|_| (&card, block(place(50.0, 100.0), Vec3::splat(0.4))))).unwrap();
    let boxes: Vec<Bounds> = (0..30_000).map(|_| bounds(block(place(70.0, 120.0), Vec3::splat(0.2)))).collect();
    scene.add_objects(boxes.iter().copied()).unwrap();

    let mut culler = Culler::new();
    let on_demand = kept(&mut culler, &scene, &eye, boxes.len());
    let stats = culler.stats();
    assert!(stats.occluders_drawn > 20_000 && (1000..27_000).contains(&stats.visible), "{stats:?}");
    let (depth, mut results) = (culler.depth_buffer().unwrap(), Vec::new());
    depth.distance(0, 0);
    depth.test_many(&boxes, &mut results).unwrap();
    assert!(results.iter().map(|result| result.is_visible()).eq(on_demand));
}
