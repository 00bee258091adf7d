//! Situations in which cullers are known to go wrong. Each runs on every instruction set, is held against the
//! reference, and also states its own answer.

use portcullis::glam::{Affine3A, DVec2, Mat3, Vec3};
use portcullis::{ClipDepth, Culler, Sides, Threads};

use crate::world::{Eye, Occluder, World, block, cube, kept, quad, v};

const SIZE: [u32; 2] = [320, 180];

/// A wall across the screen between two corners in pixels, facing the eye.
fn wall(eye: &Eye, [left, top]: [f64; 2], [right, bottom]: [f64; 2], distance: f64) -> Vec<[Vec3; 3]> {
    let [a, b, c, d] =
        [(left, bottom), (right, bottom), (right, top), (left, top)].map(|(x, y)| eye.point(x, y, distance));
    vec![[a, b, c], [a, c, d]]
}

/// Walls that fill the screen except for a hole.
fn pierced(eye: &Eye, [left, top]: [f64; 2], [right, bottom]: [f64; 2], distance: f64) -> World {
    let [width, height] = eye.size.map(|side| f64::from(side) + 20.0);
    let parts = [
        ([-20.0, -20.0], [left, height]),
        ([right, -20.0], [width, height]),
        ([left, -20.0], [right, top]),
        ([left, bottom], [right, height]),
    ];
    let mut world = World::default();
    parts.into_iter().for_each(|(from, to)| world.occlude(wall(eye, from, to, distance)));
    world
}

/// A cube under a pixel, about `pixels` from its middle to each side.
fn put(world: &mut World, eye: &Eye, [x, y]: [f64; 2], distance: f64, pixels: f64) {
    let center = eye.point(x, y, distance);
    world.object(center, Vec3::splat(center.distance(eye.point(x + pixels, y, distance))));
}

/// One object behind a hole, one behind the wall, and one in front of it.
fn window_scene(eye: &Eye, distance: f64) -> World {
    let mut world = pierced(eye, [100.0, 60.0], [104.0, 64.0], distance);
    put(&mut world, eye, [102.0, 62.0], distance * 2.0, 2.0);
    put(&mut world, eye, [220.0, 120.0], distance * 2.0, 2.0);
    put(&mut world, eye, [220.0, 120.0], distance * 0.8, 2.0);
    world
}

#[test]
fn a_gap_one_pixel_wide_stays_open() {
    let eye = Eye::new(60.0, SIZE);
    for x in 120..160 {
        let x = f64::from(x);
        for (from, to) in [
            ([x, -20.0], [x + 1.0, 200.0]),
            ([-20.0, x - 50.0], [340.0, x - 49.0]),
            ([x, x - 50.0], [x + 1.0, x - 49.0]),
        ] {
            let mut world = pierced(&eye, from, to, 10.0);
            put(&mut world, &eye, [x + 0.5, x - 49.5], 30.0, 4.0);
            put(&mut world, &eye, [x + 12.0, x - 38.0], 30.0, 4.0);
            assert_eq!(world.check(&eye), [true, false], "a gap from {from:?} to {to:?}");
        }
    }
}

#[test]
fn an_object_is_kept_where_a_gpu_might_round_the_edge_the_other_way() {
    let eye = Eye::new(60.0, SIZE);
    let mut world = World::default();
    world.occlude(wall(&eye, [160.499, -20.0], [340.0, 200.0], 10.0));
    put(&mut world, &eye, [160.5, 90.5], 30.0, 0.3);
    put(&mut world, &eye, [162.5, 90.5], 30.0, 0.3);
    assert_eq!(world.check(&eye), [true, false]);
}

#[test]
fn a_huge_object_shows_through_a_small_opening_at_the_edge() {
    let eye = Eye::new(60.0, [317, 179]);
    for corner in [[0.0, 0.0], [316.0, 0.0], [0.0, 178.0], [316.0, 178.0], [316.0, 90.0]] {
        for (hole, shows) in [(1.0, true), (0.0, false)] {
            let mut world = pierced(&eye, corner, corner.map(|side| side + hole), 5.0);
            world.object(v(0.0, 0.0, -500.0), v(5000.0, 5000.0, 100.0));
            assert_eq!(world.check(&eye), [shows], "an opening of {hole} at {corner:?}");
        }
    }
}

fn room() -> World {
    let mut world = World::default();
    world.occluders.push(Occluder {
        triangles: cube(),
        transform: block(Vec3::ZERO, Vec3::splat(5.0)),
        sides: Sides::Back,
    });
    world
}

