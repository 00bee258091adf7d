//! Turns MTL definitions into materials and textures.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::Result;
use glam::{Affine2, Vec3};
use image::imageops::{FilterType, resize};
use image::{Pixel, Rgba, RgbaImage};

use super::glass::Habits;
use super::libraries::Libraries;
use super::mtl::{Channel, Definition, Map};
use crate::formats::files::Folder;
use crate::formats::text;
use crate::formats::textures::{ImageFile, Textures};
use crate::level::{Alpha, Level, Material};
use crate::progress::Progress;

/// For glass that gives none.
const GLASS_OPACITY: f32 = 0.3;
/// An alpha from this up is solid: painting and compression leave some texels a little short of 255.
const SOLID: u8 = 250;
/// The channels of a grey texel may differ by this much after compression.
const GREY_TOLERANCE: u8 = 16;

/// A map whose file has been opened.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Source {
    file: ImageFile,
    channel: Option<Channel>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Maps {
    color: Option<Source>,
    opacity: Option<Source>,
}

/// What some maps make of a surface.
#[derive(Clone, Copy)]
struct Look {
    texture: Option<usize>,
    alpha: Alpha,
    /// Whether the texture's alpha is all that the maps say: it is not if the opacity map could not be read.
    is_known: bool,
}

/// Gives a level the materials called `names`, in that order, and returns how each maps texture coordinates.
pub fn load(
    libraries: &Libraries,
    names: &[String],
    folder: &Folder,
    level: &mut Level,
    progress: &Progress,
) -> Result<Vec<Affine2>> {
    let mut textures = Textures::new(progress);
    let definitions = Vec::from_iter(names.iter().map(|name| libraries.definition(name)));
    let habits = Habits::of(libraries.definitions.values(), definitions.iter().all(Option::is_some));
    let mut open_maps = |definition: &Definition| {
        // A texture is looked for beside its MTL file, then beside the model.
        let folders = [&folder.of(&definition.library), folder];
        let mut open = |map: &Option<Map>| {
            let source =
                |map: &Map| Ok(Source { file: textures.open_path(&folders, &map.file)?, channel: map.channel });
            map.as_ref().map(source).transpose() as Result<_>
        };
        Ok(Maps { color: open(&definition.color_map)?, opacity: open(&definition.opacity_map)? })
    };
    let all_maps = definitions.iter().map(|definition| definition.map_or(Ok(Maps::default()), &mut open_maps));
    let all_maps = all_maps.collect::<Result<Vec<_>>>()?;

    let mut looks = HashMap::new();
    let mut uv_transforms = Vec::new();
    for ((name, definition), maps) in names.iter().zip(definitions).zip(all_maps) {
        progress.check()?;
        progress.advance(level.materials.len(), names.len());
        let mut material = Material { name: name.clone(), two_sided: true, ..Material::default() };
        let mut uv_transform = Affine2::IDENTITY;
        if let Some(definition) = definition {
            let look = match looks.entry(maps) {
                Entry::Occupied(look) => *look.get(),
                Entry::Vacant(slot) => *slot.insert(combine(&mut textures, maps)?),
            };
            material.texture = look.texture;
            material.alpha = look.alpha;
            // Both maps become one texture, which is laid on as the first says. If the second says otherwise, it is not
            // known where its holes lie.
            let mut maps = [&definition.color_map, &definition.opacity_map].into_iter().flatten();
            if let Some(first) = maps.next() {
                uv_transform = first.uv_transform;
                material.wrap = [first.wrap; 2];
                let agree = maps.all(|second| second.uv_transform == first.uv_transform && second.wrap == first.wrap);
                material.least_solid_alpha = (look.is_known && agree).then_some(f32::from(SOLID) / 255.0);
            }
            apply_colors(&mut material, definition, &habits);
        } else if libraries.all_found && !name.is_empty() {
            progress.warn(
                "materials are not defined",
                format!("material {} is not defined; its surfaces are drawn plain", text::quoted(name)),
            );
        }
        level.materials.push(material);
        uv_transforms.push(uv_transform);
    }
    level.textures = textures.images;
    Ok(uv_transforms)
}

fn read_channel(pixel: &Rgba<u8>, channel: Channel) -> u8 {
    match channel {
        Channel::Red => pixel[0],
        Channel::Green => pixel[1],
        Channel::Blue => pixel[2],
        Channel::Alpha => pixel[3],
        Channel::Luminance => pixel.to_luma()[0],
    }
}

