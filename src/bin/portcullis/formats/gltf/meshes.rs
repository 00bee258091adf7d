//! Turns glTF's primitives into triangle lists. Points and lines are left out.

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat4, Vec4};
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::validation::Checked::{Invalid, Valid};

use super::accessor::Accessor;
use super::document::Document;
use super::materials::{Mapping, Materials};
use super::poses::{self, Morph};
use crate::level::{Level, Mesh, Vertex, limits};
use crate::progress::Progress;

/// A primitive's corners, before any are read.
struct Corners<'a> {
    mode: Mode,
    positions: Accessor<'a>,
    indices: Option<Accessor<'a>>,
}

/// A mesh of the file, as one of the level's.
pub struct Wanted {
    pub source: usize,
    /// From the mesh to the world, if it has a skin.
    pub joints: Option<Vec<DAffine3>>,
}

/// Reads primitives into meshes.
struct Reader<'a> {
    document: &'a Document<'a>,
    materials: Materials<'a>,
    progress: &'a Progress,
}

/// Fills the level's meshes, materials and textures. A mesh that is not wanted stays empty.
pub fn load<'a>(
    document: &'a Document<'a>,
    wanted: &[Option<Wanted>],
    level: &mut Level,
    progress: &'a Progress,
) -> Result<()> {
    let meshes = || wanted.iter().flatten().map(|wanted| (wanted.source, &document.root.meshes[wanted.source]));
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
    let mut reader = Reader { document, materials: Materials::new(document, progress), progress };
    reader
        .materials
        .open_images(meshes().flat_map(|(_, mesh)| &mesh.primitives).filter_map(|primitive| primitive.material))?;
    level.meshes.resize_with(wanted.len(), Mesh::default);
    for (index, mesh) in level.meshes.iter_mut().enumerate() {
        let Some(Wanted { source, joints }) = &wanted[index] else { continue };
        progress.check()?;
        progress.advance(index, wanted.len());
        let gltf_json::Mesh { primitives, weights, .. } = &document.root.meshes[*source];
        for (number, primitive) in primitives.iter().enumerate() {
            reader
                .add(primitive, weights.as_deref().unwrap_or_default(), joints.as_deref(), mesh)
                .with_context(|| place(*source, number))?;
        }
    }
    (level.materials, level.textures) = (reader.materials.materials, reader.materials.textures.images);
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

/// An attribute that only changes how a surface looks.
struct Cosmetic<'a> {
    accessor: Option<Accessor<'a>>,
    default: Vec4,
    /// What becomes of it if it has a fault.
    outcome: &'static str,
}

impl Cosmetic<'_> {
    fn read(&self, index: usize, progress: &Progress) -> Vec4 {
        let Some(accessor) = &self.accessor else { return self.default };
        accessor.sound_vector(index).unwrap_or_else(|| {
            progress.warn_once(self.outcome, || format!("{}: it is not finite, or too large", accessor.place(index)));
            self.default
        })
    }
}

/// Four joints for each vertex, and their weights.
struct Influences<'a> {
    joints: Accessor<'a>,
    weights: Accessor<'a>,
}

