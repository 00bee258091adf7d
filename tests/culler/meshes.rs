//! What preparing a mesh may leave out, and may not.

use fastrand::Rng;
use portcullis::Culler;
use portcullis::glam::Vec3;

use crate::detailed::{solid, surface};
use crate::random::{self, between};
use crate::world::{Eye, World, block, kept, quad, v};

/// A flat piece that faces +z, in enough quads for clusters of its own. It is a little bent, so that they stay apart.
fn sheet(min: [f32; 2], max: [f32; 2], z: f32) -> Vec<[Vec3; 3]> {
    let along = |axis: usize, share: f32| min[axis] + (max[axis] - min[axis]) * share;
    surface(6, 6, |x, y| v(along(0, x), along(1, y), z + 1e-3 * (x * x + y * y)))
}

/// The triangles drawn to hide a field of boxes behind a mesh at the origin, all of which must be hidden.
fn drawn_to_hide_all(triangles: &[[Vec3; 3]], distance: f32) -> usize {
    let (mut world, mut culler) = (World::default(), Culler::new());
    world.occlude(triangles.to_vec());
    (0..400).for_each(|i| {
        world.object(v((i % 20) as f32 * 0.8 - 7.6, (i / 20) as f32 * 0.8 - 7.6, -8.0), Vec3::splat(0.5))
    });
    let eye = Eye::new(60.0, [1920, 1080]).looking(Vec3::Z * distance, Vec3::ZERO);
    assert!(!kept(&mut culler, &world.scene(), &eye, 400).contains(&true), "from {distance}");
    culler.stats().triangles_drawn
}

#[test]
fn distant_trim_is_left_out_but_loose_bricks_are_not() {
    // Bricks that share corners would be one piece.
    let place = |index: usize| v((index % 20) as f32 - 9.5, (index / 20) as f32 - 9.5, index as f32 * 1e-5);
    let bricks: Vec<_> = (0..400).flat_map(|index| solid(block(place(index), v(0.5, 0.5, 0.1)))).collect();
    let faced = [bricks.clone(), solid(block(Vec3::NEG_Z * 0.5, v(10.0, 10.0, 0.45))).collect()].concat();
    assert!(drawn_to_hide_all(&bricks, 100.0) >= 500 && drawn_to_hide_all(&faced, 12.0) >= 200);
    assert!(drawn_to_hide_all(&faced, 100.0) < 50);
}

#[test]
fn leaving_out_trim_opens_no_surface() {
    for seed in 0..random::seeds(6) {
        let random = &mut Rng::with_seed(seed);
        let (gap, overlap, z) = (between(random, 0.1, 1.5), between(random, 0.01, 0.1), between(random, -0.05, 0.05));
        let halves = [sheet([-12.0, -12.0], [-gap, 12.0], 0.0), sheet([gap, -12.0], [12.0, 12.0], 0.0)].concat();
        let lintel = sheet([-gap - 1.0, 2.0], [gap + 1.0, 12.0], 0.002);
        let sill = sheet([-gap - 1.0, -12.0], [gap + 1.0, -2.0], 0.002);
        let strip = sheet([-gap - overlap, -12.0], [gap + overlap, 12.0], z);
        let panel = sheet([-gap - overlap, -2.0 - overlap], [gap + overlap, 2.0 + overlap], z);
        let door = solid(block(Vec3::Z * z, v(gap + overlap, 2.0 + overlap, 0.04))).collect();
        let frame = [halves.clone(), lintel, sill].concat();
        for pieces in [[halves, strip], [frame.clone(), panel], [frame, door]] {
            for distance in [20.0, 60.0, 300.0] {
                drawn_to_hide_all(&pieces.concat(), distance);
            }
        }
    }
}

#[test]
fn a_flat_grid_is_drawn_as_one_quad() {
    assert_eq!(drawn_to_hide_all(&surface(32, 32, |x, y| v(32.0 * x - 16.0, 32.0 * y - 16.0, 0.0)), 40.0), 2);
}

#[test]
fn merged_quads_keep_their_holes() {
    random::check_all(
        5,
        (0..random::seeds(20)).map(|seed| {
            let (random, mut world) = (&mut Rng::with_seed(seed), World::default());
            let cell =
                |i: usize| quad(v((i % 16) as f32 - 8.0, (i / 16) as f32 - 8.0, 0.0), Vec3::X * 0.5, Vec3::Y * 0.5);
            world.occlude((0..256).filter(|_| random.u8(..8) != 0).flat_map(cell).collect());
            (0..200).for_each(|_| world.object(random::vector(random, 8.0).with_z(-3.0), Vec3::splat(0.1)));
            (world, Eye::new(60.0, [240, 200]).looking(random::vector(random, 6.0).with_z(16.0), Vec3::ZERO))
        }),
    );
}
