//! The most that is loaded. Each is checked before the memory for it is taken. `docs/scenes.md` lists them.

use anyhow::{Result, ensure};

/// Stored triangles: a mesh counts once, however often it is placed.
pub const TRIANGLES: usize = 100_000_000;
/// Objects, with all copies.
pub const OBJECTS: usize = 10_000_000;
pub const COPIES: u32 = 10_000;
pub const TEXTURE_SIDE: u32 = 16_384;
/// Pixels in all textures together.
pub const TEXTURE_PIXELS: usize = 1 << 31;
pub const HIERARCHY_DEPTH: usize = 10_000;
pub const POLYGON_CORNERS: usize = 100_000;
pub const FILE_BYTES: u64 = 8 << 30;
/// The magnitude of any coordinate, in a file or in the world.
pub const COORDINATE: f32 = 1e12;

pub fn check(count: usize, limit: usize, what: &str) -> Result<()> {
    ensure!(count <= limit, "{count} {what}, but the limit is {limit}");
    Ok(())
}

pub fn check_coordinates(values: &[f32]) -> Result<()> {
    for value in values {
        ensure!(value.is_finite(), "{value} is not a finite number");
        ensure!(value.abs() <= COORDINATE, "{value:e} is beyond the limit of {COORDINATE:e}");
    }
    Ok(())
}
