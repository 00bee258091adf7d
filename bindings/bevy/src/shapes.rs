//! What of a Bevy mesh and its material hides things.

use bevy::asset::VisitAssetDependencies;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;
use bevy::render::render_resource::Face;
use portcullis::Sides;

pub(crate) type Standard = MeshMaterial3d<StandardMaterial>;

/// Bevy's glam is not the culler's.
pub(crate) fn columns(transform: bevy::math::Affine3A) -> [f32; 16] {
    Mat4::from(transform).to_cols_array()
}

/// Whether a material is drawn, where its mesh is, and with nothing showing through.
pub(crate) fn is_solid(material: &StandardMaterial, images: &Assets<Image>) -> bool {
    let mut has_textures = true;
    material.visit_dependencies(&mut |id| {
        has_textures &= id.try_typed().is_ok_and(|id: AssetId<Image>| images.contains(id))
    });
    has_textures
        && material.alpha_mode == AlphaMode::Opaque
        && material.specular_transmission <= 0.0
        && material.depth_bias >= 0.0
}

/// Bevy culls faces by their winding on screen, so a mirrored mesh shows its other side.
pub(crate) fn drawn_sides(cull_mode: Option<Face>, is_mirrored: bool) -> Sides {
    match cull_mode {
        None => Sides::Both,
        Some(culled) if (culled == Face::Back) != is_mirrored => Sides::Front,
        Some(_) => Sides::Back,
    }
}

/// Fails with the reason why the mesh cannot occlude.
pub(crate) fn prepare(mesh: &Mesh, sides: Sides) -> Result<portcullis::Mesh> {
    let unreadable = |_| "its data is only on the GPU; give it RenderAssetUsages::MAIN_WORLD too";
    let positions = mesh.try_attribute_option(Mesh::ATTRIBUTE_POSITION).map_err(unreadable)?;
    let positions = positions.and_then(|values| values.as_float3()).ok_or("its positions are not three floats")?;
    let (mut indices, restart): (Vec<u32>, u32) = match mesh.try_indices_option().map_err(unreadable)? {
        Some(Indices::U16(indices)) => (indices.iter().copied().map(u32::from).collect(), u16::MAX.into()),
        Some(Indices::U32(indices)) => (indices.clone(), u32::MAX),
        None => ((0..positions.len() as u32).collect(), u32::MAX),
    };
    match mesh.primitive_topology() {
        PrimitiveTopology::TriangleList => indices.truncate(indices.len() / 3 * 3),
        PrimitiveTopology::TriangleStrip => {
            let triangles =
                indices.split(|index| *index == restart).flat_map(|strip| strip.array_windows().enumerate());
            indices = triangles
                .flat_map(|(number, &[a, b, c])| if number % 2 == 0 { [a, b, c] } else { [b, a, c] })
                .collect();
        }
        _ => indices.clear(),
    }
    Ok(portcullis::Mesh::new(positions, &indices, sides)?)
}
