//! Choosing levels of detail.

use fastrand::Rng;
use portcullis::glam::{DAffine3, DVec3, Vec3};
use portcullis::{Bounds, Camera, Error, LodChooser, Lods, Scene};

use crate::detailed::surface;
use crate::random::{self, between};
use crate::reference::{self, Expectation};
use crate::world::{Eye, World, v};

/// A box whose diagonal is 1.
fn rod(place: DVec3) -> Bounds {
    Bounds::new(Vec3::X * -0.5, Vec3::X * 0.5).transformed(DAffine3::from_translation(place))
}

/// The first object's fade at each of three levels, in hundredths.
fn fades(scene: &Scene, camera: &Camera) -> [i32; 3] {
    let levels = LodChooser::new().choose(scene, camera, &[1]).unwrap().to_vec();
    assert!(levels[3..].iter().all(Vec::is_empty));
    [0, 1, 2].map(|level| levels[level].first().map_or(0, |pick| (pick.fade * 100.0).round() as i32))
}

#[test]
fn a_pack_fades_from_level_to_level_and_then_out() {
    // The picture is 2 units high at a distance of 1.
    let (mut scene, origin) = (Scene::new(), DVec3::splat(1e9));
    let eye = Eye { position: origin, target: origin - DVec3::Z, ..Eye::new(90.0, [300, 200]) };
    let id = scene.add_object(rod(origin)).unwrap();
    scene.set_object_lods(id, Some(Lods::by_size(&[0.5, 0.1, 0.01]).unwrap())).unwrap();
    for (size, expected) in [
        (0.51, [100, 0, 0]),
        (0.475, [75, -75, 0]),
        (0.39, [0, 100, 0]),
        (0.085, [0, 25, -25]),
        (0.02, [0, 0, 100]),
        (0.009, [0, 0, 50]),
        (0.0079, [0; 3]),
    ] {
        for direction in [DVec3::NEG_Z, DVec3::Y] {
            scene.move_object(id, rod(origin + direction * 0.5 / size)).unwrap();
            assert_eq!(fades(&scene, &eye.camera()), expected, "at a size of {size}");
        }
    }
    assert_eq!(fades(&scene, &eye.camera().with_lod_bias(20.0)), [0, 100, 0]);
    assert_eq!(fades(&scene, &Eye::orthographic(4.0, [300, 200]).camera()), [0, 100, 0]);

    scene.remove_object(id).unwrap();
    assert_eq!(scene.set_object_lods(id, None), Err(Error::StaleHandle));
    scene.add_object(rod(DVec3::ZERO)).unwrap();
    assert_eq!(fades(&scene, &eye.camera()), [100, 0, 0], "a new object inherits no levels");
}

#[test]
fn a_simplified_level_is_used_once_its_error_is_under_a_pixel() {
    let (mut scene, camera) = (Scene::new(), Eye::new(90.0, [300, 200]).camera());
    let id = scene.add_object(rod(DVec3::ZERO)).unwrap();
    scene.set_object_lods(id, Some(Lods::by_error(&[0.0, 0.02, 0.1]).unwrap())).unwrap();
    for (pixels, expected) in
        [(1e9, [100, 0, 0]), (51.0, [100, 0, 0]), (45.0, [50, -50, 0]), (11.0, [0, 100, 0]), (0.01, [0, 0, 100])]
    {
        scene.move_object(id, rod(DVec3::NEG_Z * (100.0 / pixels + 0.5))).unwrap();
        assert_eq!(fades(&scene, &camera), expected, "at {pixels} pixels");
    }
}

#[test]
fn the_shape_of_a_pixel_changes_no_share_of_the_height() {
    let mut scene = Scene::new();
    let id = scene.add_object(rod(DVec3::NEG_Z * 0.5 / 0.085)).unwrap();
    scene.set_object_lods(id, Some(Lods::by_size(&[0.5, 0.1, 0.01]).unwrap())).unwrap();
    for size in [[300, 200], [100, 200], [900, 200], [300, 50]] {
        assert_eq!(fades(&scene, &Eye { size, ..Eye::new(90.0, [300, 200]) }.camera()), [0, 25, -25], "{size:?}");
    }
}

#[test]
fn terrain_sunk_by_its_largest_error_is_safe_at_every_level() {
    let (mut kept_by_sunk, mut kept_by_finest) = (0, 0);
    for seed in 0..random::seeds(8) {
        let random = &mut Rng::with_seed(seed);
        let phase = between(random, 0.0, 6.0);
        let height = |x: f32, z: f32| 8.0 * (x * 0.07 + phase).sin() * (z * 0.06).cos();
        let level = |cells: usize, sunk: f32| {
            let point = |x: f32, z: f32| v(x, height(x, z) - sunk, z);
            surface(cells, cells, |x, z| point(200.0 * x - 100.0, 100.0 - 200.0 * z))
        };
        // From the curvature, for cells of 200/24 units.
        let error = 8.0 * (0.13f32 * 200.0 / 24.0).powi(2) / 8.0;
        let mut world = World::default();
        for place in (0..300).map(|_| random::vector(random, 95.0)) {
            world.object(place.with_y(height(place.x, place.z)), Vec3::ONE);
        }
        let start = random::vector(random, 80.0);
        let eye = Eye::new(70.0, [240, 140]).looking(start.with_y(height(start.x, start.z) + error + 1.0), Vec3::ZERO);
        let with_terrain = |triangles| {
            let mut world = world.clone();
            world.occlude(triangles);
            world
        };
        let kept = with_terrain(level(96, error)).cull(&eye);
        for cells in [96, 48, 24] {
            let expected = reference::expect(&with_terrain(level(cells, 0.0)), &eye);
            assert!(expected.iter().zip(&kept).all(|(expected, kept)| *kept || *expected != Expectation::Shows));
        }
        kept_by_sunk += kept.iter().filter(|kept| **kept).count();
        kept_by_finest += with_terrain(level(96, 0.0)).cull(&eye).iter().filter(|kept| **kept).count();
    }
    assert!(2 * kept_by_sunk < 3 * kept_by_finest, "{kept_by_sunk} are kept, and {kept_by_finest} by the true surface");
}

#[test]
fn each_level_lists_its_objects_in_order() {
    let mut scene = Scene::new();
    let objects = scene.add_objects((0..130).map(|index| rod(DVec3::NEG_Z * [1.0, 90.0][index % 2]))).unwrap();
    objects.iter().for_each(|id| scene.set_object_lods(*id, Lods::by_size(&[0.1, 0.0]).ok()).unwrap());
    let mut chooser = LodChooser::new();
    let levels = chooser.choose(&scene, &Eye::new(90.0, [64, 64]).camera(), &[0b1101, 0b10, 0b11]).unwrap();
    let indices = [0, 1].map(|level| Vec::from_iter(levels[level].iter().map(|pick| pick.index)));
    assert_eq!(indices, [[0, 2, 128], [3, 65, 129]]);
}

#[test]
fn bad_levels_are_refused() {
    for values in [&[][..], &[0.1; 9], &[f32::NAN], &[f32::INFINITY], &[-1.0], &[0.1, 0.3, 0.2]] {
        assert_eq!([Lods::by_size(values), Lods::by_error(values)], [Err(Error::InvalidLods), Err(Error::InvalidLods)]);
    }
    for bias in [0.0, -1.0, f32::NAN] {
        let camera = Eye::new(90.0, [64, 64]).camera().with_lod_bias(bias);
        assert_eq!(LodChooser::new().choose(&Scene::new(), &camera, &[]).err(), Some(Error::InvalidLods));
    }
}
