//! What the culler allocates, holds and gives back. This is a program of its own because it replaces the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use portcullis::glam::{Mat4, Vec3, camera::rh};
use portcullis::{Bounds, Camera, Cascade, Culler, Mesh, Scene, Settings, Sides, Sun};

struct Counting;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// The bytes that this thread has allocated, less those that it has freed.
    static HELD: Cell<isize> = const { Cell::new(0) };
}

// SAFETY: every call is passed on to the system's allocator as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        HELD.set(HELD.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_frame_allocates_nothing() {
    for (objects_apart, budget, coherent) in
        [(1, None, false), (37, None, false), (37, Some(500), false), (1, None, true)]
    {
        let mut settings = Settings::default();
        (settings.triangle_budget, settings.coherent) = (budget, coherent);
        assert_eq!(steady_allocations(objects_apart, settings), 0, "objects {objects_apart} apart, {settings:?}");
    }
}

fn camera(view: Mat4, size: [u32; 2]) -> Camera {
    Camera::new(view, rh::proj::directx::perspective(1.0, 1.8, 0.1, 500.0), size)
}

fn steady_allocations(objects_apart: usize, settings: Settings) -> usize {
    let mut scene = Scene::new();
    let fence = Mesh::new(&[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 3.0, 0.0]], &[0u16, 1, 2], Sides::Both).unwrap();
    let spot = |index: usize| Vec3::new((index % 60) as f32 - 30.0, 0.0, (index / 60) as f32 - 30.5) * 3.0;
    scene.add_occluders((0..3600).map(|index| (&fence, Mat4::from_translation(spot(index))))).unwrap();
    scene
        .add_objects((0..3600).step_by(objects_apart).map(|index| Bounds::new(spot(index), spot(index) + 0.5)))
        .unwrap();

    let mut culler = Culler::new();
    culler.settings = settings;
    let mut lap = || {
        let before = ALLOCATIONS.get();
        for step in (0..40).map(|frame| (frame / 4) as f32) {
            let view = Mat4::from_rotation_y(step) * Mat4::from_translation(Vec3::NEG_Y * step * 2.0);
            assert!(culler.cull(&scene, &camera(view, [640, 360])).unwrap().iter().count() > 0);
            culler.cull_casters(&scene, &Sun::new([0.6, -0.64, -0.48], &[Cascade::new(0.0..60.0, 0.1)])).unwrap();
        }
        ALLOCATIONS.get() - before
    };
    assert!(lap() > 0, "the first lap grows the buffers, which shows that counting works");
    lap();
    lap()
}

/// Tall, thin triangles across the view, before a box.
fn reeds(count: u32, width: f32) -> Scene {
    let (mut random, mut scene) = (fastrand::Rng::with_seed(1), Scene::new());
    let mut reed = |_| {
        let foot = Vec3::new(random.f32() * 24.0 - 12.0, -6.0, random.f32() * -6.0 - 8.0);
        [foot, foot + Vec3::X * width, foot + Vec3::new(random.f32() * 6.0 - 3.0, 12.0, 0.0)]
    };
    let positions = Vec::from_iter((0..count).flat_map(&mut reed));
    let mesh = Mesh::new(&positions, &Vec::from_iter(0..3 * count), Sides::Both).unwrap();
    scene.add_occluder(&mesh, Mat4::IDENTITY).unwrap();
    scene.add_object(Bounds::new([-1.0, -1.0, -31.0], [1.0, 1.0, -30.0])).unwrap();
    scene
}

/// Draws all the occluders, and returns what the culler then holds.
fn draw_all(culler: &mut Culler, scene: &Scene, size: [u32; 2]) -> usize {
    culler.cull(scene, &camera(Mat4::IDENTITY, size)).unwrap();
    culler.depth_buffer().unwrap().distance(0, 0);
    culler.heap_size()
}

