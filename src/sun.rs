use std::ops::Range;

use glam::{DVec3, Vec3};

use crate::error::Error;
use crate::kernel::shadows::{MAX_CASCADES, Receivers};
use crate::kernel::view::Interval;
use crate::world::bvh::ALL_LAYERS;

/// One shadow map of a [`Sun`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cascade {
    start: f32,
    end: f32,
    margin: f32,
}

impl Cascade {
    /// A map that is read by the surfaces at some `distances` along the view: from the eye, or from an orthographic
    /// near plane. Cascades that are blended overlap, and the last may end at infinity.
    ///
    /// `margin` is how far from a surface its look-ups may reach, in world units: the filter's radius plus any offset
    /// along the normal.
    pub fn new(distances: Range<f32>, margin: f32) -> Self {
        Self { start: distances.start, end: distances.end, margin }
    }
}

/// A directional light, for [`Culler::cull_casters`](crate::Culler::cull_casters).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sun<'a> {
    direction: Vec3,
    pub(crate) cascades: &'a [Cascade],
    pub(crate) layers: u32,
}

impl<'a> Sun<'a> {
    /// The most cascades that a sun can have.
    pub const MAX_CASCADES: usize = MAX_CASCADES;

    /// `direction` is the way that the light goes, away from the sun, and may have any length.
    pub fn new(direction: impl Into<[f32; 3]>, cascades: &'a [Cascade]) -> Self {
        Self { direction: Vec3::from_array(direction.into()), cascades, layers: ALL_LAYERS }
    }

    /// Only objects on any of these layers cast shadows. The default is all 32, whichever the camera sees.
    #[must_use]
    pub fn with_layers(self, layers: u32) -> Self {
        Self { layers, ..self }
    }

    /// The direction at unit length, if all is sound.
    pub(crate) fn checked(&self) -> Result<DVec3, Error> {
        let sound = |cascade: &Cascade| {
            cascade.start.is_finite() && cascade.start <= cascade.end && (0.0..1e15).contains(&cascade.margin)
        };
        let sound = self.cascades.len() <= MAX_CASCADES && self.cascades.iter().all(sound);
        self.direction.as_dvec3().try_normalize().filter(|_| sound).ok_or(Error::InvalidSun)
    }

    pub(crate) fn receivers(&self) -> impl Iterator<Item = Receivers> {
        let receivers =
            |&Cascade { start, end, margin }| Receivers { distances: Interval { low: start, high: end }, margin };
        self.cascades.iter().map(receivers)
    }
}
