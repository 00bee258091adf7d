//! Occluders' meshes.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use portcullis::{Mesh, Sides};

use crate::pointers::{self, Growing, array, required};
use crate::status::{Failure, PortcullisStatus, guard};

/// Triangles hide things from the side that (b - a) x (c - a) points to, in the mesh's own coordinates: that is,
/// counter-clockwise ones in a right-handed world, and clockwise ones in a left-handed world. Under a mirroring
/// transform or camera, the outside stays the outside.
pub const PORTCULLIS_SIDES_FRONT: u32 = 0;
/// The opposite winding.
pub const PORTCULLIS_SIDES_BACK: u32 = 1;
/// Both sides.
pub const PORTCULLIS_SIDES_BOTH: u32 = 2;

/// Triangles prepared for occluding. Any number of occluders, in any scenes, can share them.
pub struct PortcullisMesh(pub(crate) Mesh);

/// A triangle list in the caller's own buffers. It must be opaque and lie nowhere outside what the GPU draws. It need
/// not be closed.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisTriangles {
    /// The struct's sizeof.
    pub size: usize,
    /// The first vertex's x, y and z, as floats of at most 1e15. They need no alignment.
    pub positions: *const c_void,
    /// At most 2^32.
    pub vertex_count: usize,
    /// The bytes from one position to the next: at least 12. 0 means 12.
    pub stride: usize,
    /// Three for each triangle, each below `vertex_count`. Null only if there are no vertices either.
    pub indices: *const c_void,
    /// A multiple of 3.
    pub index_count: usize,
    /// The bytes of one index: 2 or 4.
    pub index_size: u32,
    /// A PORTCULLIS_SIDES value. It must match what the GPU draws.
    pub sides: u32,
}

// SAFETY: it begins with its size, holds only numbers and raw pointers, and ends on a whole word.
unsafe impl Growing for PortcullisTriangles {}

/// A copy of the caller's triangles.
pub(crate) struct TriangleList {
    pub positions: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
    sides: Sides,
}

impl TriangleList {
    /// # Safety
    /// `triangles` is as for `pointers::read`, and its pointers are null or valid for the counts.
    pub(crate) unsafe fn read(triangles: *const PortcullisTriangles) -> Result<Self, Failure> {
        // SAFETY: the caller's promise is passed on.
        let given = unsafe { pointers::read("triangles", triangles) }?;
        let sides = match given.sides {
            PORTCULLIS_SIDES_FRONT => Sides::Front,
            PORTCULLIS_SIDES_BACK => Sides::Back,
            PORTCULLIS_SIDES_BOTH => Sides::Both,
            other => return Err(Failure::unknown("sides", other)),
        };
        if given.indices.is_null() && given.vertex_count > 0 {
            return Err(Failure::null("indices"));
        }
        // SAFETY: likewise, with the type of index that it names.
        unsafe {
            let positions = read_positions(given.positions, given.vertex_count, given.stride)?;
            let indices = match given.index_size {
                2 => array::<u16>("indices", given.indices.cast(), given.index_count)?
                    .iter()
                    .map(|index| u32::from(*index))
                    .collect(),
                4 => array::<u32>("indices", given.indices.cast(), given.index_count)?.to_vec(),
                other => return Err(Failure::unknown("index_size", other)),
            };
            Ok(Self { positions, indices, sides })
        }
    }
}

/// # Safety
/// `first` is null or valid for the count and the stride.
unsafe fn read_positions(first: *const c_void, count: usize, stride: usize) -> Result<Vec<[f32; 3]>, Failure> {
    let tight = size_of::<[f32; 3]>();
    let stride = if stride == 0 { tight } else { stride };
    let fits = count as u64 <= 1 << 32 && count <= isize::MAX as usize / stride;
    if stride < tight || !fits {
        return Err(Failure::argument(format!("there cannot be {count} vertices with a stride of {stride}")));
    }
    if count > 0 && first.is_null() {
        return Err(Failure::null("positions"));
    }
    // SAFETY: there are twelve bytes at each stride. What lies between them, or after the last, is not touched.
    let position = |index| unsafe { first.byte_add(index * stride).cast::<[f32; 3]>().read_unaligned() };
    Ok((0..count).map(position).collect())
}

/// Copies and prepares triangles, in O(n log n) time and about 50 bytes each. Those without area are dropped; none at
/// all is fine. The caller owns the mesh. Any thread, such as one that loads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_mesh_create(
    triangles: *const PortcullisTriangles,
    mesh: Option<&mut MaybeUninit<Box<PortcullisMesh>>>,
) -> PortcullisStatus {
    guard(|| {
        let mesh = required!(mesh);
        // SAFETY: the header's contract for pointers.
        let list = unsafe { TriangleList::read(triangles) }?;
        mesh.write(Box::new(PortcullisMesh(Mesh::new(&list.positions, &list.indices, list.sides)?)));
        Ok(())
    })
}

/// As portcullis_mesh_create, in linear time and over ten times as fast, for a mesh that will soon change. It is as
/// safe, but culls take somewhat longer: least so if the two triangles of each quad follow each other. Any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_mesh_create_quick(
    triangles: *const PortcullisTriangles,
    mesh: Option<&mut MaybeUninit<Box<PortcullisMesh>>>,
) -> PortcullisStatus {
    guard(|| {
        let mesh = required!(mesh);
        // SAFETY: the header's contract for pointers.
        let list = unsafe { TriangleList::read(triangles) }?;
        mesh.write(Box::new(PortcullisMesh(Mesh::quick(&list.positions, &list.indices, list.sides)?)));
        Ok(())
    })
}

/// Makes another quick mesh, of a quick mesh's triangles in new places. The positions are given as in
/// PortcullisTriangles, and must be as many as it had. Any are safe, however they fold it. The caller owns the mesh.
/// Any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_mesh_create_with_positions(
    original: Option<&PortcullisMesh>,
    positions: *const c_void,
    vertex_count: usize,
    stride: usize,
    mesh: Option<&mut MaybeUninit<Box<PortcullisMesh>>>,
) -> PortcullisStatus {
    guard(|| {
        let mesh = required!(mesh);
        // SAFETY: the header's contract for pointers.
        let positions = unsafe { read_positions(positions, vertex_count, stride) }?;
        mesh.write(Box::new(PortcullisMesh(required!(original).0.with_positions(&positions)?)));
        Ok(())
    })
}

/// Gives up the caller's hold on a mesh; occluders that use it keep it alive. Null does nothing. Any thread, once no
/// other call has this pointer.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_mesh_destroy(mesh: Option<Box<PortcullisMesh>>) {
    pointers::destroy(mesh);
}
