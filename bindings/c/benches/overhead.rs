//! Times calls through the C API against the same calls in Rust, in turn, and prints the best round of each.

#[path = "../tests/clients/town.rs"]
#[expect(dead_code, reason = "the header is for the clients")]
mod town;

use std::hint::black_box;
use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

use portcullis::glam::Mat4;
use portcullis::{Bounds, Camera, Culler, Mesh, Scene, Sides};
use portcullis_c::*;
use town::{CUBE, Town, corners};

const CRATES: usize = 20_000;
const RESOLUTION: [u32; 2] = [1920, 1080];
const ROUNDS: usize = 1000;

fn compare(
    name: &str,
    calls: usize,
    mut in_rust: impl FnMut(usize),
    mut through_c: impl FnMut(usize) -> PortcullisStatus,
) {
    let round = |call: &mut dyn FnMut(usize)| {
        let start = Instant::now();
        (0..calls).for_each(call);
        start.elapsed()
    };
    let mut best = [Duration::MAX; 2];
    for _ in 0..ROUNDS {
        best[0] = best[0].min(round(&mut in_rust));
        best[1] = best[1].min(round(&mut |index| assert_eq!(through_c(index), PORTCULLIS_OK)));
    }
    let [rust, c] = best.map(|time| time.as_secs_f64() * 1e9 / calls as f64);
    println!("{name:12} Rust {rust:9.1} ns   C {c:9.1} ns   {:+.1}%", (c / rust - 1.0) * 100.0);
}

fn create<T>(function: impl FnOnce(Option<&mut MaybeUninit<T>>) -> PortcullisStatus) -> T {
    let mut made = MaybeUninit::uninit();
    assert_eq!(function(Some(&mut made)), PORTCULLIS_OK);
    // SAFETY: a call that succeeds writes its output.
    unsafe { made.assume_init() }
}

fn matrix(matrix: &Mat4) -> PortcullisMatrix {
    PortcullisMatrix { floats: matrix.as_ref().as_ptr(), ..Default::default() }
}

fn main() {
    let (town, corners) = (Town::new(CRATES), corners());
    let [min, max] = black_box([[-1.0; 3], [1.0; 3]]);
    let bounds = |index: usize| Bounds::new(min, max).transformed(town.crates[index]);
    let camera = |view: usize| Camera::new(town.views[view], town.projection, RESOLUTION);
    let (mut scene, mut culler, cube) =
        (Scene::new(), Culler::new(), Mesh::new(&corners, &CUBE, Sides::Front).unwrap());
    town.houses.iter().for_each(|house| _ = scene.add_occluder(&cube, *house).unwrap());
    let objects: Vec<_> = (0..CRATES).map(|index| scene.add_object(bounds(index)).unwrap()).collect();

    let c_bounds = |index: usize| PortcullisBounds { min, max, transform: matrix(&town.crates[index]) };
    let c_camera = |view: usize| PortcullisCamera {
        size: size_of::<PortcullisCamera>(),
        view: matrix(&town.views[view]),
        projection: matrix(&town.projection),
        resolution: RESOLUTION,
        ..Default::default()
    };
    let triangles = PortcullisTriangles {
        size: size_of::<PortcullisTriangles>(),
        positions: corners.as_ptr().cast(),
        vertex_count: corners.len(),
        indices: CUBE.as_ptr().cast(),
        index_count: CUBE.len(),
        index_size: 2,
        ..Default::default()
    };
    let (mut c_scene, mut c_culler) =
        (create(|it| portcullis_scene_create(it)), create(|it| portcullis_culler_create(it)));
    let mut test = PortcullisBoxTest { size: size_of::<PortcullisBoxTest>(), ..Default::default() };

    // SAFETY: every pointer is to a live value of its type and count.
    unsafe {
        let c_cube = create(|it| portcullis_mesh_create(&triangles, it));
        for house in &town.houses {
            create(|it| portcullis_scene_add_occluder(Some(&mut c_scene), Some(&c_cube), matrix(house), it));
        }
        let add = |index| create(|it| portcullis_scene_add_object(Some(&mut c_scene), Some(&c_bounds(index)), it));
        let c_objects: Vec<_> = (0..CRATES).map(add).collect();
        compare(
            "cull",
            town.views.len(),
            |view| _ = black_box(culler.cull(&scene, &camera(view))),
            |view| {
                portcullis_cull(Some(&mut c_culler), Some(&c_scene), &c_camera(view), Some(&mut MaybeUninit::uninit()))
            },
        );
        compare(
            "test a box",
            1000,
            |index| _ = black_box(culler.depth_buffer().unwrap().test(bounds(index))),
            |index| portcullis_test_box(Some(&c_culler), Some(&c_bounds(index)), &mut test),
        );
        compare(
            "move a box",
            1000,
            |index| scene.move_object(objects[index], bounds(index)).unwrap(),
            |index| portcullis_scene_move_object(Some(&mut c_scene), c_objects[index], Some(&c_bounds(index))),
        );
    }
}
