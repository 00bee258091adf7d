//! The culler for JavaScript, as plain exports with no glue code.
//!
//! Each instance of the module holds one scene. Whatever is more than a few integers goes through buffers that the
//! module owns and JavaScript writes or reads in place, so no pointer comes from outside. A call that can fail returns
//! a negative number, and leaves its message in the [`result`].

mod scene;
mod slots;
mod views;

use std::cell::RefCell;

use portcullis::{Error, Mesh, ObjectId, OccluderId, Scene};

use slots::Slots;
use views::Views;

const FAILED: i32 = -1;

#[derive(Default)]
struct State {
    scene: Scene,
    /// By index.
    objects: Vec<Option<ObjectId>>,
    occluders: Slots<OccluderId>,
    meshes: Slots<Mesh>,
    views: Views,
    /// The arguments of a call: two matrices at most.
    numbers: [f64; 32],
    /// Those of [`scene::add_mesh`].
    positions: Vec<[f32; 3]>,
    indices: Vec<u32>,
    /// The result of the last call that gives a mask, distances or a message.
    result: Vec<u32>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

fn with_state<T>(work: impl FnOnce(&mut State) -> T) -> T {
    STATE.with_borrow_mut(work)
}

/// Runs a call that gives a count or a handle.
fn attempt(work: impl FnOnce(&mut State) -> Result<usize, Error>) -> i32 {
    with_state(|state| match work(state) {
        Ok(number) => number as i32,
        Err(error) => {
            state.result = error.to_string().chars().map(u32::from).collect();
            FAILED
        }
    })
}

#[cfg(target_family = "wasm")]
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// `performance.now`, in milliseconds.
    safe fn now() -> f64;
}

/// Returns the place of the 32 numbers.
#[unsafe(no_mangle)]
pub extern "C" fn start() -> *mut f64 {
    #[cfg(target_family = "wasm")]
    portcullis::set_clock(|| std::time::Duration::from_secs_f64(now() / 1e3));
    with_state(|state| state.numbers.as_mut_ptr())
}

/// The place of the result's words. Those of a message are its characters.
#[unsafe(no_mangle)]
pub extern "C" fn result() -> *const u32 {
    with_state(|state| state.result.as_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn result_length() -> usize {
    with_state(|state| state.result.len())
}
