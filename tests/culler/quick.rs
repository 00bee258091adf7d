//! Meshes that change.

use fastrand::Rng;
use portcullis::glam::{Affine3A, Vec3};
use portcullis::{Culler, Error, InstructionSet, Mesh, Scene, Sides};

use crate::detailed::{self, solid};
use crate::random::{self, vector};
use crate::reference::assert_keeps_what_shows;
use crate::world::{Eye, Occluder, World, block, bounds, kept, quad, v};

fn quick(occluder: &Occluder) -> Mesh {
    Mesh::quick(occluder.triangles.as_flattened(), &occluder.indices(), occluder.sides).unwrap()
}

/// Unit blocks, in the order of a scan.
fn blocks(random: &mut Rng) -> World {
    let mut world = World { occluders: Vec::new(), ..random::world(random, Vec3::ZERO) };
    let place = |cell: usize| v((cell % 12) as f32, (cell / 12 % 12) as f32, (cell / 144) as f32);
    let cells = (0..12 * 12 * 2).filter(|_| random.u8(..5) != 0);
    let triangles = cells.flat_map(|cell| solid(block(place(cell) - 6.0, Vec3::splat(0.5)))).collect();
    let transform = random::placement(random, Vec3::ZERO, 5.0);
    world.occluders.push(Occluder { transform, ..Occluder::plain(triangles) });
    world
}

fn cases() -> impl Iterator<Item = (World, Eye)> {
    let plain = (0..random::seeds(80)).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let world = if seed % 2 == 0 { blocks(random) } else { random::world(random, Vec3::ZERO) };
        (world, Eye { samples: [1, 1, 4][seed as usize % 3], ..random::eye(random, Vec3::ZERO) })
    });
    plain.chain(detailed::cases(40))
}

#[test]
fn a_quick_mesh_keeps_the_promise_and_hides_nearly_as_much() {
    let (mut with_quick, mut with_new) = (0, 0);
    for (world, eye) in cases() {
        let (scene, count, mut culler) = (world.scene_of(quick), world.boxes.len(), Culler::new());
        let result = kept(&mut culler, &scene, &eye, count);
        assert_keeps_what_shows(&world, &eye, &result);
        with_quick += culler.stats().visible;
        for set in InstructionSet::supported() {
            culler.settings.instruction_set = set;
            assert_eq!(kept(&mut culler, &scene, &eye, count), result, "{set}");
        }
        with_new += culler.cull(&world.scene(), &eye.camera()).unwrap().len();
    }
    assert!(with_quick * 100 <= with_new * 103, "{with_quick} are kept with quick meshes, and {with_new} without");
}

#[test]
fn any_new_positions_are_safe() {
    let (random, mut moved, mut fresh) = (&mut Rng::with_seed(3), 0, 0);
    for (case, (mut world, eye)) in cases().enumerate() {
        let mut meshes = Vec::from_iter(world.occluders.iter().map(quick)).into_iter();
        for corner in world.occluders.iter_mut().flat_map(|occluder| occluder.triangles.as_flattened_mut()) {
            *corner = match case % 4 {
                // It bends; folds through itself; tears along every edge; and partly collapses.
                0 => *corner + v(corner.y.sin(), corner.z.sin(), corner.x.sin()) * 0.4,
                1 => v((corner.x * 9.0 + corner.y).sin(), (corner.y * 7.0 + corner.z).sin(), corner.z),
                2 => *corner + vector(random, 0.1),
                _ => corner.max(Vec3::ZERO),
            };
        }
        let scene = world
            .scene_of(|occluder| meshes.next().unwrap().with_positions(occluder.triangles.as_flattened()).unwrap());
        let mut culler = Culler::new();
        assert_keeps_what_shows(&world, &eye, &kept(&mut culler, &scene, &eye, world.boxes.len()));
        moved += culler.stats().visible;
        fresh += culler.cull(&world.scene(), &eye.camera()).unwrap().len();
    }
    assert!(moved * 100 <= fresh * 103, "{moved} are kept with moved meshes, and {fresh} with new ones");
}

#[test]
fn a_mesh_that_begins_as_a_point_can_unfold() {
    let (wall, eye) = (quad(v(0.0, 0.0, -5.0), Vec3::X, Vec3::Y), Eye::new(60.0, [320, 180]));
    let point = Mesh::quick(&[Vec3::ZERO; 6], &[0u16, 1, 2, 3, 4, 5], Sides::Front).unwrap();
    let (mut scene, mut culler) = (Scene::new(), Culler::new());
    let id = scene.add_occluder(&point, Affine3A::from_translation(Vec3::X * 3.0)).unwrap();
    scene.add_object(bounds(block(v(6.0, 0.0, -10.0), Vec3::splat(0.5)))).unwrap();
    assert_eq!(kept(&mut culler, &scene, &eye, 1), [true]);

    // The occluder keeps its handle, its transform and its layers.
    scene.set_occluder_mesh(id, &point.with_positions(wall.as_flattened()).unwrap()).unwrap();
    assert_eq!((kept(&mut culler, &scene, &eye, 1), scene.occluder_count()), (vec![false], 1));
    scene.set_occluder_layers(id, 0).unwrap();
    scene.set_occluder_mesh(id, &Occluder::plain(wall).mesh()).unwrap();
    assert_eq!(kept(&mut culler, &scene, &eye, 1), [true]);
    scene.remove_occluder(id).unwrap();
    assert_eq!(scene.set_occluder_mesh(id, &point), Err(Error::StaleHandle));
}

#[test]
fn bad_meshes_and_positions_are_refused() {
    let corners = [Vec3::ZERO, Vec3::X, Vec3::Y];
    assert_eq!(Mesh::quick(&corners, &[0u16, 1], Sides::Front).err(), Some(Error::IncompleteTriangle));
    assert!(matches!(Mesh::quick(&corners, &[0u16, 1, 3], Sides::Front), Err(Error::IndexOutOfRange { index: 3, .. })));
    assert_eq!(Mesh::quick(&[Vec3::NAN; 3], &[0u16, 1, 2], Sides::Front).err(), Some(Error::NotFinite));
    assert!(Mesh::quick(&corners, &[0u16; 0], Sides::Front).unwrap().with_positions(&corners).is_ok());

    let mesh = Mesh::quick(&corners, &[0u16, 1, 2], Sides::Front).unwrap();
    assert!(matches!(mesh.with_positions(&corners[..2]), Err(Error::VertexCount { expected: 3, given: 2, .. })));
    assert_eq!(mesh.with_positions(&[Vec3::INFINITY; 3]).err(), Some(Error::NotFinite));
    assert!(mesh.with_positions(&corners.map(|corner| corner * 9e14)).unwrap().with_positions(&corners).is_ok());
    assert_eq!(
        Mesh::new(&corners, &[0u16, 1, 2], Sides::Front).unwrap().with_positions(&corners).err(),
        Some(Error::NotQuick)
    );
}
