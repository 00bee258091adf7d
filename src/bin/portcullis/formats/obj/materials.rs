//! Turns MTL definitions into materials and textures.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::Result;
use glam::{Affine2, Vec3};
use image::RgbaImage;
use image::imageops::{FilterType, resize};

use super::mtl::{Definition, Libraries, Map};
use crate::formats::files::Folder;
use crate::formats::text;
use crate::formats::textures::Textures;
use crate::level::{Alpha, Level, Material};
use crate::progress::Progress;

/// For glass that gives none.
const GLASS_OPACITY: f32 = 0.3;
/// An alpha from this up is solid: painting and compression leave some texels a little short of 255.
const SOLID: u8 = 250;

/// Gives a level the materials called `names`, in that order, and returns how each maps texture coordinates.
pub fn load(
    libraries: &Libraries,
    names: &[String],
    folder: &Folder,
    level: &mut Level,
    progress: &Progress,
) -> Result<Vec<Affine2>> {
    let mut textures = Textures::new(progress);
    let definitions = Vec::from_iter(names.iter().map(|name| libraries.definitions.get(name)));
    let mut open = |definition: &Definition, map: &Option<Map>| {
        // A texture is looked for beside its MTL file, then beside the model.
        let beside = folder.of(&definition.library);
        let open = |Map { file, .. }: &Map| textures.open_path(beside.find(file).map_or(folder, |_| &beside), file);
        map.as_ref().map(open).transpose()
    };
    let open_both = |definition: &Option<&Definition>| match definition {
        Some(definition) => Ok([open(definition, &definition.color_map)?, open(definition, &definition.opacity_map)?]),
        None => Ok([None; 2]),
    };
    let files = definitions.iter().map(open_both).collect::<Result<Vec<_>>>()?;

    let mut looks = HashMap::new();
    for ((name, definition), files) in names.iter().zip(&definitions).zip(files) {
        progress.check()?;
        progress.advance(level.materials.len(), names.len());
        let mut material = Material { two_sided: true, ..Material::default() };
        if let Some(definition) = definition {
            let [color, opacity] = files.map(|file| file.map(|file| textures.decode(file)).transpose());
            let (color, opacity) = (color?.flatten(), opacity?);
            (material.texture, material.alpha) = match looks.entry((color, opacity)) {
                Entry::Occupied(look) => *look.get(),
                Entry::Vacant(slot) => *slot.insert(combine(&mut textures, color, opacity)?),
            };
            apply_colors(&mut material, definition);
        } else if libraries.all_found && !name.is_empty() {
            progress.warn(
                "materials are not defined",
                format!("material {} is not defined; its surfaces are drawn plain", text::quoted(name)),
            );
        }
        level.materials.push(material);
    }
    level.textures = textures.images;
    let uv_transform =
        |definition: &Definition| Some(definition.color_map.as_ref().or(definition.opacity_map.as_ref())?.uv_transform);
    Ok(definitions.into_iter().map(|definition| definition.and_then(uv_transform).unwrap_or_default()).collect())
}

/// One texture of a colour map and an opacity map, and how its alpha is to be drawn. An opacity map that could not
/// be read is `Some(None)`: the surface is then drawn whole but must not occlude.
fn combine(
    textures: &mut Textures<'_>,
    color: Option<usize>,
    opacity: Option<Option<usize>>,
) -> Result<(Option<usize>, Alpha)> {
    let mut texture = color;
    if let Some(opacity) = opacity.flatten().filter(|opacity| Some(*opacity) != color) {
        let (width, height) = textures.images[color.unwrap_or(opacity)].dimensions();
        texture = Some(textures.derive([width, height], |images| {
            let mask = resize(&images[opacity], width, height, FilterType::Triangle);
            let channel = if mask.pixels().any(|pixel| pixel[3] < SOLID) { 3 } else { 0 };
            let white = || RgbaImage::from_pixel(width, height, [255; 4].into());
            let mut image = color.map_or_else(white, |color| images[color].clone());
            image.pixels_mut().zip(mask.pixels()).for_each(|(pixel, mask)| pixel[3] = mask[channel]);
            image
        })?);
    }
    let alphas = texture.into_iter().flat_map(|texture| textures.images[texture].pixels()).map(|pixel| pixel[3]);
    let alpha = match alphas.fold((255, 0), |(least, most), alpha| (alpha.min(least), alpha.max(most))) {
        // Some tools save an unused alpha channel as zeros.
        (SOLID.., _) | (_, 0) if opacity.is_none() => Alpha::Opaque,
        (SOLID.., _) | (..128, SOLID..) => Alpha::Mask(0.5),
        _ => Alpha::Blend,
    };
    Ok((texture, alpha))
}

/// Whether the illumination model and the transmission filter let light through.
fn is_glass(Definition { illumination, transmission, dissolve, .. }: &Definition) -> bool {
    match (illumination, transmission) {
        // Maya writes model 4 for everything, with a filter of 1 for what is solid.
        (4, Some(filter)) => filter.min_element() < 1.0,
        (6 | 7 | 9, Some(filter)) => filter.max_element() > 0.0,
        (6 | 7 | 9, None) => dissolve.is_none(),
        _ => false,
    }
}

fn apply_colors(material: &mut Material, definition: &Definition) {
    // Some tools write a black Kd beside a colour map.
    let color = definition.color.filter(|color| *color != Vec3::ZERO || definition.color_map.is_none());
    // Tools disagree on which way Tr runs, so d wins where there are both, and 1 never means unseen.
    let from_tr = definition.transparency.filter(|clearness| *clearness < 1.0).map(|clearness| 1.0 - clearness);
    let mut opacity = definition.dissolve.or(from_tr).unwrap_or(1.0).clamp(0.0, 1.0);
    if opacity == 1.0 && material.alpha == Alpha::Opaque && is_glass(definition) {
        opacity = GLASS_OPACITY;
    }
    let usual = if material.texture.is_some() { Vec3::ONE } else { material.color.truncate() };
    material.color = color.unwrap_or(usual).extend(opacity);
    if opacity < 1.0 {
        material.alpha = Alpha::Blend;
    }
}
