//! Tells apart surfaces that would all be drawn the same grey.

use glam::Vec3;

use super::{Level, Material};

/// How far a tint strays from white, and the brightest that a tinted surface is.
const SATURATION: f32 = 0.17;
const BRIGHTEST: f32 = 0.5;

/// Linear. The golden angle keeps neighbouring numbers far apart in hue.
fn tint(number: usize) -> Vec3 {
    let hue = (number % 4096) as f32 * 2.4 + 0.7;
    let channel = |third: f32| 1.0 - SATURATION * (1.0 - (hue - third * std::f32::consts::TAU / 3.0).cos());
    let [red, green, blue] = [0.0, 1.0, 2.0].map(channel);
    // Pink and green are the loudest, so green keeps near the middle of the others.
    Vec3::new(red, green.midpoint(red.midpoint(blue)), blue) * (1.0 - 0.15 * (number % 3) as f32)
}

/// Gives each grey material without a texture a quiet colour of its own; or each mesh, if there is only one material.
pub fn tint_plain_surfaces(level: &mut Level) {
    let is_grey = |Material { color, texture, unlit, .. }: &Material| {
        texture.is_none() && !unlit && color.truncate().min_element() >= 0.95 * color.truncate().max_element()
    };
    let mut plain = Vec::from_iter(level.materials.iter().map(is_grey));
    for mesh in level.meshes.iter().filter(|mesh| mesh.vertices.iter().any(|vertex| vertex.color[..3] != [255; 3])) {
        mesh.parts.iter().for_each(|part| plain[part.material] = false);
    }
    for (number, material) in level.materials.iter_mut().enumerate().filter(|(number, _)| plain[*number]) {
        let color = material.color.truncate().min(Vec3::splat(BRIGHTEST));
        material.color = (if plain.len() == 1 { color } else { color * tint(number) }).extend(material.color.w);
    }
    if plain == [true] {
        for piece in &mut level.pieces {
            piece.tint = (tint(piece.mesh as usize).powf(1.0 / 2.2).extend(1.0) * 255.0).as_u8vec4().to_array();
        }
    }
}
