use glam::Vec3;

/// An oriented box as it is stored: a centre and three half axes. Projection allows for the rounding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obb {
    pub center: Vec3,
    /// For a box that was placed in double precision far from the origin, what `center` misses by.
    pub residual: Option<Vec3>,
    pub axes: [Vec3; 3],
}
