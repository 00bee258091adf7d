//! The public API as an engine uses it, and misuses it.

use fastrand::Rng;
use portcullis::glam::camera::{lh, rh};
use portcullis::glam::{Affine3A, Mat4, Vec3, Vec3A, Vec4};
use portcullis::{
    Bounds, Camera, ClipDepth, Culler, Error, InstructionSet, Mesh, ObjectId, Scene, Sides, TaskKind, Threads, Verdict,
};

use crate::random;
use crate::world::{Eye, kept, v};

const SIZE: [u32; 2] = [640, 360];
const CORNERS: [[f32; 3]; 4] = [[-4.0, -4.0, 0.0], [4.0, -4.0, 0.0], [4.0, 4.0, 0.0], [-4.0, 4.0, 0.0]];

fn unit_box(center: Vec3) -> Bounds {
    Bounds::new(center - 0.5, center + 0.5)
}

/// A wall at z = 0 that faces +z, and objects before it, behind it, and far to the side.
fn wall_scene() -> (Scene, Vec<ObjectId>) {
    let mut scene = Scene::new();
    scene.add_occluder(&Mesh::new(&CORNERS, &[0u16, 1, 2, 0, 2, 3], Sides::Front).unwrap(), Mat4::IDENTITY).unwrap();
    let ids = scene.add_objects([v(0.0, 0.0, 3.0), v(0.0, 0.0, -3.0), v(90.0, 0.0, 0.0)].map(unit_box)).unwrap();
    (scene, ids)
}

fn front() -> Camera {
    Eye::new(60.0, SIZE).looking(Vec3::Z * 10.0, Vec3::ZERO).camera()
}

fn visible(scene: &Scene, camera: &Camera) -> Vec<usize> {
    Culler::new().cull(scene, camera).unwrap().iter().map(ObjectId::index).collect()
}

#[test]
fn every_convention_of_camera_gives_the_same_answer() {
    macro_rules! projections {
        ($hand:ident) => {
            [
                ($hand::proj::directx::perspective(1.0, 1.8, 0.1, 100.0), ClipDepth::ZeroToOne),
                ($hand::proj::directx::perspective(1.0, 1.8, 100.0, 0.1), ClipDepth::OneToZero),
                ($hand::proj::directx::perspective_infinite(1.0, 1.8, 0.1), ClipDepth::ZeroToOne),
                ($hand::proj::directx::perspective_infinite_reverse(1.0, 1.8, 0.1), ClipDepth::OneToZero),
                ($hand::proj::directx::perspective_infinite_reverse(1.0, 1.8, 0.1), ClipDepth::ZeroToOne),
                ($hand::proj::directx::orthographic(-9.0, 9.0, -5.0, 5.0, 0.0, 100.0), ClipDepth::ZeroToOne),
                ($hand::proj::directx::orthographic(-9.0, 9.0, -5.0, 5.0, 100.0, -20.0), ClipDepth::OneToZero),
                ($hand::proj::vulkan::perspective(1.0, 1.8, 0.1, 100.0), ClipDepth::ZeroToOne),
                ($hand::proj::vulkan::orthographic(-9.0, 9.0, -5.0, 5.0, 0.0, 100.0), ClipDepth::ZeroToOne),
                ($hand::proj::opengl::perspective(1.0, 1.8, 0.1, 100.0), ClipDepth::MinusOneToOne),
                ($hand::proj::opengl::frustum(-0.03, 0.1, -0.05, 0.04, 0.1, 100.0), ClipDepth::MinusOneToOne),
                ($hand::proj::opengl::orthographic(-9.0, 9.0, -5.0, 5.0, 1.0, 100.0), ClipDepth::MinusOneToOne),
                ($hand::proj::opengl::orthographic(-9.0, 9.0, -5.0, 5.0, 100.0, 1.0), ClipDepth::OneToMinusOne),
            ]
            .map(|(projection, depth)| ($hand::view::look_at_mat4 as fn(Vec3, Vec3, Vec3) -> Mat4, projection, depth))
        };
    }
    let (scene, _) = wall_scene();
    for (look_at, projection, depth) in projections!(rh).into_iter().chain(projections!(lh)) {
        // From behind, the wall shows its back and hides nothing.
        for (side, expected) in [(10.0, &[0][..]), (-10.0, &[0, 1])] {
            let view = look_at(Vec3::Z * side, Vec3::ZERO, Vec3::Y);
            let product = Camera::new(Mat4::IDENTITY.to_cols_array(), (projection * view).to_cols_array_2d(), SIZE);
            for camera in [Camera::new(view, projection, SIZE), product] {
                assert_eq!(
                    visible(&scene, &camera.with_clip_depth(depth)),
                    expected,
                    "{projection} as {depth:?} from {side}"
                );
            }
        }
    }
}

