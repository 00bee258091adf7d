use glam::{Affine3A, Vec3};

/// An axis-aligned box; the default is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Default for Aabb {
    fn default() -> Self {
        Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY }
    }
}

impl Aabb {
    pub fn with(self, point: Vec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Its size is negative along an axis on which they do not meet.
    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub fn meets(self, other: Self) -> bool {
        self.intersection(other).size().min_element() >= 0.0
    }

    pub fn holds(self, point: Vec3) -> bool {
        self.meets(Self { min: point, max: point })
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    pub fn center(self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// Bit 0 of a corner's number picks the greater x, bit 1 y and bit 2 z.
    pub fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    pub fn transformed(self, transform: &Affine3A) -> Self {
        let (center, half) = (transform.transform_point3(self.center()), transform.matrix3.abs() * (self.size() / 2.0));
        Self { min: center - half, max: center + half }
    }
}
