use std::ops::Range;

use crate::bounds::Bounds;
use crate::error::Error;
use crate::triangle_list::{checked_positions, checked_triangles};
use crate::world::Aabb;
use crate::world::splitting::{Split, split};

/// A mesh cut by place into pieces that can be culled on their own: a new order of its indices, and a range of them for
/// each piece. The vertices stay as they are.
///
/// A mesh that spans much of a level is nearly always partly visible, and so is always drawn whole. Levels that were
/// exported by material are made of such meshes. Add each piece as an object, and draw the ranges of those that are
/// kept.
///
/// ```
/// use portcullis::{Pieces, Scene};
///
/// // A hundred tiles at each end of a level 500 units long.
/// let tile = |x: f32| [[x, 0.0, 0.0], [x + 1.0, 0.0, 0.0], [x, 1.0, 0.0]];
/// let corners = [0.0, 500.0].repeat(100).into_iter().flat_map(tile);
/// let pieces = Pieces::new(&Vec::from_iter(corners), &Vec::from_iter(0..600u16), 500.0)?;
/// assert_eq!(Vec::from_iter(pieces.pieces.iter().map(|piece| piece.indices.clone())), [0..300, 300..600]);
///
/// let mut scene = Scene::new();
/// let objects = scene.add_objects(pieces.pieces.iter().map(|piece| piece.bounds()))?;
/// # Ok::<(), portcullis::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pieces<I> {
    /// The same triangles in their new order, to replace the index buffer.
    pub indices: Vec<I>,
    /// For each triangle in the new order, its number in the old, by which a material or the like can follow it. The
    /// numbers rise within a piece.
    pub triangles: Vec<usize>,
    /// Their ranges follow each other, and none is empty.
    pub pieces: Vec<Piece>,
}

/// One of some [`Pieces`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// Its part of the new indices.
    pub indices: Range<usize>,
    /// The least corner of the box around it.
    pub min: [f32; 3],
    /// The greatest.
    pub max: [f32; 3],
}

impl<I: Copy + Into<u32>> Pieces<I> {
    /// Cuts a triangle list, as [`Mesh::new`](crate::Mesh::new) takes it. `level_size` is the diagonal of the whole
    /// level in the mesh's own units. It weighs a draw call against the triangles that a cut may spare: a larger size
    /// gives fewer pieces. A mesh of over 2,048 triangles is cut in any case, into pieces of some hundreds.
    ///
    /// # Errors
    /// Those of [`Mesh::new`](crate::Mesh::new), and [`Error::InvalidThreshold`] for a size that is negative or not
    /// finite.
    pub fn new<P: Copy + Into<[f32; 3]>>(positions: &[P], indices: &[I], level_size: f32) -> Result<Self, Error> {
        let triangles = checked_triangles(indices, positions.len())?;
        let positions = checked_positions(positions)?;
        if !(0.0..f32::INFINITY).contains(&level_size) {
            return Err(Error::InvalidThreshold);
        }
        let Split { order, pieces } = split(&positions, &triangles, level_size);
        let piece = |range: Range<usize>| {
            let vertices = order[range.clone()].iter().flat_map(|number| triangles[*number]);
            let Aabb { min, max } = Aabb::around(vertices.map(|vertex| positions[vertex as usize]));
            Piece { indices: 3 * range.start..3 * range.end, min: min.into(), max: max.into() }
        };
        let pieces = pieces.into_iter().map(piece).collect();
        let indices = order.iter().flat_map(|number| &indices[3 * number..][..3]).copied().collect();
        Ok(Self { indices, triangles: order, pieces })
    }
}

impl Piece {
    /// The box around it, in the mesh's own coordinates.
    pub fn bounds(&self) -> Bounds {
        Bounds::new(self.min, self.max)
    }
}