#[test]
fn a_closed_room_hides_all_that_is_outside() {
    let directions = [v(1.0, 0.0, 0.0), v(1.0, 1.0, 1.0), v(0.0, -1.0, 0.0), v(-0.3, 0.2, -1.0), v(-1.0, 0.0, 1.0)];
    for (position, direction) in
        [Vec3::ZERO, v(1.5, -1.5, 1.0)].into_iter().flat_map(|at| directions.map(|direction| (at, direction)))
    {
        let mut world = room();
        world.object(position + direction.normalize() * 2.0, Vec3::splat(0.2));
        world.object(position + direction.normalize() * 20.0, Vec3::splat(2.0));
        assert_eq!(world.check(&Eye::new(100.0, SIZE).looking(position, position + direction)), [true, false]);
    }
}

#[test]
fn a_long_box_that_passes_the_camera_outside_a_room_is_hidden() {
    let mut world = room();
    world.object(v(20.0, 0.0, 0.0), v(1.0, 1.0, 300.0));
    world.object(v(0.0, -20.0, 0.0), v(300.0, 1.0, 300.0));
    world.object(v(2.0, 0.0, 0.0), v(0.1, 0.1, 300.0));
    assert_eq!(world.check(&Eye::new(70.0, SIZE).looking(Vec3::ZERO, v(0.2, -0.1, -1.0))), [false, false, true]);
}

#[test]
fn a_wall_against_the_camera_hides_until_the_near_plane_passes_it() {
    for (distance, hides) in [(0.11, true), (0.1001, true), (0.0999, false), (0.0, false), (-0.5, false)] {
        let mut world = World::default();
        world.occlude(quad(v(0.0, 0.0, -distance), Vec3::X * 50.0, Vec3::Y * 50.0));
        world.object(v(0.0, 0.0, -5.0), Vec3::ONE);
        assert_eq!(world.check(&Eye::new(60.0, SIZE)), [!hides], "a wall at {distance}");
    }
}

#[test]
fn only_the_part_of_a_wall_beyond_the_near_plane_hides() {
    for eye in [Eye::new(60.0, SIZE), Eye::orthographic(2.0, SIZE)] {
        let eye = Eye { near: 1.0, ..eye };
        let mut world = World::default();
        // It meets the near plane in the middle of the screen, and recedes to the right.
        world.occlude(quad(v(0.0, 0.0, -1.0), v(30.0, 0.0, -10.0), Vec3::Y * 30.0));
        put(&mut world, &eye, [130.0, 90.0], 40.0, 5.0);
        put(&mut world, &eye, [190.0, 90.0], 40.0, 5.0);
        // Boxes that the near plane cuts, one round the eye, and one wholly before the plane.
        world.object(v(0.3, 0.0, -1.0), Vec3::splat(0.1));
        world.object(Vec3::ZERO, Vec3::splat(3.0));
        world.object(v(0.0, 0.0, -0.5), Vec3::splat(0.1));
        assert_eq!(world.check(&eye), [true, false, true, true, false]);
    }
}

#[test]
fn floor_tiles_that_touch_leave_no_crack_at_any_zoom() {
    // With an odd size, the tiles' edges run through pixel centres.
    for (height, size) in
        [0.002, 0.5, 1.81, 4.0, 18.1, 40.0].into_iter().flat_map(|height| [(height, SIZE), (height, [321, 181])])
    {
        let mut world = World::default();
        for tile in 0..400 {
            let center = v((tile % 20) as f32 - 9.5, 0.0, (tile / 20) as f32 - 9.5);
            let triangles = quad(Vec3::ZERO, Vec3::X / 2.0, Vec3::NEG_Z / 2.0);
            world.occluders.push(Occluder {
                triangles,
                transform: Affine3A::from_translation(center),
                sides: Sides::Front,
            });
        }
        world.object(v(0.0, -1.0, 0.0), v(8.0, 0.5, 8.0));
        world.object(v(0.0, 1.0, 0.0), Vec3::splat(0.5));
        world.object(v(0.5, 0.0, 0.5), v(0.5, 0.0, 0.5));
        let eye = Eye::orthographic(height, size).looking(Vec3::Y * 500.0, Vec3::ZERO);
        assert_eq!(world.check(&eye), [false, true, true], "{height} high at {size:?}");
    }
}

