//! Prints, as JSON, what `compare.mjs` expects of WebAssembly.

use std::time::Instant;

use wasm_scene::{cull, cull_with_casters, frame_count, mask_word, use_narrow_vectors};

const ROUNDS: usize = 15;

fn main() {
    assert!(use_narrow_vectors(), "this CPU has neither SSE4.2 nor NEON");
    let masks = |frame| (0..cull_with_casters(frame)).map(|index| format!("{:016x}", mask_word(index))).collect();
    let masks: Vec<String> = (0..frame_count()).map(masks).collect();
    let round = |_| {
        let start = Instant::now();
        (0..frame_count()).for_each(|frame| _ = cull(frame));
        start.elapsed() / frame_count()
    };
    let best = (0..ROUNDS).map(round).min().unwrap_or_default();
    println!(r#"{{"rounds": {ROUNDS}, "ms": {}, "masks": {masks:?}}}"#, best.as_secs_f64() * 1e3);
}
