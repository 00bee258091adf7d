//! The triangle budget.

use portcullis::glam::Vec3;
use portcullis::{Cascade, Culler, InstructionSet, Light, Scene, Sun, Threads};

use crate::detailed::{self, sphere, surface};
use crate::world::{Eye, Occluder, World, block, bounds, kept, quad, v};

/// A cluster's worth, which clipping and each further thread may add.
const OVERRUN: usize = 96;

fn with_budget(budget: usize) -> Culler {
    let mut culler = Culler::new();
    culler.settings.triangle_budget = Some(budget);
    culler
}

/// The same world, added singly in the wrong places among others that are removed again.
fn scene_with_a_history(world: &World) -> Scene {
    let mut scene = Scene::new();
    for (occluder, other) in world.occluders.iter().zip(world.occluders.iter().rev()) {
        let [id, extra] = [occluder, other].map(|added| scene.add_occluder(&added.mesh(), other.transform).unwrap());
        scene.move_occluder(id, occluder.transform).unwrap();
        scene.remove_occluder(extra).unwrap();
    }
    for (transform, other) in world.boxes.iter().zip(world.boxes.iter().rev()) {
        let id = scene.add_object(bounds(*other)).unwrap();
        scene.move_object(id, bounds(*transform)).unwrap();
    }
    scene
}

#[test]
fn a_budget_caps_the_drawing_and_only_keeps_more() {
    let (mut exhausted, mut hid_some) = (0, 0);
    for (world, eye) in detailed::cases(30) {
        let (scenes, count) = ([world.scene(), scene_with_a_history(&world)], world.boxes.len());
        let unlimited = kept(&mut Culler::new(), &scenes[0], &eye, count);
        let unoccluded = kept(&mut with_budget(0), &scenes[0], &eye, count);
        for budget in [100_000, 2000, 300, 0] {
            for (scene, threads) in [(&scenes[0], 1), (&scenes[1], 1), (&scenes[0], 3)] {
                let mut culler = with_budget(budget);
                culler.threads = Threads::pool(threads).unwrap();
                let (result, stats) = (kept(&mut culler, scene, &eye, count), culler.stats());
                assert!((0..count).all(|i| unlimited[i] <= result[i] && result[i] <= unoccluded[i]), "with {budget}");
                assert!(stats.budget_exhausted || result == unlimited, "with {budget}");
                assert!(stats.triangles_drawn <= budget + OVERRUN * threads, "{stats:?} with {budget}");
                exhausted += usize::from(stats.budget_exhausted);
                hid_some += usize::from(stats.budget_exhausted && result != unoccluded);
            }
        }
    }
    assert!(exhausted > 90 && hid_some > 15, "{exhausted} ran out, and {hid_some} of those hid anything");
}

#[test]
fn on_one_thread_an_exhausted_frame_repeats_on_every_instruction_set() {
    for (world, eye) in detailed::cases(15) {
        let (scene, count, mut culler) = (world.scene(), world.boxes.len(), with_budget(300));
        let expected = kept(&mut with_budget(300), &scene, &eye, count);
        for set in InstructionSet::supported() {
            culler.settings.instruction_set = set;
            assert_eq!(kept(&mut culler, &scene, &eye, count), expected, "{set}");
        }
    }
}

#[test]
fn a_budget_that_is_a_little_short_is_spent() {
    let (mut world, eye) = (World::default(), Eye::new(60.0, [1280, 720]));
    world.occlude(surface(60, 60, |x, y| {
        v(20.0 * x - 10.0, 20.0 * y - 10.0, (x * 90.0 + y * y * 70.0).sin() * 0.02 - 25.0)
    }));
    (0..1600).for_each(|i| {
        world.object(v((i % 40) as f32 * 0.7 - 14.0, (i / 40) as f32 * 0.7 - 14.0, -40.0), Vec3::splat(0.3))
    });
    let (scene, mut unlimited) = (world.scene(), Culler::new());
    assert_eq!(unlimited.cull(&scene, &eye.camera()).unwrap().len(), 0);
    let budget = unlimited.stats().triangles_drawn * 8 / 10;
    let mut culler = with_budget(budget);
    let kept = culler.cull(&scene, &eye.camera()).unwrap().len();
    assert!(culler.stats().budget_exhausted && culler.stats().triangles_drawn + OVERRUN >= budget);
    assert!(kept < 640, "{kept} of 1600 are kept with 4/5 of the triangles");
}

#[test]
fn a_budget_goes_to_the_coarse_wall_before_the_fine_ball() {
    for side in [-1.0, 1.0] {
        let mut world = World::default();
        world.occlude(quad(v(-8.0 * side, 0.0, -20.0), Vec3::X * 5.0, Vec3::Y * 5.0));
        let transform = block(v(2.0 * side, 0.0, -5.0), Vec3::ONE);
        world.occluders.push(Occluder { transform, ..Occluder::plain(sphere(30)) });
        [-16.0, 16.0].into_iter().for_each(|x| world.object(v(x * side, 0.0, -40.0), Vec3::splat(3.0)));
        for (budget, expected) in [(10_000, [false, false]), (100, [false, true]), (1, [true, true])] {
            let mut culler = with_budget(budget);
            assert_eq!(kept(&mut culler, &world.scene(), &Eye::new(60.0, [320, 180]), 2), expected, "with {budget}");
            assert_eq!(culler.stats().budget_exhausted, budget < 10_000);
        }
    }
}

#[test]
fn casters_and_lamps_share_their_frames_budget_and_report_its_end() {
    let (mut world, eye) = (World::default(), Eye::new(57.0, [1280, 720]));
    // A wall of cards fills the view, and clouds out of view shade only what lies behind it.
    for card in 0..3840 {
        world.occlude(quad(
            v((card % 80) as f32 - 39.5, (card / 80) as f32 - 23.5, -30.0),
            Vec3::X * 0.5,
            Vec3::Y * 0.5,
        ));
    }
    (0..60).for_each(|cloud| world.object(v(cloud as f32 - 30.0, 100.0, -60.0), Vec3::splat(0.5)));
    let (scene, cascades) = (world.scene(), [Cascade::new(0.0..200.0, 0.1)]);
    let casters = |culler: &mut Culler| {
        culler.cull_casters(&scene, &Sun::new(Vec3::NEG_Y, &cascades)).unwrap().cascades().next().unwrap().len()
    };
    let lit =
        |culler: &mut Culler| culler.cull_light(&scene, &Light::point([0.0, 0.0, -60.0], 20.0)).unwrap().is_visible();
    for budget in [100_000, 500] {
        let (mut culler, runs_out) = (with_budget(budget), budget == 500);
        for by_lamp in [false, true] {
            culler.cull(&scene, &eye.camera()).unwrap();
            assert!(!culler.stats().budget_exhausted);
            // A later call gets no fresh budget, with which it would go on to hide more.
            let found = [(); 20].map(|_| if by_lamp { usize::from(lit(&mut culler)) } else { casters(&mut culler) });
            assert_eq!((found, found[0] != 0, culler.stats().budget_exhausted), ([found[0]; 20], runs_out, runs_out));
        }
    }
}
