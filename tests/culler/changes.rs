//! A scene that has been changed culls as one built afresh does.

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Culler, Error, ObjectId, OccluderId, Scene};

use crate::random::{self, placement, vector};
use crate::world::{Eye, Occluder, World, bounds, cube, kept};

/// Each live thing's handle, its present form, and whether it is enabled.
type Live<Id, Form> = Vec<(Id, Form, bool)>;

fn assert_same(scene: &Scene, objects: &Live<ObjectId, Affine3A>, mut fresh: World, eye: &Eye) {
    let enabled = || objects.iter().filter(|(_, _, enabled)| *enabled);
    fresh.boxes = enabled().map(|(_, transform, _)| *transform).collect();
    let expected = kept(&mut Culler::new(), &fresh.scene(), eye, fresh.boxes.len());
    let mut culler = Culler::new();
    let visible = culler.cull(scene, &eye.camera()).unwrap();
    assert_eq!(enabled().map(|(id, ..)| visible.contains(*id)).collect::<Vec<_>>(), expected);
    assert_eq!(visible.len(), expected.iter().filter(|kept| **kept).count());
    assert_eq!(scene.object_count(), objects.len());
}

#[test]
fn any_sequence_of_changes_gives_the_result_of_a_fresh_scene() {
    for seed in 0..6 {
        let random = &mut Rng::with_seed(seed);
        let stock = random::world(random, Vec3::ZERO).occluders;
        let mut scene = Scene::new();
        let (mut objects, mut occluders): (Live<_, _>, Live<_, _>) = (vec![], vec![]);
        let first = scene.add_occluder(&stock[0].mesh(), stock[0].transform).unwrap();
        for round in 0..24 {
            // The scene swells and shrinks to nothing, twice.
            let growing = round % 12 < 5;
            for _ in 0..if growing { 2000 } else { 3000 } {
                let center = vector(random, 40.0);
                let (transform, chosen) = (placement(random, center, 1.5), random.usize(..objects.len().max(1)));
                match random.u8(..8) {
                    0..4 if growing => objects.push((scene.add_object(bounds(transform)).unwrap(), transform, true)),
                    _ if objects.is_empty() => {}
                    0..5 => scene.remove_object(objects.swap_remove(chosen).0).unwrap(),
                    5 => {
                        objects[chosen].2 ^= true;
                        scene.set_object_enabled(objects[chosen].0, objects[chosen].2).unwrap();
                    }
                    _ => {
                        objects[chosen].1 = transform;
                        scene.move_object(objects[chosen].0, bounds(transform)).unwrap();
                    }
                }
            }
            let batch: Vec<_> = (0..random.usize(..40)).map(|_| placement(random, Vec3::ZERO, 1.0)).collect();
            let ids = scene.add_objects(batch.iter().copied().map(bounds)).unwrap();
            objects.extend(ids.into_iter().zip(batch).map(|(id, transform)| (id, transform, true)));

            for _ in 0..12 {
                let (center, mut occluder) = (vector(random, 30.0), stock[random.usize(..stock.len())].clone());
                let (transform, chosen) = (placement(random, center, 8.0), random.usize(..occluders.len().max(1)));
                match if occluders.is_empty() { 0 } else { random.u8(..5) } {
                    0 | 1 => {
                        occluder.transform = transform;
                        occluders.push((scene.add_occluder(&occluder.mesh(), transform).unwrap(), occluder, true));
                    }
                    2 => scene.remove_occluder(occluders.swap_remove(chosen).0).unwrap(),
                    3 => {
                        occluders[chosen].2 ^= true;
                        scene.set_occluder_enabled(occluders[chosen].0, occluders[chosen].2).unwrap();
                    }
                    _ => {
                        occluders[chosen].1.transform = transform;
                        scene.move_occluder(occluders[chosen].0, transform).unwrap();
                    }
                }
            }
            let enabled = occluders.iter().filter(|(_, _, enabled)| *enabled).map(|(_, occluder, _)| occluder.clone());
            let fresh = World { occluders: enabled.chain([stock[0].clone()]).collect(), boxes: vec![] };
            assert_same(&scene, &objects, fresh, &random::eye(random, Vec3::ZERO));
        }
        scene.remove_occluder(first).unwrap();
        assert_eq!(scene.occluder_count(), occluders.len());
    }
}

#[test]
fn long_drift_keeps_the_result_and_the_memory() {
    let random = &mut Rng::with_seed(5);
    let world = random::world(random, Vec3::ZERO);
    let mut scene = World { boxes: vec![], ..world.clone() }.scene();
    let mut objects: Live<_, _> =
        world.boxes.iter().map(|form| (scene.add_object(bounds(*form)).unwrap(), *form, true)).collect();
    let mut velocities: Vec<Vec3> = objects.iter().map(|_| vector(random, 0.2)).collect();
    let mut early_size = 0;
    for frame in 1..=10_000 {
        for ((id, transform, _), velocity) in objects.iter_mut().zip(&mut velocities) {
            transform.translation += portcullis::glam::Vec3A::from(*velocity);
            *velocity *= if transform.translation.length() > 70.0 { -1.0 } else { 1.0 };
            scene.move_object(*id, bounds(*transform)).unwrap();
        }
        if frame % 1000 == 0 {
            assert_same(&scene, &objects, world.clone(), &random::eye(random, Vec3::ZERO));
            early_size = if frame == 1000 { scene.heap_size() } else { early_size };
        }
    }
    assert!(scene.heap_size() <= 2 * early_size, "the scene grew from {early_size} to {} bytes", scene.heap_size());
}

#[test]
fn a_handle_passes_through_a_number_and_any_other_number_is_stale() {
    let (mut scene, unit) = (Scene::new(), Affine3A::IDENTITY);
    let objects = scene.add_objects([bounds(unit); 2]).unwrap();
    let occluder = scene.add_occluder(&Occluder::plain(cube()).mesh(), unit).unwrap();
    assert_eq!((ObjectId::from_bits(objects[1].to_bits()), objects[1].to_bits() as u32), (objects[1], 1));
    assert_eq!(OccluderId::from_bits(occluder.to_bits()), occluder);
    for bits in [0, u64::MAX, objects[1].to_bits() + 1, occluder.to_bits()] {
        assert_eq!(scene.remove_object(ObjectId::from_bits(bits)), Err(Error::StaleHandle));
    }
    assert_eq!(scene.remove_occluder(OccluderId::from_bits(objects[0].to_bits())), Err(Error::StaleHandle));
}
