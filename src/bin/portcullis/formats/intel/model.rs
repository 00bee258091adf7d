//! Intel's `.mdl` files: a record of vertices and indices for each mesh.

use anyhow::{Context, Result, ensure};
use glam::{Vec2, Vec3, Vec4};

use crate::level::Vertex;
use crate::level::limits;

const MAGIC: usize = 1234;
const FLOAT: usize = 14;
const POSITION: usize = 2;
const NORMAL: usize = 3;
const TEXTURE_COORDINATE: usize = 4;

struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
    /// Where the field last read begins.
    field: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize, size: usize) -> Result<&'a [u8]> {
        let (rest, wanted) = (&self.bytes[self.offset..], count.saturating_mul(size));
        self.field = self.offset;
        ensure!(wanted <= rest.len(), "truncated: {wanted} bytes are needed but the file has {} more", rest.len());
        self.offset += wanted;
        Ok(&rest[..wanted])
    }

    fn word(&mut self) -> Result<usize> {
        Ok(word(self.take(1, 4)?) as usize)
    }

    fn magic(&mut self) -> Result<()> {
        let found = self.word()?;
        ensure!(found == MAGIC, "expected the marker {MAGIC} but found {found}");
        Ok(())
    }
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
}

pub struct Record {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

/// The first `count` meshes, already right-handed and counter-clockwise. Some files
/// hold more than their set uses.
pub fn parse(bytes: &[u8], count: usize) -> Result<Vec<Record>> {
    let mut reader = Reader { bytes, offset: 0, field: 0 };
    let mut meshes = Vec::new();
    while meshes.len() < count {
        meshes.push(mesh(&mut reader).with_context(|| format!("offset {}", reader.field))?);
    }
    Ok(meshes)
}

fn mesh(reader: &mut Reader<'_>) -> Result<Record> {
    reader.magic()?;
    let stride = reader.word()?.saturating_add(reader.word()?);
    let size = reader.word()?;
    ensure!(reader.word()? == 0, "the vertex data is larger than the file");
    let count = reader.word()?;
    ensure!(count.saturating_mul(stride) <= size, "{count} vertices of {stride} bytes do not fit in {size} bytes");
    reader.take(7, 4)?; // The topology and the bounds, neither of which can be trusted.

    // Where in a vertex each semantic's floats begin.
    let mut offsets = [None; TEXTURE_COORDINATE + 1];
    for _ in 0..reader.word()? {
        let [semantic, kind, _, offset] = [reader.word()?, reader.word()?, reader.word()?, reader.word()?];
        if (POSITION..=TEXTURE_COORDINATE).contains(&semantic) && kind == FLOAT {
            let length = if semantic == TEXTURE_COORDINATE { 8 } else { 12 };
            ensure!(
                offset.saturating_add(length) <= stride,
                "an element at {offset} overruns a vertex of {stride} bytes"
            );
            offsets[semantic].get_or_insert(offset);
        }
    }
    ensure!(offsets[POSITION].is_some(), "the vertices have no position");

    let index_count = reader.word()?;
    ensure!(index_count % 3 == 0, "{index_count} indices do not make whole triangles");
    reader.word()?;
    let mut indices: Vec<u32> = reader.take(index_count, 4)?.chunks_exact(4).map(word).collect();
    if let Some(bad) = indices.iter().position(|index| *index as usize >= count) {
        reader.field += 4 * bad;
        anyhow::bail!("index {} is out of range for {count} vertices", indices[bad]);
    }
    indices.chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));

    reader.magic()?;
    let mut vertices = Vec::new();
    for bytes in reader.take(size, 1)?.chunks_exact(stride).take(count) {
        let float =
            |semantic: usize, i: usize| offsets[semantic].map_or(0.0, |at| f32::from_bits(word(&bytes[at + 4 * i..])));
        let vector = |semantic| Vec3::new(float(semantic, 0), float(semantic, 1), -float(semantic, 2));
        let uv = Vec2::new(float(TEXTURE_COORDINATE, 0), float(TEXTURE_COORDINATE, 1));
        limits::check_coordinates(&vector(POSITION).to_array())?;
        vertices.push(Vertex::new(
            vector(POSITION),
            vector(NORMAL),
            if uv.is_finite() { uv } else { Vec2::ZERO },
            Vec4::ONE,
        ));
        reader.field += stride;
    }
    reader.magic()?;
    Ok(Record { vertices, indices })
}