#[test]
fn an_oblique_near_plane_clips_occluders_and_objects() {
    let view = rh::view::look_at_mat4(Vec3::Z * 10.0, Vec3::ZERO, Vec3::Y);
    for (distance, expected) in [(5.0, &[0][..]), (11.5, &[1])] {
        let mut rows = rh::proj::directx::perspective(1.0, 1.8, 0.1, 100.0).transpose();
        rows.z_axis = Vec4::new(0.2, 0.1, -1.0, -distance) * 0.5;
        let result = visible(&wall_scene().0, &Camera::new(view, rows.transpose(), SIZE));
        assert_eq!(result, expected, "with the plane at {distance}");
    }
}

#[test]
fn glam_types_and_either_index_width_are_taken() {
    let indices = [0u32, 1, 2, 0, 2, 3];
    let meshes = [
        Mesh::new(&CORNERS.map(Vec3::from), &indices, Sides::Front),
        Mesh::new(&CORNERS.map(Vec3A::from), &indices, Sides::Both),
    ];
    for mesh in meshes {
        let mut scene = Scene::new();
        scene.add_occluders([(&mesh.unwrap(), Affine3A::from_translation(Vec3::Z))]).unwrap();
        scene.add_objects([Vec3::Z * 3.0, Vec3::ZERO].map(unit_box)).unwrap();
        assert_eq!(visible(&scene, &front()), [0]);
    }
}

#[test]
fn bad_meshes_are_refused() {
    let error = |corners: &[[f32; 3]], indices: &[u16]| Mesh::new(corners, indices, Sides::Front).unwrap_err();
    assert!(matches!(error(&CORNERS, &[0, 1, 4]), Error::IndexOutOfRange { index: 4, vertices: 4, .. }));
    assert_eq!(error(&CORNERS, &[0, 1]), Error::IncompleteTriangle);
    for bad in [f32::NAN, f32::INFINITY, -1e20] {
        assert_eq!(error(&[[0.0, bad, 0.0]], &[0, 0, 0]), Error::NotFinite);
    }
}

#[test]
fn misuse_is_a_typed_error_and_changes_nothing() {
    let (mut scene, ids) = wall_scene();
    let mesh = Mesh::new(&CORNERS, &[0u16, 1, 2], Sides::Front).unwrap();
    let aside = scene.add_occluder(&mesh, Mat4::from_translation(Vec3::X * 50.0)).unwrap();
    let perspective = rh::proj::directx::perspective(1.0, 1.8, 0.1, 100.0);
    for (matrix, error) in [
        (Mat4::NAN, Error::NotFinite),
        (Mat4::from_scale(Vec3::splat(1e30)), Error::NotFinite),
        (perspective, Error::NotAffine),
    ] {
        let bounds = unit_box(Vec3::ZERO).transformed(matrix);
        assert_eq!(scene.add_object(bounds), Err(error.clone()));
        assert_eq!(scene.add_objects([unit_box(Vec3::Z), bounds]), Err(error.clone()));
        assert_eq!(scene.move_object(ids[0], bounds), Err(error.clone()));
        assert_eq!(scene.add_occluder(&mesh, matrix), Err(error.clone()));
        assert_eq!(scene.add_occluders([(&mesh, Mat4::IDENTITY), (&mesh, matrix)]), Err(error.clone()));
        assert_eq!(scene.move_occluder(aside, matrix), Err(error));
    }
    assert_eq!(scene.add_object(Bounds::new([1.0; 3], [0.0; 3])), Err(Error::InvertedBounds));
    assert_eq!(scene.add_object(Bounds::new([f32::NAN; 3], [0.0; 3])), Err(Error::NotFinite));
    assert_eq!((scene.object_count(), scene.occluder_count(), visible(&scene, &front())), (3, 2, vec![0]));
}

