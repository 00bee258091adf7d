//! Objects that are never culled, many boxes at once, results that are asked for again, and meshes cut into pieces.

use fastrand::Rng;
use portcullis::glam::Vec3;
use portcullis::{Bounds, Cascade, Culler, Error, Light, Pieces, Scene, Sun};

use crate::detailed::surface;
use crate::random;
use crate::world::{Eye, bounds, kept, v};

#[test]
fn an_uncullable_object_is_in_every_result_of_its_layers_and_changes_no_other() {
    let cascades = [Cascade::new(0.0..50.0, 0.1)];
    for seed in 0..random::seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let (mut scene, count, mut culler) = (world.scene(), world.boxes.len(), Culler::new());
        culler.settings.occludee_threshold = 0.1;
        culler.settings.coherent = seed % 2 == 0;
        let expected = kept(&mut culler, &scene, &eye, count);
        let sky = scene.add_object(Bounds::new([1e9; 3], [1e9; 3])).unwrap();
        scene.set_object_cullable(sky, false).unwrap();
        scene.move_object(sky, Bounds::new([2e9; 3], [2e9; 3])).unwrap();
        scene.optimize();
        assert_eq!(kept(&mut culler, &scene, &eye, count + 1), [&expected[..], &[true]].concat());
        assert!(
            culler
                .cull_casters(&scene, &Sun::new(Vec3::NEG_Y, &cascades))
                .unwrap()
                .cascades()
                .all(|kept| kept.contains(sky))
        );
        assert!(culler.cull_light(&scene, &Light::point(eye.position, 50.0)).unwrap().casters().contains(sky));

        let mut is_kept = |scene: &Scene| culler.cull(scene, &eye.camera().with_layers(1)).unwrap().contains(sky);
        scene.set_object_layers(sky, 2).unwrap();
        assert!(!is_kept(&scene));
        scene.set_object_layers(sky, 1).unwrap();
        scene.set_object_enabled(sky, false).unwrap();
        assert!(!is_kept(&scene));
        scene.set_object_enabled(sky, true).unwrap();
        assert!(is_kept(&scene));
        scene.set_object_cullable(sky, true).unwrap();
        assert!(!is_kept(&scene));
    }
}

#[test]
fn a_huge_box_is_pointed_to_the_better_way() {
    let error = Scene::new().add_object(Bounds::new([-1e31; 3], [1e31; 3])).unwrap_err();
    assert!(error.to_string().contains("set_object_cullable"), "{error}");
}

#[test]
fn many_boxes_get_the_answers_that_each_would() {
    let mut results = Vec::new();
    for seed in 0..random::seeds(30) {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        let mut boxes = Vec::from_iter(world.boxes.iter().copied().map(bounds));
        boxes.extend(
            (0..random.usize(..20)).map(|_| random::vector(random, 20.0)).map(|point| Bounds::new(point, point)),
        );
        random.shuffle(&mut boxes);
        let mut culler = Culler::new();
        culler.cull(&world.scene(), &Eye { samples: [1, 4][seed as usize % 2], ..eye }.camera()).unwrap();
        let depth = culler.depth_buffer().unwrap();
        depth.test_many(&boxes, &mut results).unwrap();
        let singly = Vec::from_iter(boxes.iter().map(|bounds| depth.test(*bounds).unwrap()));
        assert_eq!(results, singly, "seed {seed}");

        boxes[40] = Bounds::new([1.0; 3], [0.0; 3]);
        assert_eq!(depth.test_many(&boxes, &mut results), Err(Error::InvertedBounds));
        assert_eq!(results, singly);
    }
}

#[test]
fn results_can_be_had_again_until_objects_come_or_go() {
    let random = &mut Rng::with_seed(4);
    let (mut scene, mut culler) = (random::world(random, Vec3::ZERO).scene(), Culler::new());
    assert_eq!(culler.visibility(&scene).err(), Some(Error::NoFrame));
    let seen = Vec::from_iter(culler.cull(&scene, &Eye::new(90.0, [200, 100]).camera()).unwrap().iter());
    assert_eq!(culler.casters(&scene).err(), Some(Error::NoFrame));
    let cascades = [Cascade::new(0.0..50.0, 0.1)];
    let casting =
        culler.cull_casters(&scene, &Sun::new(Vec3::NEG_Y, &cascades)).unwrap().cascades().next().unwrap().len();

    scene.move_object(seen[0], Bounds::new([0.0; 3], [1.0; 3])).unwrap();
    let (again, casters) = (culler.visibility(&scene).unwrap(), culler.casters(&scene).unwrap());
    assert_eq!((Vec::from_iter(again.iter()), culler.stats().visible), (seen.clone(), seen.len()));
    assert_eq!(Vec::from_iter(casters.cascades().map(|kept| kept.len())), [casting]);

    assert_eq!(culler.visibility(&Scene::new()).err(), Some(Error::StaleResult));
    scene.remove_object(seen[0]).unwrap();
    assert_eq!(
        [culler.visibility(&scene).err(), culler.casters(&scene).err()],
        [Some(Error::StaleResult), Some(Error::StaleResult)]
    );
    culler.clear();
    assert_eq!(culler.visibility(&scene).err(), Some(Error::NoFrame));
}

#[test]
fn pieces_hold_each_triangle_once_and_are_compact() {
    let mut triangles = surface(100, 60, |x, y| v(500.0 * x, (x * 40.0).sin(), 300.0 * y));
    Rng::with_seed(1).shuffle(&mut triangles);
    let (positions, indices) = (triangles.as_flattened(), Vec::from_iter(0..36_000u16));
    let Pieces { indices: reordered, triangles: numbers, pieces, .. } =
        Pieces::new(positions, &indices, 600.0).unwrap();
    assert_eq!(
        reordered,
        Vec::from_iter(numbers.iter().flat_map(|number| [0, 1, 2].map(|corner| (3 * number + corner) as u16)))
    );
    let mut sorted = reordered.clone();
    sorted.sort_unstable();
    assert_eq!(sorted, indices);

    assert_eq!(Vec::from_iter(pieces.iter().flat_map(|piece| piece.indices.clone())), Vec::from_iter(0..36_000));
    let mut area = 0.0;
    for piece in &pieces {
        let (min, max) = (Vec3::from(piece.min), Vec3::from(piece.max));
        assert!(
            reordered[piece.indices.clone()]
                .iter()
                .map(|index| positions[*index as usize])
                .all(|point| point.clamp(min, max) == point)
        );
        area += (max - min).x * (max - min).z;
    }
    assert!(pieces.len() >= 48 && area < 1.5 * 500.0 * 300.0, "{} pieces cover {area}", pieces.len());

    assert!(Pieces::new(positions, &indices[..0], 1.0).unwrap().pieces.is_empty());
    assert_eq!(Pieces::new(positions, &indices[..2], 1.0).err(), Some(Error::IncompleteTriangle));
    assert_eq!(Pieces::new(positions, &indices, f32::NAN).err(), Some(Error::InvalidThreshold));
}
