//! Writes a stage's occluders as a GLB file, for an engine to load: positions only, and each mesh once.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DMat4, Vec3};
use serde_json::{Value, json};

use super::Stage;
use crate::level::{Aabb, Part};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;
/// glTF allows no shear in a node's matrix. Axes whose cosines are below this count as square to each other.
const MAX_COSINE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Occluders,
    /// Also what is drawn and does not occlude, under a node of its own.
    All,
}

/// One part of one of the level's meshes, at its finest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PartId {
    mesh: usize,
    part: usize,
}

#[derive(Default)]
struct Writer {
    nodes: Vec<Value>,
    meshes: Vec<Value>,
    accessors: Vec<Value>,
    views: Vec<Value>,
    binary: Vec<u8>,
    mesh_numbers: HashMap<Vec<PartId>, usize>,
    /// Whether any mesh has the one material, which only makes it two-sided.
    has_material: bool,
}

/// Each object is one node, below a node named `occluders` or `objects`.
pub fn glb(stage: &Stage, contents: Contents) -> Result<Vec<u8>> {
    let mut instances = Vec::from_iter(0..stage.instances.len());
    instances.sort_by_key(|instance| (stage.object_key(*instance), stage.instances[*instance].piece));
    let mut writer = Writer::default();
    let mut roots = Vec::new();
    for (name, occluding) in [("occluders", true), ("objects", false)] {
        let first = writer.nodes.len();
        let objects = instances.chunk_by(|a, b| stage.object_key(*a) == stage.object_key(*b));
        for pieces in objects.filter(|_| occluding || contents == Contents::All) {
            let parts = Vec::from_iter(pieces.iter().flat_map(|instance| parts_of(stage, *instance, occluding)));
            if !parts.is_empty() {
                writer.add_node(stage, pieces[0], parts);
            }
        }
        if writer.nodes.len() > first {
            roots.push(writer.nodes.len());
            writer.nodes.push(json!({"name": name, "children": Vec::from_iter(first..writer.nodes.len())}));
        }
    }
    ensure!(!roots.is_empty(), "nothing occludes, so there is nothing to export");
    writer.finish(&roots)
}

/// The parts of an instance that occlude; or those that are drawn and do not.
fn parts_of(stage: &Stage, instance: usize, occluding: bool) -> impl Iterator<Item = PartId> {
    let role = stage.role(instance);
    let occludes = move |part: &Part| stage.is_occluder(instance) && stage.level.occludes(part, role);
    let parts = stage.mesh(instance).parts.iter().enumerate();
    let wanted = parts.filter(move |(_, part)| occludes(part) == occluding && (occluding || role.is_drawn()));
    wanted.map(move |(part, _)| PartId { mesh: stage.piece(instance).mesh as usize, part })
}

/// Whether a transform is a scale, a rotation and a translation.
fn is_decomposable(transform: DAffine3) -> bool {
    let axes = [0, 1, 2].map(|axis| transform.matrix3.col(axis).normalize());
    (0..3).all(|axis| axes[axis].dot(axes[(axis + 1) % 3]).abs() < MAX_COSINE)
}

impl Writer {
    fn add_node(&mut self, stage: &Stage, instance: usize, parts: Vec<PartId>) {
        let name = stage.name(instance);
        let mut transform = stage.exact_transform(instance);
        let mesh = if !is_decomposable(transform) {
            let axes = std::mem::take(&mut transform.matrix3);
            self.add_mesh(stage, &name, &parts, DAffine3::from_mat3(axes))
        } else if let Some(mesh) = self.mesh_numbers.get(&parts) {
            *mesh
        } else {
            let mesh = self.add_mesh(stage, &name, &parts, DAffine3::IDENTITY);
            self.mesh_numbers.insert(parts, mesh);
            mesh
        };
        let mut node = json!({"name": name, "mesh": mesh});
        if transform != DAffine3::IDENTITY {
            node["matrix"] = json!(DMat4::from(transform).to_cols_array());
        }
        self.nodes.push(node);
    }

