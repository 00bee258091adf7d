//! Judges cut-out and blended surfaces by what they really let through. Tools give those modes to whole files and whole
//! atlases, and nothing would then occlude.

use std::collections::HashMap;

use glam::Vec3;

use super::alpha_map::AlphaMap;
use super::{Alpha, Level, Material, Mesh, Part};

/// A part's solid triangles are drawn apart from the rest only if they have this share of its area, since that takes a
/// draw call more.
const LEAST_SOLID_SHARE: f32 = 0.25;

/// Gives the triangles that nothing shows through an opaque twin of their material. Meshes must have only one level of
/// detail.
pub fn find_solid_triangles(level: &mut Level) {
    let Level { meshes, materials, textures, .. } = level;
    let mut maps = HashMap::new();
    let mut solid_lengths = Vec::new();
    let mut has_holes = vec![false; materials.len()];
    for mesh in meshes.iter_mut() {
        for part in mesh.parts.clone() {
            let material = &materials[part.material];
            let least = material.least_solid_alpha.filter(|_| material.alpha != Alpha::Opaque && !material.is_glass);
            let length = least.map_or(0, |least| {
                let map = material.texture.map(|at| &*maps.entry(at).or_insert_with(|| AlphaMap::new(&textures[at])));
                put_solid_first(mesh, &part, material, least, map)
            });
            has_holes[part.material] |= length < part.indices.len();
            solid_lengths.push(length);
        }
    }

    let mut twins = HashMap::new();
    let mut solid_lengths = solid_lengths.into_iter();
    for mesh in meshes {
        for (part, length) in std::mem::take(&mut mesh.parts).into_iter().zip(&mut solid_lengths) {
            let middle = part.indices.start + length;
            if !has_holes[part.material] {
                materials[part.material].alpha = Alpha::Opaque;
                mesh.parts.push(part);
                continue;
            }
            if length > 0 {
                let twin = *twins.entry(part.material).or_insert_with(|| {
                    materials.push(Material { alpha: Alpha::Opaque, ..materials[part.material].clone() });
                    materials.len() - 1
                });
                mesh.parts.push(Part { indices: part.indices.start..middle, material: twin });
            }
            if middle < part.indices.end {
                mesh.parts.push(Part { indices: middle..part.indices.end, ..part });
            }
        }
    }
}

/// Moves a part's solid triangles to its start, if there are enough, and returns how many indices they have.
fn put_solid_first(mesh: &mut Mesh, part: &Part, material: &Material, least: f32, map: Option<&AlphaMap>) -> usize {
    let is_solid = |triangle: &[u32; 3]| {
        let corners = triangle.map(|index| mesh.vertices[index as usize]);
        let vertex_alpha = corners.iter().map(|corner| corner.color[3]).fold(255, u8::min);
        let factor = material.color.w * (f32::from(vertex_alpha) / 255.0);
        let is_solid = |texel: u8| factor * (f32::from(texel) / 255.0) >= least;
        map.map_or(is_solid(255), |map| map.all(corners.map(|corner| corner.uv), material.wrap, is_solid))
    };
    let (solid, rest): (Vec<_>, Vec<_>) = mesh.triangles(part).iter().copied().partition(is_solid);
    if !rest.is_empty() && area(mesh, &solid) <= LEAST_SOLID_SHARE * area(mesh, mesh.triangles(part)) {
        return 0;
    }
    mesh.indices[part.indices.clone()].copy_from_slice([&solid[..], &rest].concat().as_flattened());
    3 * solid.len()
}

fn area(mesh: &Mesh, triangles: &[[u32; 3]]) -> f32 {
    triangles.iter().map(|triangle| mesh.corners(*triangle)).map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

/// If most of a level's area cannot occlude, a sentence that says why.
pub fn explain_lack_of_occluders(level: &Level) -> Option<String> {
    level.materials.iter().find_map(Material::see_through)?;
    // By mesh, what its placements together multiply the area that faces along each axis by.
    let mut scales = vec![Vec3::ZERO; level.meshes.len()];
    level.drawn_pieces().into_iter().for_each(|piece| scales[piece.mesh as usize] += piece.area_scales());
    let mut areas = vec![0.0; level.materials.len()];
    for (mesh, scales) in level.meshes.iter().zip(scales) {
        mesh.parts.iter().for_each(|part| areas[part.material] += f64::from(mesh.facing_area(part).dot(scales)));
    }
    let see_through = || level.materials.iter().zip(&areas).filter(|(material, _)| material.alpha != Alpha::Opaque);
    let share = see_through().map(|(_, area)| area).sum::<f64>() / areas.iter().sum::<f64>();
    let (largest, _) = see_through().max_by(|a, b| a.1.total_cmp(b.1)).filter(|_| share > 0.5)?;
    let name =
        if largest.name.is_empty() { "has no name, and".into() } else { format!("is \"{}\", which", largest.name) };
    let (percent, reason) = (share * 100.0, largest.see_through()?);
    Some(format!(
        "{percent:.0}% of the level's area is see-through and cannot occlude; its largest material {name} is {reason}"
    ))
}