#[test]
fn a_cullers_memory_follows_the_resolution_and_not_the_polygons() {
    let [few, many] = [4000, 40_000].map(|count| draw_all(&mut Culler::new(), &reeds(count, 0.002), [640, 360]));
    assert!(many < few * 3 / 2 && many < 5 * 4 * 640 * 360, "{few} bytes for few, and {many} for many");
}

#[test]
fn what_an_unusual_frame_took_is_given_back() {
    let (usual, mut culler) = (reeds(10, 0.5), Culler::new());
    let peak = draw_all(&mut culler, &reeds(4000, 0.002), [1920, 1080]);
    let last = (0..70).fold(0, |_, _| draw_all(&mut culler, &usual, [320, 180]));
    assert!(last < peak / 20, "{last} bytes are left of {peak}");
}

#[test]
fn heap_size_is_what_is_held_and_a_dropped_scene_is_freed_with_the_frame() {
    let start = HELD.get();
    let is_held = |bytes: usize| (HELD.get() - start).abs_diff(bytes as isize) < bytes / 50 + 2048;
    let (scene, mut culler) = (reeds(30_000, 0.5), Culler::new());
    let level = scene.heap_size();
    assert!(is_held(level), "{level} of {}", HELD.get() - start);
    culler.cull(&scene, &camera(Mat4::IDENTITY, [160, 90])).unwrap();
    assert!(is_held(level + culler.heap_size()));
    assert!(culler.heap_size() < level / 10, "what the scene holds is not counted twice");
    drop(scene);
    assert!(is_held(culler.heap_size()) && culler.heap_size() > level * 9 / 10, "{} of {level}", HELD.get() - start);
    let behind = Bounds::new([5.0, 0.0, -41.0], [6.0, 1.0, -40.0]);
    assert!(!culler.depth_buffer().unwrap().test(behind).unwrap().is_visible());

    culler.cull(&Scene::new(), &camera(Mat4::IDENTITY, [160, 90])).unwrap();
    assert!(is_held(culler.heap_size()) && culler.heap_size() < level / 10, "{} of {level}", HELD.get() - start);
    culler.cull(&reeds(30_000, 0.5), &camera(Mat4::IDENTITY, [160, 90])).unwrap();
    culler.clear();
    assert!(is_held(0) && culler.heap_size() == 0 && culler.depth_buffer().is_none());
}

#[test]
fn heap_size_counts_a_removed_mesh_and_an_edit_copies_little() {
    let start = HELD.get();
    let (mut scene, mut culler) = (reeds(30_000, 0.5), Culler::new());
    let card = Mesh::new(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[0u16, 1, 2], Sides::Both).unwrap();
    let place = |index: usize| Mat4::from_translation(Vec3::new((index % 200) as f32, (index / 200) as f32, 50.0));
    let cards = scene.add_occluders((0..40_000).map(|index| (&card, place(index)))).unwrap();
    let ball = Mesh::new(
        &Vec::from_iter((0..9000).map(|i| place(i * 7 % 40_000).w_axis.truncate())),
        &Vec::from_iter(0..9000u32),
        Sides::Both,
    );
    let removed = scene.add_occluder(&ball.unwrap(), Mat4::IDENTITY).unwrap();
    culler.cull(&scene, &camera(Mat4::IDENTITY, [160, 90])).unwrap();

    let before = HELD.get();
    scene.move_occluder(cards[77], place(5)).unwrap();
    assert!(HELD.get() - before < 64 << 10, "one move took {} bytes", HELD.get() - before);
    let (level, own) = (scene.heap_size(), culler.heap_size());
    scene.remove_occluder(removed).unwrap();
    let mesh = level - scene.heap_size();
    assert!(mesh > 10_000 && culler.heap_size() >= own + mesh, "the culler alone holds the mesh of {mesh} bytes");
    let counted = scene.heap_size() + culler.heap_size() + size_of_val(&cards[..]);
    assert!((HELD.get() - start).abs_diff(counted as isize) < counted / 100, "{counted} of {}", HELD.get() - start);
}
