use std::fmt;
use std::sync::Arc;

use crate::error::Error;
use crate::triangle_list::{checked_positions, checked_triangles};
use crate::world::mesh::{ClusterTree, Facing, QuickMesh, Topology, prepare};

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

impl Sides {
    fn facing(self) -> Facing {
        match self {
            Self::Front => Facing::Front,
            Self::Back => Facing::Back,
            Self::Both => Facing::Both,
        }
    }
}

/// Triangles prepared for drawing as an occluder. Any number of occluders, in any number of scenes, can share
/// one; cloning is cheap, and it can be built on a loading thread.
///
/// It must be opaque and lie nowhere outside what the GPU draws. It need not be closed.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) tree: Arc<ClusterTree>,
    /// Only a quick mesh has it. Scenes do not keep it alive.
    topology: Option<Arc<Topology>>,
}

impl Mesh {
    /// Prepares a triangle list, in O(n log n) time and about 50 bytes a triangle, or more if they lie far apart.
    /// Positions are `Vec3`, `Vec3A` or `[f32; 3]`, and indices `u16` or `u32`. Triangles without area are dropped;
    /// none at all is fine.
    ///
    /// # Errors
    /// [`Error::IncompleteTriangle`], [`Error::IndexOutOfRange`] or [`Error::NotFinite`].
    pub fn new<P, I>(positions: &[P], indices: &[I], sides: Sides) -> Result<Self, Error>
    where
        P: Copy + Into<[f32; 3]>,
        I: Copy + Into<u32>,
    {
        let triangles = checked_triangles(indices, positions.len())?;
        let tree = prepare(&checked_positions(positions)?, &triangles, sides.facing());
        Ok(Self { tree: Arc::new(tree), topology: None })
    }

    /// As [`new`](Self::new), in linear time and over ten times as fast, for a mesh that will soon change. It is as
    /// safe, but culls take somewhat longer: least so if the two triangles of each quad follow each other, as they
    /// usually do.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn quick<P, I>(positions: &[P], indices: &[I], sides: Sides) -> Result<Self, Error>
    where
        P: Copy + Into<[f32; 3]>,
        I: Copy + Into<u32>,
    {
        let triangles = checked_triangles(indices, positions.len())?;
        let QuickMesh { tree, topology } = QuickMesh::new(&checked_positions(positions)?, &triangles, sides.facing());
        Ok(Self { tree: Arc::new(tree), topology: Some(Arc::new(topology)) })
    }

    /// A [`quick`](Self::quick) mesh's triangles in new places, as another quick mesh. Any positions are safe, however
    /// they fold it. Culls stay fast while triangles that were neighbours stay so.
    ///
    /// ```
    /// use portcullis::{Mesh, Scene, Sides, glam::Mat4};
    ///
    /// let mut corners = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 3.0, 0.0], [0.0, 3.0, 0.0]];
    /// let sail = Mesh::quick(&corners, &[0u16, 1, 2, 0, 2, 3], Sides::Both)?;
    /// let mut scene = Scene::new();
    /// let id = scene.add_occluder(&sail, Mat4::IDENTITY)?;
    ///
    /// corners[2][2] = 0.5;
    /// scene.set_occluder_mesh(id, &sail.with_positions(&corners)?)?;
    /// # Ok::<(), portcullis::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotQuick`], [`Error::VertexCount`] or [`Error::NotFinite`].
    pub fn with_positions<P: Copy + Into<[f32; 3]>>(&self, positions: &[P]) -> Result<Self, Error> {
        let topology = self.topology.as_ref().ok_or(Error::NotQuick)?;
        if positions.len() != topology.vertices {
            return Err(Error::VertexCount { expected: topology.vertices, given: positions.len() });
        }
        let tree = topology.tree(&checked_positions(positions)?, self.tree.facing);
        Ok(Self { tree: Arc::new(tree), topology: Some(Arc::clone(topology)) })
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh")
            .field("bounds", &self.tree.bounds)
            .field("sides", &self.tree.facing)
            .finish_non_exhaustive()
    }
}
