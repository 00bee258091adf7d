use glam::Vec3A;

use super::obb::Obb;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Aabb {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = impl Into<Vec3A>>) -> Self {
        points.into_iter().map(Into::into).map(|point| Self { min: point, max: point }).fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn of(obb: &Obb) -> Self {
        let [a, b, c] = obb.axes.map(|axis| Vec3A::from(axis).abs());
        let center = Vec3A::from(obb.center);
        let half = a + b + c;
        Self { min: center - half, max: center + half }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn contains(self, other: Self) -> bool {
        (self.min.cmple(other.min) & self.max.cmpge(other.max)).all()
    }

    #[inline]
    pub fn size(self) -> Vec3A {
        self.max - self.min
    }

    /// Half its surface.
    pub fn area(self) -> f32 {
        let size = self.size();
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    pub fn distance(self, point: Vec3A) -> f32 {
        point.clamp(self.min, self.max).distance(point)
    }

    /// Grown on each side by a share of its size.
    pub fn inflated(self, share: f32) -> Self {
        Self { min: self.min - self.size() * share, max: self.max + self.size() * share }
    }

    /// What it costs to have this box in a tree. A box is tested by its rectangle on screen, which for a thin
    /// box at a slant is as large as for a cube, so the measure is the square of the edge sum and not the area.
    #[inline]
    pub fn cost(self) -> f32 {
        self.size().element_sum().powi(2)
    }
}
