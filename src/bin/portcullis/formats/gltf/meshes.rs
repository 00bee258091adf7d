//! Turns glTF's primitives into triangle lists. Points and lines are left out.

use anyhow::{Context, Result, bail, ensure};
use glam::Vec4;
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::validation::Checked::{Invalid, Valid};

use super::accessor::Accessor;
use super::document::Document;
use super::materials::{Mapping, Materials};
use crate::level::limits;
use crate::level::{Level, Mesh, Vertex};
use crate::progress::Progress;

/// A primitive's corners, before any are read.
struct Corners<'a> {
    mode: Mode,
    positions: Accessor<'a>,
    indices: Option<Accessor<'a>>,
}

/// Fills the level's meshes, materials and textures. Meshes that are not `used` stay empty.
pub fn load<'a>(document: &'a Document<'a>, used: &[bool], level: &mut Level, progress: &'a Progress) -> Result<()> {
    let meshes = || document.root.meshes.iter().enumerate().filter(|(index, _)| used[*index]);
    let place = |mesh: usize, primitive: usize| format!("{}.primitives[{primitive}]", document.place("meshes", mesh));

    // Primitives can share accessors, so a small file can ask for any number of triangles.
    let mut triangles = 0;
    for (index, mesh) in meshes() {
        for (number, primitive) in mesh.primitives.iter().enumerate() {
            let corners = Corners::new(document, primitive).with_context(|| place(index, number))?;
            triangles += corners.map_or(0, |corners| corners.triangle_count());
            limits::check(triangles, limits::TRIANGLES, "triangles").with_context(|| place(index, number))?;
        }
    }

    progress.step("Reading meshes and textures");
    let mut materials = Materials::new(document, progress);
    level.meshes.resize_with(used.len(), Mesh::default);
    for (index, mesh) in meshes() {
        progress.advance(index, used.len());
        for (number, primitive) in mesh.primitives.iter().enumerate() {
            add(document, primitive, &mut materials, &mut level.meshes[index]).with_context(|| place(index, number))?;
        }
    }
    (level.materials, level.textures) = (materials.materials, materials.textures.images);
    Ok(())
}

impl<'a> Corners<'a> {
    fn new(document: &'a Document<'a>, primitive: &Primitive) -> Result<Option<Self>> {
        let mode = match primitive.mode {
            Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)) => mode,
            Valid(_) => return Ok(None),
            Invalid => bail!("its mode is unknown"),
        };
        let Some(positions) = primitive.attributes.get(&Valid(Semantic::Positions)) else { return Ok(None) };
        let indices = primitive.indices.map(|indices| Accessor::new(document, indices, &[1])).transpose()?;
        Ok(Some(Self { mode, positions: Accessor::new(document, *positions, &[3])?, indices }))
    }

    fn count(&self) -> usize {
        self.indices.as_ref().unwrap_or(&self.positions).count
    }

    fn triangle_count(&self) -> usize {
        if self.mode == Mode::Triangles { self.count() / 3 } else { self.count().saturating_sub(2) }
    }

    fn triangle_list(&self) -> Result<Vec<u32>> {
        ensure!(
            self.mode != Mode::Triangles || self.count().is_multiple_of(3),
            "{} corners do not make whole triangles",
            self.count()
        );
        let mut list = Vec::with_capacity(3 * self.triangle_count());
        for triangle in 0..self.triangle_count() {
            let corners = match self.mode {
                Mode::TriangleStrip => [triangle, triangle + 1 + triangle % 2, triangle + 2 - triangle % 2],
                Mode::TriangleFan => [triangle + 1, triangle + 2, 0],
                _ => [0, 1, 2].map(|corner| 3 * triangle + corner),
            };
            for corner in corners {
                let Some(indices) = &self.indices else {
                    list.push(corner as u32);
                    continue;
                };
                let (index, count) = (indices.integer(corner), self.positions.count);
                ensure!(
                    (index as usize) < count,
                    "{}: index {index} is out of range for {count} vertices",
                    indices.place(corner)
                );
                list.push(index);
            }
        }
        Ok(list)
    }
}

fn add<'a>(
    document: &'a Document<'a>,
    primitive: &Primitive,
    materials: &mut Materials<'_>,
    mesh: &mut Mesh,
) -> Result<()> {
    let Some(corners) = Corners::new(document, primitive)? else { return Ok(()) };
    let Mapping { material, uv_set, uv_transform } = materials.mapping(primitive.material)?;
    let count = corners.positions.count;
    let attribute = |semantic: Semantic, widths: &[usize]| {
        let Some(index) = primitive.attributes.get(&Valid(semantic)) else { return Ok(None) };
        let accessor = Accessor::new(document, *index, widths)?;
        ensure!(accessor.count >= count, "accessors[{index}] has {} elements for {count} vertices", accessor.count);
        Ok(Some(accessor))
    };
    let normals = attribute(Semantic::Normals, &[3])?;
    let uvs = attribute(Semantic::TexCoords(uv_set), &[2])?;
    let colors = attribute(Semantic::Colors(0), &[3, 4])?;

    // Many primitives may each use a little of one long list of vertices.
    let mut indices = corners.triangle_list()?;
    let mut wanted: Vec<u32> = if count <= indices.len() { (0..count as u32).collect() } else { indices.clone() };
    if count > indices.len() {
        wanted.sort_unstable();
        wanted.dedup();
        indices.iter_mut().for_each(|index| *index = wanted.partition_point(|vertex| vertex < index) as u32);
    }
    let vertex = |index: u32| {
        let read = |accessor: &Option<Accessor<'_>>, default| {
            accessor.as_ref().map_or(Ok(default), |a| a.vector(index as usize))
        };
        let uv = uv_transform.transform_point2(read(&uvs, Vec4::ZERO)?.truncate().truncate());
        let position = corners.positions.vector(index as usize)?.truncate();
        Ok(Vertex::new(position, read(&normals, Vec4::ZERO)?.truncate(), uv, read(&colors, Vec4::ONE)?))
    };
    mesh.add(&wanted.into_iter().map(vertex).collect::<Result<Vec<_>>>()?, &indices, material);
    Ok(())
}