#[test]
fn stale_and_foreign_handles_are_refused() {
    let (mut scene, ids) = wall_scene();
    let mesh = Mesh::new(&CORNERS, &[0u16, 1, 2], Sides::Front).unwrap();
    let occluder = scene.add_occluder(&mesh, Mat4::IDENTITY).unwrap();
    scene.remove_object(ids[0]).unwrap();
    scene.remove_occluder(occluder).unwrap();
    let successor = scene.add_object(unit_box(Vec3::Z * 3.0)).unwrap();
    scene.add_occluder(&mesh, Mat4::IDENTITY).unwrap();
    assert_eq!(successor.index(), ids[0].index());
    for stale in [ids[0], wall_scene().1[0], wall_scene().1[1]] {
        let results = [
            scene.move_object(stale, unit_box(Vec3::ZERO)),
            scene.set_object_enabled(stale, false),
            scene.remove_object(stale),
        ];
        assert_eq!(results, [const { Err(Error::StaleHandle) }; 3]);
        assert!(!Culler::new().cull(&scene, &front()).unwrap().contains(stale));
    }
    let results = [
        scene.move_occluder(occluder, Mat4::IDENTITY),
        scene.set_occluder_enabled(occluder, false),
        scene.remove_occluder(occluder),
    ];
    assert_eq!(results, [const { Err(Error::StaleHandle) }; 3]);
    assert_eq!(Culler::new().cull(&scene, &front()).unwrap().iter().collect::<Vec<_>>(), [successor]);
}

#[test]
fn bad_cameras_and_settings_are_refused_and_the_last_frame_stands() {
    let (scene, mut culler) = (wall_scene().0, Culler::new());
    assert!(culler.depth_buffer().is_none());
    culler.cull(&scene, &front()).unwrap();
    let good = rh::proj::directx::perspective(1.0, 1.8, 0.1, 100.0);
    let no_near_plane = Mat4 { w_axis: Vec4::ZERO, ..good };
    for (view, projection) in [
        (Mat4::ZERO, good),
        (Mat4::NAN, good),
        (Mat4::from_scale(v(1.0, 0.0, 1.0)), good),
        (Mat4::IDENTITY, Mat4::ZERO),
        (Mat4::IDENTITY, no_near_plane),
    ] {
        assert_eq!(culler.cull(&scene, &Camera::new(view, projection, SIZE)).unwrap_err(), Error::SingularCamera);
    }
    for size in [[0, 10], [10, 0], [Camera::MAX_RESOLUTION + 1, 10]] {
        assert_eq!(
            culler.cull(&scene, &Camera::new(Mat4::IDENTITY, good, size)).unwrap_err(),
            Error::InvalidResolution
        );
        assert_eq!(culler.cull(&scene, &front().with_depth_resolution(size)).unwrap_err(), Error::InvalidResolution);
    }
    let lacking = if cfg!(target_arch = "aarch64") { InstructionSet::Avx2 } else { InstructionSet::Neon };
    culler.settings.instruction_set = lacking;
    assert_eq!(culler.cull(&scene, &front()).unwrap_err(), Error::Unsupported(lacking));
    culler.settings.tasks = Some(0);
    assert_eq!(culler.cull(&scene, &front()).unwrap_err(), Error::InvalidCount);
    culler.settings.occludee_threshold = f32::NAN;
    assert_eq!(culler.cull(&scene, &front()).unwrap_err(), Error::InvalidThreshold);
    assert_eq!(Threads::pool(0).unwrap_err(), Error::InvalidCount);
    assert_eq!(culler.depth_buffer().unwrap().test(unit_box(Vec3::Z * -3.0)).unwrap().verdict, Verdict::Occluded);
}

