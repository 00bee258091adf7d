//! A steady frame allocates nothing. This is a program of its own because it replaces the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use portcullis::glam::{Mat4, Vec3, camera::rh};
use portcullis::{Bounds, Camera, Culler, Mesh, Scene, Sides};

struct Counting;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

// SAFETY: every call is passed on to the system's allocator as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_steady_frame_allocates_nothing() {
    // With few objects, the occluders are drawn on demand.
    for (objects_apart, budget) in [(1, None), (37, None), (37, Some(500))] {
        assert_eq!(steady_allocations(objects_apart, budget), 0, "objects {objects_apart} apart, budget {budget:?}");
    }
}

fn steady_allocations(objects_apart: usize, budget: Option<usize>) -> usize {
    let mut scene = Scene::new();
    let fence = Mesh::new(&[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 3.0, 0.0]], &[0u16, 1, 2], Sides::Both).unwrap();
    let spot = |index: usize| Vec3::new((index % 60) as f32 - 30.0, 0.0, (index / 60) as f32 - 30.5) * 3.0;
    scene.add_occluders((0..3600).map(|index| (&fence, Mat4::from_translation(spot(index))))).unwrap();
    scene
        .add_objects((0..3600).step_by(objects_apart).map(|index| Bounds::new(spot(index), spot(index) + 0.5)))
        .unwrap();

    let mut culler = Culler::new();
    culler.settings.triangle_budget = budget;
    let mut lap = || {
        let before = ALLOCATIONS.get();
        for step in 0..20 {
            let view = Mat4::from_rotation_y(step as f32) * Mat4::from_translation(Vec3::NEG_Y * step as f32);
            let camera = Camera::new(view, rh::proj::directx::perspective(1.0, 1.8, 0.1, 500.0), [640, 360]);
            assert!(culler.cull(&scene, &camera).unwrap().iter().count() > 0);
        }
        ALLOCATIONS.get() - before
    };
    assert!(lap() > 0, "the first lap grows the buffers, which shows that counting works");
    lap()
}
