//! Primitives in Draco's compression.

use anyhow::{Context, Result, anyhow};
use draco_core::{DecoderBuffer, MeshDecoder};
use gltf_json::Index;
use gltf_json::accessor::{ComponentType, GenericComponentType, Type};
use gltf_json::mesh::{Mode, Primitive};
use gltf_json::validation::Checked::Valid;
use serde_json::Value;

use super::accessor::divisor;
use super::document::{Document, get};
use super::extensions::{count, extension};
use crate::level::limits;

/// Decodes the compressed primitives of the meshes that are `used`, and gives them plain accessors.
pub fn decode(document: &mut Document<'_>, used: &[bool]) -> Result<()> {
    let mut triangles = 0;
    for mesh in (0..used.len()).filter(|mesh| used[*mesh]) {
        for number in 0..document.root.meshes[mesh].primitives.len() {
            let mut primitive = document.root.meshes[mesh].primitives[number].clone();
            if let Some(extension) = extension!(primitive, "KHR_draco_mesh_compression").cloned() {
                let decoded = decode_primitive(document, &mut primitive, &extension, &mut triangles);
                decoded.with_context(|| format!("{}.primitives[{number}]", document.place("meshes", mesh)))?;
                document.root.meshes[mesh].primitives[number] = primitive;
            }
        }
    }
    Ok(())
}

fn decode_primitive(
    document: &mut Document<'_>,
    primitive: &mut Primitive,
    extension: &Value,
    triangles: &mut usize,
) -> Result<()> {
    if !matches!(primitive.mode, Valid(Mode::Triangles | Mode::TriangleStrip)) {
        return Ok(());
    }
    let view = count(&extension["bufferView"])
        .and_then(|view| view.try_into().ok())
        .context("its Draco data has no bufferView")?;
    let (mut mesh, mut packed) = (draco_core::Mesh::new(), DecoderBuffer::new(document.view(Index::new(view))?.data));
    MeshDecoder::new().decode(&mut packed, &mut mesh).map_err(|error| anyhow!("its Draco data is broken: {error}"))?;
    *triangles += mesh.num_faces();
    limits::check(*triangles, limits::TRIANGLES, "triangles")?;

    let indices: Vec<u32> = mesh.faces().iter().flatten().map(|point| point.0).collect();
    let component = |component| Valid(GenericComponentType(component));
    let plain = gltf_json::Accessor {
        buffer_view: Some(document.add_view(bytemuck::cast_slice(&indices).to_vec())),
        byte_offset: None,
        count: indices.len().into(),
        component_type: component(ComponentType::U32),
        type_: Valid(Type::Scalar),
        normalized: false,
        sparse: None,
        min: None,
        max: None,
        name: None,
        extensions: None,
        extras: None,
    };
    (primitive.indices, primitive.mode) = (Some(document.root.push(plain.clone())), Valid(Mode::Triangles));
    for (semantic, index) in &mut primitive.attributes {
        let id = count(&extension["attributes"][semantic.to_string()]);
        let Some(attribute) = id.and_then(|id| mesh.attribute_by_unique_id(id as u32)) else { continue };
        let declared = get(&document.root.accessors, *index, "accessor")?;
        let (Valid(kind), Valid(stored)) = (declared.type_, declared.component_type) else { continue };
        let mut values = attribute.read_f32s(mesh.num_points(), kind.multiplicity());
        if let Some(divisor) = divisor(stored.0).filter(|_| declared.normalized && attribute.data_type().is_integral())
        {
            values.iter_mut().for_each(|value| *value /= divisor as f32);
        }
        let accessor = gltf_json::Accessor {
            buffer_view: Some(document.add_view(bytemuck::cast_slice(&values).to_vec())),
            count: mesh.num_points().into(),
            component_type: component(ComponentType::F32),
            type_: Valid(kind),
            ..plain.clone()
        };
        *index = document.root.push(accessor);
    }
    Ok(())
}
