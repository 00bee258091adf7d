use std::fmt;
use std::sync::Arc;

use glam::Vec3;

use crate::error::Error;
use crate::matrix::MAX_COORDINATE;
use crate::world::mesh::{ClusterTree, Facing, pair_up};

/// The sides from which a mesh's triangles hide things. It must match what the GPU draws.
///
/// The front of a triangle (a, b, c) is the side that (b − a) × (c − a) points to, in the mesh's own
/// coordinates. Mirroring transforms and cameras are accounted for, so the outside stays the outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sides {
    /// Counter-clockwise faces in a right-handed world (glTF, OpenGL), clockwise in a left-handed one
    /// (Direct3D, Unity).
    #[default]
    Front,
    /// The opposite winding.
    Back,
    /// Both.
    Both,
}

/// Triangles prepared for drawing as an occluder. Any number of occluders, in any number of scenes, can share
/// one; cloning is cheap, and it can be built on a loading thread.
///
/// It must be opaque and lie nowhere outside what the GPU draws. It need not be closed.
#[derive(Clone)]
pub struct Mesh(pub(crate) Arc<ClusterTree>);

impl Mesh {
    /// Prepares a triangle list, in O(n log n) time and about 50 bytes a triangle. Positions are `Vec3`, `Vec3A`
    /// or `[f32; 3]`, and indices `u16` or `u32`. Triangles without area are dropped; none at all is fine.
    ///
    /// # Errors
    /// [`Error::IncompleteTriangle`], [`Error::IndexOutOfRange`] or [`Error::NotFinite`].
    pub fn new<P, I>(positions: &[P], indices: &[I], sides: Sides) -> Result<Self, Error>
    where
        P: Copy + Into<[f32; 3]>,
        I: Copy + Into<u32>,
    {
        let positions: Vec<Vec3> = positions.iter().map(|&position| Vec3::from(position.into())).collect();
        let (triangles, rest) = indices.as_chunks::<3>();
        if !rest.is_empty() {
            return Err(Error::IncompleteTriangle);
        }
        if let Some(index) = indices.iter().map(|&index| index.into()).find(|&index| index as usize >= positions.len())
        {
            return Err(Error::IndexOutOfRange { index, vertices: positions.len() });
        }
        if !positions.iter().all(|position| position.abs().cmple(Vec3::splat(MAX_COORDINATE as f32)).all()) {
            return Err(Error::NotFinite);
        }
        let paired = pair_up(&positions, triangles.iter().map(|triangle| triangle.map(Into::into)));
        let facing = match sides {
            Sides::Front => Facing::Front,
            Sides::Back => Facing::Back,
            Sides::Both => Facing::Both,
        };
        Ok(Self(Arc::new(ClusterTree::new(&paired, facing))))
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh").field("bounds", &self.0.bounds).field("sides", &self.0.facing).finish_non_exhaustive()
    }
}