#[test]
fn any_field_of_view_and_off_centre_projections_work() {
    for fov in [5.0, 20.0, 90.0, 150.0] {
        for shift in [DVec2::ZERO, DVec2::new(0.3, -0.1), DVec2::new(-1.4, 0.6)] {
            let mut eye = Eye::new(fov, SIZE);
            eye.window = eye.window.map(|corner| corner + shift * eye.window[1]);
            assert_eq!(window_scene(&eye, 10.0).check(&eye), [true, false, true], "{fov} degrees, shifted by {shift}");
        }
    }
}

#[test]
fn a_scene_far_from_the_origin_works_with_its_vertices_in_place() {
    let place = v(1e5, 1e5, -1e5);
    let eye = Eye::new(60.0, SIZE).looking(place, place + v(3.0, 1.0, -7.0));
    let mut world = window_scene(&eye, 10.0);
    // The walls' corners were rounded, so their seams need cover.
    world.occlude(wall(&eye, [150.0, 70.0], [300.0, 170.0], 10.0));
    assert_eq!(world.check(&eye), [true, false, true]);
}

#[test]
fn a_tiny_near_plane_works_with_a_distant_far_plane_or_none() {
    for (far, distance) in
        [1e5, f64::INFINITY].into_iter().flat_map(|far| [0.02, 10.0, 40_000.0].map(|distance| (far, distance)))
    {
        for clip_depth in [ClipDepth::OneToZero, ClipDepth::ZeroToOne, ClipDepth::MinusOneToOne] {
            let eye = Eye { near: 0.01, far, clip_depth, ..Eye::new(60.0, SIZE) };
            assert_eq!(window_scene(&eye, distance).check(&eye), [true, false, true], "{eye:?} at {distance}");
        }
    }
}

#[test]
fn walls_do_not_hide_themselves_or_their_posters() {
    for eye in [Eye::new(50.0, SIZE), Eye::orthographic(12.0, SIZE)] {
        for (angle, distance) in
            [0.0, 0.001, 0.7, 1.3].into_iter().flat_map(|angle| [6.0, 60.0].map(|distance| (angle, distance)))
        {
            let place = Affine3A::from_translation(v(0.0, 0.0, -distance)) * Affine3A::from_rotation_y(angle);
            let mut world = World::default();
            world.occluders.push(Occluder {
                triangles: quad(Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 4.0),
                transform: place,
                sides: Sides::Front,
            });
            world.boxes.extend([v(4.0, 4.0, 0.0), v(1.0, 1.0, 0.0)].map(|half| place * block(Vec3::ZERO, half)));
            world.object(v(0.0, 0.0, -distance * 1.5 - 5.0), v(0.3, 0.3, 0.0));
            assert_eq!(world.check(&eye), [true, true, false], "at {angle} and {distance}");
        }
    }
}

#[test]
fn a_solid_does_not_hide_its_own_box() {
    let mut world = World::default();
    let transform = block(v(0.0, 0.0, -10.0), v(50.0, 50.0, 1.0));
    world.occluders.push(Occluder { triangles: cube(), transform, sides: Sides::Front });
    world.boxes.extend([transform, block(v(0.0, 0.0, -10.5), Vec3::splat(0.4))]);
    assert_eq!(world.check(&Eye::new(60.0, SIZE)), [true, false]);
}

#[test]
fn crossing_triangles_give_one_result_in_any_order() {
    let crossing = [
        quad(v(0.0, 0.0, -10.0), v(8.0, 0.0, 6.0), Vec3::Y * 20.0),
        quad(v(0.0, 0.0, -10.0), v(8.0, 0.0, -6.0), Vec3::Y * 20.0),
    ]
    .concat();
    for order in [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1], [1, 3, 0, 2]] {
        let mut world = World::default();
        order.into_iter().for_each(|index| world.occlude(vec![crossing[index]]));
        for center in [v(-4.0, 0.0, -10.0), v(4.0, 0.0, -10.0), v(0.0, 0.0, -9.0), v(0.0, 0.0, -12.0)] {
            world.object(center, Vec3::splat(0.3));
        }
        assert_eq!(world.check(&Eye::new(60.0, SIZE)), [false, false, true, false]);
    }
}

