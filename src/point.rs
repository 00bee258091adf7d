use glam::{DVec3, Vec3, Vec3A};

/// A place in the world: glam's `Vec3`, `Vec3A` or `DVec3`, or a plain `[f32; 3]` or `[f64; 3]`.
///
/// Implement it to pass another library's type.
pub trait Point {
    /// Its x, y and z.
    fn coordinates(&self) -> [f64; 3];
}

impl Point for [f64; 3] {
    fn coordinates(&self) -> [f64; 3] {
        *self
    }
}

impl Point for [f32; 3] {
    fn coordinates(&self) -> [f64; 3] {
        self.map(f64::from)
    }
}

impl Point for DVec3 {
    fn coordinates(&self) -> [f64; 3] {
        self.to_array()
    }
}

impl Point for Vec3 {
    fn coordinates(&self) -> [f64; 3] {
        self.to_array().coordinates()
    }
}

impl Point for Vec3A {
    fn coordinates(&self) -> [f64; 3] {
        self.to_array().coordinates()
    }
}
