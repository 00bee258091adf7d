use std::fmt;
use std::sync::Arc;

use glam::Vec3;

use super::aabb::Aabb;
use super::build::{Item, build};
use super::lanes::{Lanes, first};
use super::node::Node;
use super::quads::{Quad, pair_up};
use crate::error::Error;
use crate::input::{Bounds, MAX_COORDINATE};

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
pub struct Mesh(pub(crate) Arc<MeshData>);

pub(crate) struct MeshData {
    pub nodes: Vec<Node>,
    pub clusters: Vec<Cluster>,
    pub bounds: Bounds,
    pub sides: Sides,
}

/// Up to 16 neighbouring quads, with no indices to gather.
#[derive(Default)]
pub(crate) struct Cluster {
    /// By corner, then by axis.
    pub corners: [[Lanes<f32>; 3]; 4],
    pub used: u64,
    /// The lanes that hold two triangles.
    pub pairs: u64,
}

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
        let quads = pair_up(&positions, triangles.iter().map(|triangle| triangle.map(Into::into)));
        Ok(Self(Arc::new(MeshData::new(&quads, sides))))
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh").field("bounds", &self.0.bounds).field("sides", &self.0.sides).finish_non_exhaustive()
    }
}

impl MeshData {
    fn new(quads: &[Quad], sides: Sides) -> Self {
        let mut items: Vec<Item> =
            quads.iter().enumerate().map(|(id, quad)| Item { bounds: Aabb::around(*quad), id }).collect();
        let mut clusters = Vec::new();
        let nodes = build(&mut items, &mut |items, _| {
            clusters.push(Cluster::new(items.iter().map(|item| &quads[item.id])));
            clusters.len() - 1
        });
        clusters.shrink_to_fit();
        let bounds = if quads.is_empty() { Aabb::around([Vec3::ZERO]) } else { nodes[0].bounds() };
        Self { nodes, clusters, bounds: Bounds::new(bounds.min, bounds.max), sides }
    }
}

impl Cluster {
    fn new<'a>(quads: impl ExactSizeIterator<Item = &'a Quad>) -> Self {
        let mut cluster = Self { used: first(quads.len()), ..Self::default() };
        for (lane, quad) in quads.enumerate() {
            cluster.pairs |= u64::from(quad[3] != quad[0]) << lane;
            for (corner, position) in cluster.corners.iter_mut().zip(quad) {
                [corner[0][lane], corner[1][lane], corner[2][lane]] = position.to_array();
            }
        }
        cluster
    }

    pub fn quad(&self, lane: usize) -> Quad {
        self.corners.each_ref().map(|[x, y, z]| Vec3::new(x[lane], y[lane], z[lane]))
    }
}