#[test]
fn the_front_stays_the_front_under_any_transform() {
    let shear = Mat3::from_cols(v(1.0, 0.3, 0.2), v(0.5, 1.0, 0.0), Vec3::Z);
    // Whether the wall's front still faces the eye.
    let transforms = [
        (Mat3::from_diagonal(v(3.0, 0.7, 9.0)), true),
        (Mat3::from_diagonal(v(-1.0, 1.0, 1.0)), true),
        (Mat3::from_diagonal(v(1.0, 1.0, -1.0)), false),
        (Mat3::from_diagonal(v(-1.0, 2.0, -1.0)), false),
        (Mat3::from_diagonal(v(1.0, 1.0, 0.0)), true),
        (shear, true),
        (shear * -1.0, false),
    ];
    for (matrix, faces) in transforms {
        for (sides, hides) in [(Sides::Front, faces), (Sides::Back, !faces), (Sides::Both, true)] {
            let transform = Affine3A::from_mat3_translation(matrix, v(0.0, 0.0, -10.0));
            let mut world = World::default();
            world.occluders.push(Occluder {
                triangles: quad(Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 4.0),
                transform,
                sides,
            });
            world.object(v(0.0, 0.0, -20.0), Vec3::ONE);
            assert_eq!(world.check(&Eye::new(60.0, SIZE)), [!hides], "{sides:?} under {matrix}");
        }
    }
}

#[test]
fn nearly_empty_scenes_work() {
    let (eye, mut world) = (Eye::new(60.0, SIZE), World::default());
    assert_eq!(world.check(&eye), []);
    world.object(v(0.0, 0.0, -20.0), Vec3::ONE);
    world.object(v(0.0, 0.0, 20.0), Vec3::ONE);
    assert_eq!(world.check(&eye), [true, false]);

    let (a, b) = (v(-50.0, 0.0, -5.0), v(50.0, 0.0, -5.0));
    world.occlude(vec![]);
    world.occlude(vec![[a, a, a], [a, b, b], [a, a.midpoint(b), b]]);
    assert_eq!(world.check(&eye), [true, false]);
    world.occlude(vec![[v(-5.0, -2.0, -5.0), v(5.0, -2.0, -5.0), v(0.0, 5.0, -5.0)]]);
    assert_eq!(world.check(&eye), [false, false]);
    world.boxes.clear();
    assert_eq!(world.check(&eye), []);
}

#[test]
fn thousands_of_triangles_in_one_group_hide_all_but_their_hole() {
    let (eye, mut world) = (Eye::new(60.0, SIZE), World::default());
    // Each cell is under half a pixel wide; one, over a pixel's centre, is left out.
    let corner = |cell: u32| [f64::from(cell % 70) * 0.4 + 66.1, f64::from(cell / 70) * 0.4 + 66.1];
    let cells = (0..70 * 70).filter(|cell| *cell != 18 * 70 + 18).map(corner);
    world.occlude(cells.flat_map(|from| wall(&eye, from, from.map(|side| side + 0.4), 10.0)).collect());
    put(&mut world, &eye, [73.5, 73.5], 30.0, 2.0);
    put(&mut world, &eye, [86.0, 86.0], 30.0, 2.0);
    put(&mut world, &eye, [86.0, 86.0], 9.0, 2.0);
    assert_eq!(world.check(&eye), [true, false, true]);
}

#[test]
fn any_resolution_works() {
    for size in [
        [1, 1],
        [2, 1],
        [1, 9],
        [7, 5],
        [33, 31],
        [641, 359],
        [1920, 1080],
        [4097, 2161],
        [7680, 4320],
        [16384, 33],
        [33, 16384],
    ] {
        let eye = Eye { window: Eye::new(60.0, SIZE).window, ..Eye::new(60.0, size) };
        let last = size.map(|side| f64::from(side - 1));
        for (hole, shows) in [(1.0, true), (0.0, false)] {
            let mut world = pierced(&eye, last, last.map(|side| side + hole), 5.0);
            world.object(v(0.0, 0.0, -50.0), v(500.0, 500.0, 1.0));
            world.object(v(0.0, 0.0, -3.0), v(5.0, 5.0, 0.1));
            let result = if size[0] * size[1] < 1 << 20 { world.check(&eye) } else { world.cull(&eye) };
            assert_eq!(result, [shows, true], "at {size:?}");

            let mut crowd = Culler::new();
            (crowd.threads, crowd.settings.tasks) = (Threads::pool(16).unwrap(), Some(5000));
            assert_eq!(kept(&mut crowd, &world.scene(), &eye, 2), result, "with more tasks than work, at {size:?}");
        }
    }
}