#[test]
fn the_depth_buffer_tells_why_and_how_far() {
    let (scene, mut culler) = (wall_scene().0, Culler::new());
    let cable = Bounds::new([0.0, 0.0, 5.0], [1.0, 0.001, 5.001]);
    culler.cull(&scene, &front()).unwrap();
    let depth = culler.depth_buffer().unwrap();
    let boxes = [unit_box(Vec3::Z * 3.0), unit_box(Vec3::Z * -3.0), unit_box(Vec3::X * 90.0), cable];
    let verdicts = [Verdict::Visible, Verdict::Occluded, Verdict::OutsideFrustum, Verdict::BetweenPixels];
    assert_eq!(boxes.map(|bounds| depth.test(bounds).unwrap().verdict), verdicts);
    // Half a unit at a distance of 6.5 is 23.98 pixels, and one more is tested.
    let rect = depth.test(boxes[0]).unwrap().rect.unwrap();
    assert_eq!((rect.min, rect.max), ([295, 155], [345, 205]));
    assert!((10.0..10.01).contains(&depth.distance(320, 180).unwrap()));
    assert_eq!([depth.distance(0, 0), depth.distance(640, 0)], [None; 2]);
    assert_eq!((culler.stats().occluders_drawn, culler.stats().triangles_drawn), (1, 2));

    // In a smaller buffer, what lies between its pixels may still show in the picture.
    culler.cull(&scene, &front().with_depth_resolution([64, 36])).unwrap();
    assert_eq!(
        [cable, boxes[1]].map(|bounds| culler.depth_buffer().unwrap().test(bounds).unwrap().is_visible()),
        [true, false]
    );
}

#[test]
fn the_size_thresholds_follow_their_rule() {
    let (scene, mut culler) = (wall_scene().0, Culler::new());
    let tangent = 30f32.to_radians().tan() * 640.0 / 360.0;
    let (object, wall) = ((0.75 / (7.0 * tangent)).sqrt(), (32.0 / (10.0 * tangent)).sqrt());
    for (occluder, occludee, expected) in
        [(0.0, object * 0.99, 0b01), (0.0, object * 1.01, 0b00), (wall * 0.99, 0.0, 0b01), (wall * 1.01, 0.0, 0b11)]
    {
        (culler.settings.occluder_threshold, culler.settings.occludee_threshold) = (occluder, occludee);
        assert_eq!(culler.cull(&scene, &front()).unwrap().mask(), [expected], "at {occluder} and {occludee}");
    }
}

#[test]
fn each_test_can_be_turned_off() {
    let (scene, mut culler) = (wall_scene().0, Culler::new());
    for (frustum, occlusion, expected) in
        [(true, true, 0b001), (true, false, 0b011), (false, true, 0b101), (false, false, 0b111)]
    {
        (culler.settings.frustum, culler.settings.occlusion) = (frustum, occlusion);
        assert_eq!(culler.cull(&scene, &front()).unwrap().mask(), [expected]);
    }
}

#[test]
fn several_views_share_a_scene_on_the_callers_pool() {
    use rayon::prelude::*;
    let random = &mut Rng::with_seed(3);
    let world = random::world(random, Vec3::ZERO);
    let (scene, count) = (world.scene(), world.boxes.len());
    let eyes: Vec<Eye> = (0..40).map(|_| random::eye(random, Vec3::ZERO)).collect();
    let expected: Vec<_> = eyes.iter().map(|eye| kept(&mut Culler::new(), &scene, eye, count)).collect();
    for threads in [1, 3] {
        let cull = |eye| {
            let mut culler = Culler::new();
            culler.threads = Threads::rayon();
            assert_eq!(culler.threads.count(), threads);
            kept(&mut culler, &scene, eye, count)
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(|| eyes.par_iter().map(cull).collect::<Vec<_>>()), expected);
    }
}

#[test]
fn the_timeline_is_recorded_only_on_request_and_its_tiles_cover_the_screen() {
    let (scene, mut culler) = (wall_scene().0, Culler::new());
    culler.threads = Threads::pool(4).unwrap();
    culler.cull(&scene, &front()).unwrap();
    assert_eq!(culler.timeline(), []);
    culler.settings.timeline = true;
    culler.cull(&scene, &front()).unwrap();
    let area = |kind| match kind {
        TaskKind::Raster { tile, .. } => (tile.max[0] - tile.min[0]) * (tile.max[1] - tile.min[1]),
        _ => 0,
    };
    assert_eq!(culler.timeline().iter().map(|task| area(task.kind)).sum::<u32>(), SIZE[0] * SIZE[1]);
    assert!(culler.timeline().iter().all(|task| task.thread < 4 && task.time.end <= culler.stats().total_time()));
}

#[cfg(target_arch = "aarch64")]
#[test]
fn arm_uses_neon() {
    assert_eq!(InstructionSet::supported().collect::<Vec<_>>(), [InstructionSet::Scalar, InstructionSet::Neon]);
}
