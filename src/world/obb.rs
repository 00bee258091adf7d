use glam::{DVec3, Vec3};

/// An oriented box as it is stored: a centre and three half axes. Projection allows for the rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Obb {
    pub center: Vec3,
    /// For a box that was placed in double precision far from the origin, what `center` misses by.
    pub residual: Option<Vec3>,
    pub axes: [Vec3; 3],
}

impl Obb {
    #[inline]
    pub fn exact_center(&self) -> DVec3 {
        self.center.as_dvec3() + self.residual.unwrap_or_default().as_dvec3()
    }

    /// The square of half its diagonal, if its axes are square to each other.
    #[inline]
    pub fn radius_squared(&self) -> f32 {
        self.axes.iter().map(|axis| axis.length_squared()).sum()
    }
}