    /// A primitive of the parts that are one-sided, and another of the rest, with a transform applied.
    fn add_mesh(&mut self, stage: &Stage, name: &str, parts: &[PartId], transform: DAffine3) -> usize {
        let mut primitives = Vec::new();
        for two_sided in [false, true] {
            let mut positions = Vec::new();
            let mut numbers = HashMap::new();
            let mut indices = Vec::new();
            for id in parts {
                let mesh = &stage.level.meshes[id.mesh];
                let part = &mesh.parts[id.part];
                for triangle in
                    mesh.triangles(part).iter().filter(|_| stage.level.materials[part.material].two_sided == two_sided)
                {
                    let mut triangle = mesh.corners(*triangle).map(|corner| {
                        let position = transform.transform_point3(corner.as_dvec3()).as_vec3();
                        *numbers.entry(position.to_array().map(f32::to_bits)).or_insert_with(|| {
                            positions.push(position);
                            positions.len() as u32 - 1
                        })
                    });
                    if transform.matrix3.determinant() < 0.0 {
                        triangle.swap(1, 2);
                    }
                    indices.extend(triangle);
                }
            }
            if !indices.is_empty() {
                primitives.push(self.add_primitive(&positions, &indices, two_sided));
            }
        }
        self.meshes.push(json!({"name": name, "primitives": primitives}));
        self.meshes.len() - 1
    }

    fn add_primitive(&mut self, positions: &[Vec3], indices: &[u32], two_sided: bool) -> Value {
        let Aabb { min, max } = positions.iter().copied().fold(Aabb::default(), Aabb::with);
        let accessor = json!({
            "componentType": FLOAT, "type": "VEC3", "count": positions.len(), "min": min.to_array(), "max": max.to_array(),
        });
        let words = positions.iter().flat_map(|position| position.to_array().map(f32::to_bits));
        let positions = self.add_accessor(accessor, VERTEX_BUFFER, words);
        let accessor = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len()});
        let indices = self.add_accessor(accessor, INDEX_BUFFER, indices.iter().copied());
        let mut primitive = json!({"attributes": {"POSITION": positions}, "indices": indices});
        if two_sided {
            primitive["material"] = json!(0);
            self.has_material = true;
        }
        primitive
    }

    fn add_accessor(&mut self, mut accessor: Value, target: u32, words: impl Iterator<Item = u32>) -> usize {
        let start = self.binary.len();
        self.binary.extend(words.flat_map(u32::to_le_bytes));
        accessor["bufferView"] = json!(self.views.len());
        self.views
            .push(json!({"buffer": 0, "byteOffset": start, "byteLength": self.binary.len() - start, "target": target}));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn finish(self, roots: &[usize]) -> Result<Vec<u8>> {
        let mut document = json!({
            "asset": {"version": "2.0", "generator": "Portcullis"},
            "scene": 0,
            "scenes": [{"nodes": roots}],
            "buffers": [{"byteLength": self.binary.len()}],
        });
        for (key, values) in
            [("nodes", self.nodes), ("meshes", self.meshes), ("accessors", self.accessors), ("bufferViews", self.views)]
        {
            document[key] = values.into();
        }
        if self.has_material {
            document["materials"] = json!([{"name": "two-sided", "doubleSided": true}]);
        }
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let length =
            |bytes: usize| u32::try_from(bytes).map(u32::to_le_bytes).context("a GLB file holds at most 4 GiB");
        let header = [*b"glTF", 2u32.to_le_bytes(), length(28 + text.len() + self.binary.len())?];
        let text_header = [length(text.len())?, *b"JSON"];
        let binary_header = [length(self.binary.len())?, *b"BIN\0"];
        Ok([header.as_flattened(), text_header.as_flattened(), &text, binary_header.as_flattened(), &self.binary]
            .concat())
    }
}
