//! Worlds far from the origin, and worlds that have moved.

use fastrand::Rng;
use portcullis::glam::{DAffine3, DVec3, Vec3};
use portcullis::{Bounds, Culler, LodChooser, Lods, Scene, Settings};

use crate::random;
use crate::reference::{self, Expectation};
use crate::world::{Eye, bounds, kept};

#[test]
fn a_world_in_double_precision_culls_as_well_far_away() {
    let (mut at_origin, mut far_away) = (0, 0);
    for seed in 0..36 {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let offset = DVec3::new(1.0, -0.3, 0.7) * [6.4e6, 1e9][seed as usize % 2];
        let (there, moved) = (DAffine3::from_translation(offset), seed % 3 != 0);
        let first = if moved { DAffine3::IDENTITY } else { there };
        let place = |at: DAffine3, index: usize| {
            Bounds::new([-1.0; 3], [1.0; 3]).transformed(at * world.boxes[index].as_daffine3())
        };
        let mut scene = Scene::new();
        let objects = scene.add_objects((0..world.boxes.len()).map(|index| place(first, index))).unwrap();
        for object in objects.into_iter().filter(|_| moved) {
            scene.move_object(object, place(there, object.index())).unwrap();
        }
        for occluder in &world.occluders {
            let id = scene.add_occluder(&occluder.mesh(), first * occluder.transform.as_daffine3()).unwrap();
            if moved {
                scene.move_occluder(id, there * occluder.transform.as_daffine3()).unwrap();
            }
        }
        if seed % 3 == 2 {
            scene.optimize();
        }
        let far_eye = Eye { position: eye.position + offset, target: eye.target + offset, ..eye };
        let result = kept(&mut Culler::new(), &scene, &far_eye, world.boxes.len());
        for (object, expected) in reference::expect(&world, &eye).into_iter().enumerate() {
            assert!(result[object] || expected != Expectation::Shows, "seed {seed} loses object {object}");
        }
        far_away += result.iter().filter(|kept| **kept).count();
        at_origin += world.cull(&eye).iter().filter(|kept| **kept).count();
    }
    assert!(far_away * 100 <= at_origin * 102, "{far_away} are kept far away, and {at_origin} at the origin");
}

#[test]
fn single_boxes_and_levels_of_detail_are_as_right_far_away() {
    for seed in 0..random::seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let [near, far] = [DVec3::ZERO, DVec3::new(-0.4, 1.0, 0.7) * [6.4e6, 1e9][seed as usize % 2]].map(|offset| {
            let (site, mut culler) = (DAffine3::from_translation(offset), Culler::new());
            let (mut scene, boxes) = (world.scene_at(site), world.boxes.iter().map(|local| site * local.as_daffine3()));
            let camera = Eye { position: eye.position + offset, target: eye.target + offset, ..eye }.camera();
            (culler.settings.frustum, culler.settings.occlusion) = (false, false);
            for id in Vec::from_iter(culler.cull(&scene, &camera).unwrap().iter()) {
                scene.set_object_lods(id, Lods::by_size(&[0.1, 0.0]).ok()).unwrap();
            }
            culler.settings = Settings::default();
            culler.cull(&scene, &camera).unwrap();
            let depth = culler.depth_buffer().unwrap();
            for (transform, expected) in boxes.zip(reference::expect(&world, &eye)) {
                let visible = depth.test(Bounds::new([-1.0; 3], [1.0; 3]).transformed(transform)).unwrap().is_visible();
                assert!(visible || expected != Expectation::Shows, "seed {seed}, at {offset}");
                assert!(!visible || expected != Expectation::Hidden, "seed {seed}, at {offset}");
            }
            LodChooser::new().choose(&scene, &camera, &[!0; 4]).unwrap()[1].clone()
        });
        for pick in near {
            let fade = far.iter().find(|other| other.index == pick.index).map_or(0.0, |other| other.fade);
            assert!((fade - pick.fade).abs() < 1e-3, "seed {seed}: {pick:?} has {fade} far away");
        }
    }
}

#[test]
fn optimizing_keeps_handles_indices_and_results() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let (mut scene, count) = (Scene::new(), world.boxes.len());
        let objects = scene.add_objects(world.boxes.iter().rev().copied().map(bounds)).unwrap();
        let meshes: Vec<_> = world.occluders.iter().map(|occluder| occluder.mesh()).collect();
        let occluders = scene.add_occluders(meshes.iter().map(|mesh| (mesh, DAffine3::IDENTITY))).unwrap();
        for (id, occluder) in occluders.iter().zip(&world.occluders) {
            scene.move_occluder(*id, occluder.transform).unwrap();
        }
        for (id, transform) in objects.iter().zip(&world.boxes) {
            scene.move_object(*id, bounds(*transform)).unwrap();
        }
        scene.remove_object(objects[0]).unwrap();
        scene.set_object_enabled(objects[1], false).unwrap();
        let mut expected = world.cull(&eye);
        let second = std::mem::take(&mut expected[1]);
        expected[0] = false;

        scene.optimize();
        assert_eq!(kept(&mut Culler::new(), &scene, &eye, count), expected, "seed {seed}");
        assert!(scene.remove_object(objects[0]).is_err());
        scene.set_object_enabled(objects[1], true).unwrap();
        assert_eq!(kept(&mut Culler::new(), &scene, &eye, count)[1], second);
        objects[1..].iter().for_each(|id| scene.remove_object(*id).unwrap());
        occluders.iter().for_each(|id| scene.remove_occluder(*id).unwrap());
        scene.optimize();
        assert_eq!(kept(&mut Culler::new(), &scene, &eye, count), vec![false; count]);
    }
}
