//! All that differs between the desktop and a browser. `desktop.rs` and `browser.rs` offer the same items, and the
//! first describes them. Of the program, it may import only `pending`.

#[cfg_attr(target_family = "wasm", path = "browser.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "desktop.rs")]
mod host;

pub use host::*;
