//! The calls that `compare.mjs` makes, and `native.rs` too.

mod town;

use std::cell::RefCell;

use portcullis::{Cascade, Culler, InstructionSet, Scene, Sun, Threads};

struct State {
    /// Plain boxes, and then meshes so detailed that they are drawn on demand.
    scenes: [Scene; 2],
    culler: Culler,
    masks: Vec<u64>,
}

thread_local! {
    static STATE: RefCell<State> =
        State { scenes: [1, 12].map(town::scene), culler: Culler::new(), masks: Vec::new() }.into();
}

/// Whether the culler uses vectors of 128 bits, as it does from now on if it can.
#[unsafe(no_mangle)]
pub extern "C" fn use_narrow_vectors() -> bool {
    let narrow = [InstructionSet::Sse, InstructionSet::Neon, InstructionSet::Simd128];
    let found = InstructionSet::supported().find(|set| narrow.contains(set));
    STATE.with_borrow_mut(|state| state.culler.settings.instruction_set = found.unwrap_or(InstructionSet::Scalar));
    found.is_some()
}

#[unsafe(no_mangle)]
pub extern "C" fn frame_count() -> u32 {
    2 * town::VIEWS
}

/// Culls a frame, and returns how many objects it kept.
#[unsafe(no_mangle)]
pub extern "C" fn cull(frame: u32) -> usize {
    STATE.with_borrow_mut(|State { scenes, culler, masks }| {
        let view = frame % town::VIEWS;
        culler.settings.triangle_budget = (view % 8 == 5).then_some(20_000);
        let visible = culler.cull(&scenes[(frame / town::VIEWS) as usize], &town::camera(view)).unwrap();
        visible.mask().clone_into(masks);
        visible.len()
    })
}

/// Culls a frame with all that might want a clock or a thread, and returns the length of its masks: the camera's, and
/// then those of a sun's cascades.
#[unsafe(no_mangle)]
pub extern "C" fn cull_with_casters(frame: u32) -> usize {
    STATE.with_borrow_mut(|State { culler, .. }| (culler.threads, culler.settings.timeline) = (Threads::rayon(), true));
    cull(frame);
    STATE.with_borrow_mut(|State { scenes, culler, masks }| {
        let cascades = [Cascade::new(0.0..40.0, 0.1), Cascade::new(40.0..300.0, 0.5)];
        let sun = Sun::new([0.4, -1.0, 0.3], &cascades);
        let casters = culler.cull_casters(&scenes[(frame / town::VIEWS) as usize], &sun).unwrap();
        masks.extend(casters.cascades().flat_map(|cascade| cascade.mask()));
        (culler.threads, culler.settings.timeline) = (Threads::none(), false);
        masks.len()
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn mask_word(index: usize) -> u64 {
    STATE.with_borrow(|state| state.masks[index])
}