/// The blend of the joints that move a vertex.
fn blend(influences: &[Influences<'_>], joints: &[DAffine3], vertex: usize) -> Result<DMat4> {
    let (mut sum, mut total) = (DMat4::ZERO, 0.0);
    for set in influences {
        let pairs = set.joints.vector(vertex)?.to_array().into_iter().zip(set.weights.vector(vertex)?.to_array());
        for (joint, weight) in pairs.filter(|(_, weight)| *weight > 0.0) {
            let lacking =
                || format!("{}: joint {joint} is out of range: there are {}", set.joints.place(vertex), joints.len());
            sum += DMat4::from(*joints.get(joint as usize).with_context(lacking)?) * f64::from(weight);
            total += f64::from(weight);
        }
    }
    Ok(if total > 0.0 { sum / total } else { joints.first().copied().unwrap_or_default().into() })
}

impl<'a> Reader<'a> {
    fn attribute(
        &self,
        primitive: &Primitive,
        semantic: Semantic,
        widths: &[usize],
        count: usize,
    ) -> Result<Option<Accessor<'a>>> {
        let Some(index) = primitive.attributes.get(&Valid(semantic)) else { return Ok(None) };
        let accessor = Accessor::new(self.document, *index, widths)?;
        ensure!(accessor.count >= count, "accessors[{index}] has {} elements for {count} vertices", accessor.count);
        Ok(Some(accessor))
    }

    fn add(
        &mut self,
        primitive: &Primitive,
        weights: &[f32],
        joints: Option<&[DAffine3]>,
        mesh: &mut Mesh,
    ) -> Result<()> {
        let Some(corners) = Corners::new(self.document, primitive)? else { return Ok(()) };
        let Mapping { material, uv_set, uv_transform } = self.materials.mapping(primitive.material)?;
        let (count, progress) = (corners.positions.count, self.progress);
        if corners.mode == Mode::Triangles && !corners.count().is_multiple_of(3) {
            let fault = || format!("a primitive's {} corners do not make whole triangles", corners.count());
            progress.warn_once("the corners that are over are left out", fault);
        }
        let morphs = poses::morphs(self.document, primitive, weights, count)?;
        let cosmetic = |semantic, widths: &[usize], default, outcome| {
            let warn = |error: &_| progress.warn_once(outcome, || format!("{error:#}"));
            Cosmetic {
                accessor: self.attribute(primitive, semantic, widths, count).inspect_err(warn).ok().flatten(),
                default,
                outcome,
            }
        };
        let normals = cosmetic(Semantic::Normals, &[3, 4], Vec4::ZERO, "such normals are left out");
        let uvs =
            cosmetic(Semantic::TexCoords(uv_set), &[2, 3, 4], Vec4::ZERO, "such texture coordinates are left out");
        let colors = cosmetic(Semantic::Colors(0), &[3, 4], Vec4::ONE, "such colours are left out");
        let mut influences = Vec::new();
        for set in (0..).take_while(|_| joints.is_some()) {
            let [joints, weights] = [Semantic::Joints(set), Semantic::Weights(set)]
                .map(|name| self.attribute(primitive, name, &[4], count));
            let (Some(joints), Some(weights)) = (joints?, weights?) else { break };
            influences.push(Influences { joints, weights });
        }

        // Many primitives may each use a little of one long list of vertices.
        let mut indices = corners.triangle_list()?;
        let mut wanted: Vec<u32> = if count <= indices.len() { (0..count as u32).collect() } else { indices.clone() };
        if count > indices.len() {
            wanted.sort_unstable();
            wanted.dedup();
            indices.iter_mut().for_each(|index| *index = wanted.partition_point(|vertex| vertex < index) as u32);
        }
        let mut mirrored = false;
        let vertex = |index: u32| {
            let index = index as usize;
            let uv = uv_transform.transform_point2(uvs.read(index, progress).truncate().truncate());
            let (mut position, mut normal) =
                (corners.positions.vector(index)?.truncate(), normals.read(index, progress).truncate());
            for Morph { offsets, weight } in &morphs {
                position += offsets.vector(index)?.truncate() * weight;
                limits::check_coordinates(&position.to_array())?;
            }
            if let Some(joints) = joints {
                let pose = blend(&influences, joints, index)?;
                position = pose.transform_point3(position.as_dvec3()).as_vec3();
                normal = pose.transform_vector3(normal.as_dvec3()).as_vec3();
                mirrored = pose.determinant() < 0.0;
                limits::check_coordinates(&position.to_array())?;
            }
            Ok(Vertex::new(position, normal, uv, colors.read(index, progress)))
        };
        let vertices = wanted.into_iter().map(vertex).collect::<Result<Vec<_>>>()?;
        if mirrored {
            indices.chunks_exact_mut(3).for_each(<[u32]>::reverse);
        }

        mesh.add(&vertices, &indices, material);
        Ok(())
    }
}
