use std::fmt;

use crate::instruction_set::InstructionSet;
use crate::kernel::view::CameraError;
use crate::world::bvh::IndexError;

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An index names a vertex that the mesh does not have.
    #[non_exhaustive]
    IndexOutOfRange {
        /// The offending index.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// The number of indices is not a multiple of three.
    IncompleteTriangle,
    /// A position, box or transform holds NaN, infinity or a magnitude above 10¹⁵. An object that must always be drawn
    /// needs no huge box: see [`Scene::set_object_cullable`](crate::Scene::set_object_cullable).
    NotFinite,
    /// A transform's bottom row is not (0, 0, 0, 1).
    NotAffine,
    /// A box's minimum exceeds its maximum.
    InvertedBounds,
    /// The camera's matrices are not finite, collapse space, or have no near plane in front of the eye.
    SingularCamera,
    /// The handle was removed, or belongs to another scene.
    StaleHandle,
    /// The width or height is zero or above [`Camera::MAX_RESOLUTION`](crate::Camera::MAX_RESOLUTION).
    InvalidResolution,
    /// A size threshold is negative or not finite.
    InvalidThreshold,
    /// A thread or task count is zero or above its limit.
    InvalidCount,
    /// The scene would hold more than [`Scene::MAX_ITEMS`](crate::Scene::MAX_ITEMS) objects or occluders.
    SceneFull,
    /// This CPU lacks the instruction set.
    Unsupported(InstructionSet),
    /// The operating system would not start the threads.
    ThreadSpawn,
    /// The number of samples is not 1, 2, 4 or 8.
    InvalidSamples,
    /// A sun has no direction, too many cascades, one whose distances are out of order, or a negative margin.
    InvalidSun,
    /// A result, shadow casters or a light were asked for before any camera was culled for.
    NoFrame,
    /// Levels of detail are too few, too many or out of order, or a camera's bias for them is not above 0.
    InvalidLods,
    /// A light's position, range or margin is not finite, either of those two is negative, or its cone has no direction
    /// or a half angle beyond 0 to π.
    InvalidLight,
    /// A result was asked for again, but objects have since been added or removed, or the scene is another.
    StaleResult,
    /// New positions were given to a mesh that [`Mesh::quick`](crate::Mesh::quick) did not make.
    NotQuick,
    /// A mesh was given another number of positions than it has vertices.
    #[non_exhaustive]
    VertexCount {
        /// How many it has.
        expected: usize,
        /// How many were given.
        given: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::IndexOutOfRange { index, vertices } => {
                return write!(f, "index {index} is out of range for {vertices} vertices");
            }
            Self::VertexCount { expected, given } => {
                return write!(f, "{given} positions were given to a mesh of {expected} vertices");
            }
            Self::Unsupported(set) => return write!(f, "this CPU does not support the {set} instruction set"),
            Self::IncompleteTriangle => "the number of indices is not a multiple of three",
            Self::NotFinite => "a coordinate is not finite, or is larger than 1e15; for an object that must always be drawn, such as a sky, give an ordinary box and use set_object_cullable",
            Self::NotAffine => "the transform is not affine",
            Self::InvertedBounds => "the box's minimum exceeds its maximum",
            Self::SingularCamera => "the camera is singular, not finite, or has no near plane",
            Self::StaleHandle => "the handle was removed or belongs to another scene",
            Self::InvalidResolution => "the width and height must be from 1 to 16384",
            Self::InvalidThreshold => "a size threshold must be finite and not negative",
            Self::InvalidCount => "a thread or task count is zero or too large",
            Self::InvalidSamples => "the number of samples must be 1, 2, 4 or 8",
            Self::InvalidSun => {
                "a sun needs a direction, and at most 8 cascades with rising distances and no negative margin"
            }
            Self::NoFrame => "there is no frame yet: shadow casters, lights and results come only after culling for a camera",
            Self::InvalidLods => "levels of detail need 1 to 8 finite values in order, and a bias above 0",
            Self::InvalidLight => {
                "a light needs a finite position, no negative range or margin, a direction, and a half angle from 0 to pi"
            }
            Self::StaleResult => "objects have been added or removed since that cull, or the scene is another",
            Self::NotQuick => "only a quick mesh can be given new positions",
            Self::SceneFull => "the scene is full",
            Self::ThreadSpawn => "the worker threads could not be started",
        })
    }
}

impl std::error::Error for Error {}

// Not `From`, which would show the private types in the documentation.
impl Error {
    pub(crate) fn of_index(error: IndexError) -> Self {
        match error {
            IndexError::Stale => Self::StaleHandle,
            IndexError::Full => Self::SceneFull,
        }
    }

    pub(crate) fn of_camera(error: CameraError) -> Self {
        match error {
            CameraError::Resolution => Self::InvalidResolution,
            CameraError::Samples => Self::InvalidSamples,
            CameraError::Singular => Self::SingularCamera,
        }
    }
}
