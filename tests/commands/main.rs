//! The `portcullis` command, run as users run it. Tests that need more than a CPU are ignored by default, and
//! named `needs_gpu`, `needs_xvfb` or `needs_intel`; `scripts/test.sh` runs those that it can.

mod basics;
mod castles;
mod export;
mod gltf;
mod lods;
mod materials;
mod obj;
mod occluders;
mod pictures;
#[path = "../pinned/mod.rs"]
mod pinned;
mod promised;
mod report;
mod roles;
#[path = "../samples/mod.rs"]
mod samples;
mod saved;
mod support;
mod window;
