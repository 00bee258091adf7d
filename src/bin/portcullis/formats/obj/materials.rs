//! Filters MTL files for tobj, and turns the result into materials.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use glam::Vec3;
use image::RgbaImage;
use image::imageops::{FilterType, resize};

use super::statements::{self, Numbers, name, words};
use crate::formats::files::Folder;
use crate::formats::text;
use crate::formats::textures::{Textures, check_total};
use crate::level::{Alpha, Material};
use crate::progress::Progress;

/// The materials called `names`, in that order, and their textures.
pub fn load(
    libraries: &[String],
    names: &[String],
    folder: &Folder,
    progress: &Progress,
) -> Result<(Vec<Material>, Vec<RgbaImage>)> {
    progress.step("Reading materials");
    let (paths, all_found) = find_libraries(libraries, folder, progress);
    let mut known = HashMap::new();
    for path in paths {
        let read = || {
            let clean = filter(&text::decode(&folder.read(&path)?), &path, progress)?;
            anyhow::Ok(tobj::load_mtl_buf(&mut clean.as_bytes())?.0)
        };
        for material in read().with_context(|| path.display().to_string())? {
            known.entry(material.name.clone()).or_insert((material, folder.of(&path)));
        }
    }

    let maps = names.iter().filter_map(|name| known.get(name)).flat_map(|(source, beside)| {
        let maps = [&source.diffuse_texture, &source.dissolve_texture].into_iter().flatten();
        maps.filter_map(|map| beside.find(map).or_else(|| folder.find(map)))
    });
    check_total(maps.collect::<HashSet<_>>().iter().filter_map(|path| folder.read(path).ok()))?;

    let mut textures = Textures::new(progress);
    let mut looks = HashMap::new();
    let mut materials = Vec::new();
    for (done, name) in names.iter().enumerate() {
        progress.check()?;
        progress.advance(done, names.len());
        let mut material = Material { two_sided: true, ..Material::default() };
        if let Some((source, beside)) = known.get(name) {
            let maps = (source.diffuse_texture.as_deref(), source.dissolve_texture.as_deref());
            // A texture is looked for beside its MTL file, then beside the model.
            let mut load = |map: &str| textures.load(if beside.find(map).is_some() { beside } else { folder }, map);
            let key = (maps.0.map(&mut load).transpose()?.flatten(), maps.1.map(&mut load).transpose()?);
            (material.texture, material.alpha) = match looks.entry(key) {
                Entry::Occupied(look) => *look.get(),
                Entry::Vacant(slot) => *slot.insert(combine(&mut textures, key.0, key.1)?),
            };
            apply_colors(&mut material, source);
        } else if all_found && !name.is_empty() {
            progress.warn(format!("material {} is not defined; its surfaces are drawn plain", text::quoted(name)));
        }
        materials.push(material);
    }
    Ok((materials, textures.images))
}

/// An `mtllib` holds one name with blanks in it, or several names.
fn find_libraries(libraries: &[String], folder: &Folder, progress: &Progress) -> (Vec<PathBuf>, bool) {
    let (mut paths, mut all_found, mut seen) = (Vec::new(), true, HashSet::new());
    for line in libraries.iter().filter(|line| seen.insert(*line)) {
        let mut names = vec![String::new()];
        for word in line.split_inclusive(char::is_whitespace) {
            names.last_mut().into_iter().for_each(|name| name.push_str(word));
            if word.trim().trim_matches('"').to_lowercase().ends_with(".mtl") {
                names.push(String::new());
            }
        }
        for name in names.iter().map(|name| name.trim()).filter(|name| !name.is_empty()) {
            match folder.find(name) {
                Some(path) if paths.contains(&path) => {}
                Some(path) => paths.push(path),
                None => {
                    all_found = false;
                    progress.warn(format!("material library {name}: not found; its surfaces are drawn plain"));
                }
            }
        }
    }
    (paths, all_found)
}