/// The channel that an opacity map means, where it does not say: its alpha, unless it is a grey mask or has none.
fn usual_channel(image: &RgbaImage, stores_alpha: bool) -> Channel {
    let is_colored = |pixel: &Rgba<u8>| pixel[0].abs_diff(pixel[1]).max(pixel[0].abs_diff(pixel[2])) > GREY_TOLERANCE;
    let uses_alpha = image.pixels().any(|pixel| pixel[3] < SOLID || (stores_alpha && is_colored(pixel)));
    if uses_alpha { Channel::Alpha } else { Channel::Red }
}

/// Makes one texture of a colour map and an opacity map.
fn combine(textures: &mut Textures<'_>, maps: Maps) -> Result<Look> {
    let mut decode = |source: Option<Source>| source.map_or(Ok(None), |source| textures.decode(source.file));
    let color = decode(maps.color)?;
    let opacity = decode(maps.opacity)?;
    let mut texture = color;
    if let Some((color, channel)) = color.zip(maps.color.and_then(|source| source.channel)) {
        texture = Some(textures.derive(textures.images[color].dimensions().into(), |images| {
            let mut image = images[color].clone();
            for pixel in image.pixels_mut() {
                let grey = read_channel(pixel, channel);
                pixel.0[..3].fill(grey);
            }
            image
        })?);
    }
    // The colour map's own file, with no channel named, stands for the alpha that the texture already has.
    if let Some((mask, source)) =
        opacity.zip(maps.opacity).filter(|(_, source)| opacity != color || source.channel.is_some())
    {
        let channel =
            source.channel.unwrap_or_else(|| usual_channel(&textures.images[mask], textures.stores_alpha(source.file)));
        // The larger size is taken, since shrinking the mask could close its holes.
        let sizes = [texture.unwrap_or(mask), mask].map(|image| textures.images[image].dimensions());
        let size = [sizes[0].0.max(sizes[1].0), sizes[0].1.max(sizes[1].1)];
        let base = texture;
        texture = Some(textures.derive(size, |images| {
            let fitted = |image: usize| resize(&images[image], size[0], size[1], FilterType::Triangle);
            let mut image = base.map_or_else(|| RgbaImage::from_pixel(size[0], size[1], [255; 4].into()), fitted);
            let keeps_alpha = opacity != color && image.pixels().any(|pixel| pixel[3] != 0);
            for (pixel, mask) in image.pixels_mut().zip(fitted(mask).pixels()) {
                pixel[3] = read_channel(mask, channel).min(if keeps_alpha { pixel[3] } else { 255 });
            }
            image
        })?);
    }
    let is_known = maps.opacity.is_some() == opacity.is_some();
    let alphas = texture.into_iter().flat_map(|texture| textures.images[texture].pixels()).map(|pixel| pixel[3]);
    let alpha = match alphas.fold((255, 0), |(least, most), alpha| (alpha.min(least), alpha.max(most))) {
        (SOLID.., _) if is_known => Alpha::Opaque,
        // Some tools save an unused alpha channel as zeros.
        (_, 0) if maps.opacity.is_none() => Alpha::Opaque,
        (SOLID.., _) | (..128, SOLID..) => Alpha::Mask(0.5),
        _ => Alpha::Blend,
    };
    Ok(Look { texture, alpha, is_known })
}

fn apply_colors(material: &mut Material, definition: &Definition, habits: &Habits) {
    // Some tools write a black Kd beside a colour map.
    let color = definition.color.filter(|color| *color != Vec3::ZERO || definition.color_map.is_none());
    // Tools disagree on which way Tr runs, so d wins where there are both, and 1 never means unseen.
    let from_tr = definition.transparency.filter(|clearness| *clearness < 1.0).map(|clearness| 1.0 - clearness);
    let mut opacity = definition.dissolve.or(from_tr).unwrap_or(1.0).clamp(0.0, 1.0);
    material.is_glass = opacity == 1.0 && habits.is_glass(definition);
    if material.is_glass && material.alpha == Alpha::Opaque {
        opacity = GLASS_OPACITY;
    }
    let usual = if material.texture.is_some() { Vec3::ONE } else { material.color.truncate() };
    material.color = color.unwrap_or(usual).extend(opacity);
    if opacity < 1.0 {
        material.alpha = Alpha::Blend;
        material.least_solid_alpha = None;
    }
}
