//! A camera with layers sees a world that holds nothing else.

use fastrand::Rng;
use portcullis::glam::Vec3;
use portcullis::{Culler, Scene};

use crate::world::{World, bounds};
use crate::{detailed, random};

fn on_layers<T: Clone>(things: &[T], layers: &[u32], wanted: u32) -> Vec<T> {
    things.iter().zip(layers).filter(|(_, layers)| *layers & wanted != 0).map(|(thing, _)| thing.clone()).collect()
}

#[test]
fn what_is_on_other_layers_neither_shows_nor_hides() {
    let random = &mut Rng::with_seed(5);
    let plain: Vec<_> = (0..30).map(|_| (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO))).collect();
    for (case, (world, eye)) in plain.into_iter().chain(detailed::cases(12)).enumerate() {
        let mut choose = |count| Vec::from_iter((0..count).map(|_| [0, 1, 2, 3, 1 << 31, u32::MAX][random.usize(..6)]));
        let (object_layers, occluder_layers) = (choose(world.boxes.len()), choose(world.occluders.len()));
        let (mut scene, mut culler) = (Scene::new(), Culler::new());
        let objects = scene.add_objects(world.boxes.iter().copied().map(bounds)).unwrap();
        for (index, object) in objects.iter().enumerate() {
            scene.set_object_layers(*object, object_layers[index]).unwrap();
            // The layers must follow an object into the tree of what has moved.
            if index % 3 == 0 {
                scene.move_object(*object, bounds(world.boxes[index])).unwrap();
            }
        }
        for (occluder, layers) in world.occluders.iter().zip(&occluder_layers) {
            let id = scene.add_occluder(&occluder.mesh(), occluder.transform).unwrap();
            scene.set_occluder_layers(id, *layers).unwrap();
        }
        if case % 2 == 0 {
            scene.optimize();
        }
        for (seen, counted) in [(1, None), (1 << 31 | 2, None), (0, None), (u32::MAX, Some(2))] {
            let camera = eye.camera().with_layers(seen);
            let camera = counted.map_or(camera, |counted| camera.with_occluder_layers(counted));
            let part = World {
                occluders: on_layers(&world.occluders, &occluder_layers, counted.unwrap_or(seen)),
                boxes: on_layers(&world.boxes, &object_layers, seen),
            };
            let wanted = on_layers(&objects, &object_layers, seen).into_iter();
            let expected: Vec<_> = wanted.zip(part.check(&eye)).filter_map(|(id, kept)| kept.then_some(id)).collect();
            assert_eq!(Vec::from_iter(culler.cull(&scene, &camera).unwrap().iter()), expected, "case {case}");
        }
    }
}