fn filter(text: &str, path: &Path, progress: &Progress) -> Result<String> {
    let mut out = String::new();
    let mut has_dissolve = false;
    let mut statement = |keyword: &str, arguments: &str| {
        match keyword.to_ascii_lowercase().as_str() {
            "newmtl" => {
                has_dissolve = false;
                writeln!(out, "newmtl {}", if arguments.is_empty() { "(unnamed)" } else { name(arguments) })?;
            }
            _ if out.is_empty() => {}
            "kd" if !arguments.starts_with("spectral") => {
                let Numbers { values: [red, green, blue, _], count, .. } =
                    Numbers::read(keyword, words(arguments.trim_start_matches("xyz")), 1)?;
                anyhow::ensure!(count != 2, "Kd takes 1 or 3 numbers but has 2; the file may be truncated");
                let [green, blue] = if count == 1 { [red; 2] } else { [green, blue] };
                writeln!(out, "Kd {red} {green} {blue}")?;
            }
            "d" => {
                has_dissolve = true;
                let [opacity] = Numbers::read(keyword, words(arguments.trim_start_matches("-halo")), 1)?.values;
                writeln!(out, "d {opacity}")?;
            }
            // Tools disagree on which way Tr runs, so d wins where there are both, and 1 never means unseen.
            "tr" if !has_dissolve => {
                let [clearness, _, _] = Numbers::read(keyword, words(arguments), 1)?.values;
                writeln!(out, "d {}", if clearness >= 1.0 { 1.0 } else { 1.0 - clearness })?;
            }
            map @ ("map_kd" | "map_d") => match without_options(name(arguments)) {
                "" => {}
                file => writeln!(out, "{} {file}", if map == "map_d" { map } else { "map_Kd" })?,
            },
            _ => {}
        }
        anyhow::Ok(())
    };
    statements::for_each(text, progress, |line, keyword, arguments| {
        if let Err(error) = statement(keyword, arguments) {
            let fault = || format!("{}: line {line}: {error:#}", path.display());
            progress.warn_once("such properties of materials are left out", fault);
        }
        Ok(())
    })?;
    Ok(out)
}

/// The file name that follows a texture map's options.
fn without_options(mut arguments: &str) -> &str {
    fn split(text: &str) -> (&str, &str) {
        text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
    }
    loop {
        let (option, rest) = split(arguments);
        let optional_numbers = match option {
            "-o" | "-s" | "-t" => 2,
            "-mm" => 1,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan" | "-texres"
            | "-type" => 0,
            _ => return arguments,
        };
        arguments = split(rest).1;
        for _ in 0..optional_numbers {
            let (word, rest) = split(arguments);
            if text::number(word).is_ok() && !rest.is_empty() {
                arguments = rest;
            }
        }
    }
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
        textures.reserve(width as usize * height as usize)?;
        let mask = resize(&textures.images[opacity], width, height, FilterType::Triangle);
        let channel = if mask.pixels().any(|pixel| pixel[3] < 255) { 3 } else { 0 };
        let white = || RgbaImage::from_pixel(width, height, [255; 4].into());
        let mut image = color.map_or_else(white, |color| textures.images[color].clone());
        image.pixels_mut().zip(mask.pixels()).for_each(|(pixel, mask)| pixel[3] = mask[channel]);
        texture = Some(textures.add(image));
    }
    let alphas = texture.into_iter().flat_map(|texture| textures.images[texture].pixels()).map(|pixel| pixel[3]);
    let alpha = match alphas.fold((255, 0), |(least, most), alpha| (alpha.min(least), alpha.max(most))) {
        // Some tools save an unused alpha channel as zeros.
        (255, _) | (_, 0) if opacity.is_none() => Alpha::Opaque,
        (255, _) | (..128, 250..) => Alpha::Mask(0.5),
        _ => Alpha::Blend,
    };
    Ok((texture, alpha))
}

fn apply_colors(material: &mut Material, source: &tobj::Material) {
    // Some tools write a black Kd beside a colour map.
    let textured = material.texture.is_some();
    let color = source.diffuse.map(Vec3::from).filter(|color| *color != Vec3::ZERO || source.diffuse_texture.is_none());
    let opacity = source.dissolve.unwrap_or(1.0).clamp(0.0, 1.0);
    material.color = color.unwrap_or(if textured { Vec3::ONE } else { material.color.truncate() }).extend(opacity);
    if opacity < 1.0 {
        material.alpha = Alpha::Blend;
    }
}
