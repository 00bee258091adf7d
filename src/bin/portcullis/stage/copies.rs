//! Repeats a level on a square grid that grows in +x and +z.

use glam::Vec3;

use crate::level::Aabb;

pub struct Copies {
    /// Where each stands.
    pub offsets: Vec<Vec3>,
    /// Of all together.
    pub bounds: Aabb,
}

impl Copies {
    /// `one` is the level's bounds.
    pub fn new(one: Aabb, count: u32) -> Self {
        let side = f64::from(count).sqrt().ceil() as u32;
        let offset = |copy: u32| Vec3::new((copy % side) as f32, 0.0, (copy / side) as f32) * one.size();
        let offsets: Vec<Vec3> = (0..count).map(offset).collect();
        Self { bounds: offsets.iter().fold(one, |bounds, offset| bounds.with(one.max + *offset)), offsets }
    }
}
