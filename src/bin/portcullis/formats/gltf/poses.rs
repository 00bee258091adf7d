//! What places a mesh besides its node: morph weights, the joints of a skin, and GPU instancing.

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DQuat, DVec4, Vec4};
use gltf_json::mesh::{Primitive, Semantic};
use gltf_json::validation::Checked::Valid;
use gltf_json::{self as json, Index};

use super::accessor::Accessor;
use super::document::{Document, get};
use super::extensions::{count, extension};
use crate::level::limits;

/// A morph target that counts in a mesh's default shape.
pub struct Morph<'a> {
    pub offsets: Accessor<'a>,
    pub weight: f32,
}

pub fn morphs<'a>(
    document: &'a Document<'a>,
    primitive: &Primitive,
    weights: &[f32],
    vertices: usize,
) -> Result<Vec<Morph<'a>>> {
    let mut morphs = Vec::new();
    for (target, &weight) in primitive.targets.iter().flatten().zip(weights) {
        let Some(index) = target.positions.filter(|_| weight != 0.0) else { continue };
        let offsets = Accessor::new(document, index, &[3])?;
        ensure!(offsets.count >= vertices, "accessors[{index}] has {} elements for {vertices} vertices", offsets.count);
        morphs.push(Morph { offsets, weight });
    }
    Ok(morphs)
}

pub fn has_joints(mesh: &json::Mesh) -> bool {
    mesh.primitives.iter().any(|primitive| primitive.attributes.contains_key(&Valid(Semantic::Joints(0))))
}

/// For each joint of a skin, the map from the mesh to the world. `worlds` is by node.
pub fn joints(document: &Document<'_>, skin: Index<json::Skin>, worlds: &[DAffine3]) -> Result<Vec<DAffine3>> {
    let skin = get(&document.root.skins, skin, "skin")?;
    let binds = skin.inverse_bind_matrices.map(|binds| Accessor::new(document, binds, &[16])).transpose()?;
    let joint = |(number, node): (usize, &Index<json::Node>)| {
        get(&document.root.nodes, *node, "node")?;
        let Some(binds) = &binds else { return Ok(worlds[node.value()]) };
        ensure!(number < binds.count, "its skin has {} joints but {} matrices", skin.joints.len(), binds.count);
        Ok(worlds[node.value()] * DAffine3::from_mat4(binds.matrix(number)?.as_dmat4()))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// Where a node's instances lie within it, if it has any.
pub fn instances(document: &Document<'_>, node: &json::Node) -> Result<Option<Vec<DAffine3>>> {
    let Some(extension) = extension!(node, "EXT_mesh_gpu_instancing") else { return Ok(None) };
    let accessor = |name: &str, width: usize| {
        let Some(index) = extension["attributes"].get(name) else { return Ok(None) };
        let index =
            count(index).and_then(|index| index.try_into().ok()).with_context(|| format!("{name} is no accessor"))?;
        Accessor::new(document, Index::new(index), &[width]).map(Some)
    };
    let (scales, rotations, translations) =
        (accessor("SCALE", 3)?, accessor("ROTATION", 4)?, accessor("TRANSLATION", 3)?);
    let mut counts = [&scales, &rotations, &translations].into_iter().flatten().map(|accessor| accessor.count);
    let Some(total) = counts.next() else { return Ok(None) };
    ensure!(counts.all(|count| count == total), "its instances' attributes differ in count");
    limits::check(total, limits::OBJECTS, "objects")?;
    let instance = |index| {
        let read = |accessor: &Option<Accessor<'_>>, default: Vec4| {
            accessor.as_ref().map_or(Ok(default), |accessor| accessor.vector(index)).map(|vector| vector.as_dvec4())
        };
        Ok(DAffine3::from_scale_rotation_translation(
            read(&scales, Vec4::ONE)?.truncate(),
            DQuat::from_vec4(read(&rotations, Vec4::W)?.normalize_or(DVec4::W)),
            read(&translations, Vec4::ZERO)?.truncate(),
        ))
    };
    (0..total).map(instance).collect::<Result<_>>().map(Some)
}
