//! Cutting a mesh into pieces by place.

use std::mem::MaybeUninit;

use portcullis::{Piece, Pieces};

use crate::geometry::PortcullisBounds;
use crate::mesh::{PortcullisTriangles, TriangleList};
use crate::pointers::{self, required};
use crate::status::{PortcullisStatus, guard};

/// A mesh that has been cut into pieces, which can be culled on their own. Its vertices stay as they were.
pub struct PortcullisPieces {
    indices: Vec<u32>,
    triangles: Vec<usize>,
    pieces: Vec<PortcullisPiece>,
}

/// One piece of a mesh: an object to add, and what to draw if that is kept.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PortcullisPiece {
    /// Where it begins among the new indices.
    pub first_index: usize,
    /// A multiple of 3, and never 0.
    pub index_count: usize,
    /// In the mesh's own coordinates, with no transform.
    pub bounds: PortcullisBounds,
}

/// The arrays of some PortcullisPieces, which owns them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PortcullisPieceList {
    /// The same triangles in their new order, to replace the index buffer.
    pub indices: *const u32,
    /// For each triangle in the new order, its number in the old.
    pub triangles: *const usize,
    /// As many as were given.
    pub index_count: usize,
    /// Their ranges follow each other.
    pub pieces: *const PortcullisPiece,
    /// How many there are.
    pub piece_count: usize,
}

/// Cuts a mesh that spans much of a level, and so would nearly always be drawn whole. `level_size` is the level's
/// diagonal in the mesh's own units; a larger one gives fewer pieces. The caller owns the result. Any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_pieces_create(
    triangles: *const PortcullisTriangles,
    level_size: f32,
    pieces: Option<&mut MaybeUninit<Box<PortcullisPieces>>>,
) -> PortcullisStatus {
    guard(|| {
        let output = required!(pieces);
        // SAFETY: the header's contract for pointers.
        let list = unsafe { TriangleList::read(triangles) }?;
        let Pieces { indices, triangles, pieces, .. } = Pieces::new(&list.positions, &list.indices, level_size)?;
        let pieces = pieces.into_iter().map(|Piece { indices, min, max, .. }| PortcullisPiece {
            first_index: indices.start,
            index_count: indices.len(),
            bounds: PortcullisBounds { min, max, ..PortcullisBounds::default() },
        });
        output.write(Box::new(PortcullisPieces { indices, triangles, pieces: pieces.collect() }));
        Ok(())
    })
}

/// Points to the arrays, which last until the pieces are destroyed. Any number of threads at once.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_pieces_get_list(
    pieces: Option<&PortcullisPieces>,
    list: Option<&mut MaybeUninit<PortcullisPieceList>>,
) -> PortcullisStatus {
    guard(|| {
        let PortcullisPieces { indices, triangles, pieces } = required!(pieces);
        required!(list).write(PortcullisPieceList {
            indices: indices.as_ptr(),
            triangles: triangles.as_ptr(),
            index_count: indices.len(),
            pieces: pieces.as_ptr(),
            piece_count: pieces.len(),
        });
        Ok(())
    })
}

/// Frees some pieces. Null does nothing. Any thread, once no other call has them.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_pieces_destroy(pieces: Option<Box<PortcullisPieces>>) {
    pointers::destroy(pieces);
}
