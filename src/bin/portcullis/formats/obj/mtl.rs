//! Has tobj parse an MTL file. It is given only the statements that are used, each checked and spelled as it expects,
//! since it refuses a whole file for one bad number, and panics at a colour of one.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use glam::{Affine2, DVec3, Vec2, Vec3};

use super::statements::{Numbers, name, statements, words};
use crate::formats::spellings::Spellings;
use crate::level::Wrap;
use crate::progress::Progress;

/// A material as it is written.
pub struct Definition {
    pub name: String,
    /// The file that it is in.
    pub library: PathBuf,
    pub color: Option<Vec3>,
    /// From `d`, and from `Tr`.
    pub dissolve: Option<f32>,
    pub transparency: Option<f32>,
    /// From `illum` and `Tf`.
    pub illumination: u8,
    pub transmission: Option<Vec3>,
    pub color_map: Option<Map>,
    pub opacity_map: Option<Map>,
}

pub struct Map {
    /// The ways to read its file's name, the likeliest first.
    pub file: Vec<String>,
    /// From `-s` and `-o`.
    pub uv_transform: Affine2,
    /// From `-clamp`.
    pub wrap: Wrap,
    /// From `-imfchan`.
    pub channel: Option<Channel>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
}

pub fn parse(text: &str, spellings: &Spellings, path: &Path, progress: &Progress) -> Result<Vec<Definition>> {
    let mut repaired = String::new();
    for statement in statements(text, progress) {
        let statement = statement?;
        let (keyword, arguments) = statement.keyword_and_arguments();
        if keyword.eq_ignore_ascii_case("newmtl") {
            writeln!(
                repaired,
                "newmtl {}",
                Some(name(arguments)).filter(|name| !name.is_empty()).unwrap_or("(unnamed)")
            )?;
        } else if !repaired.is_empty()
            && let Err(error) = write_property(keyword, arguments, &mut repaired)
        {
            let fault = || format!("{}: line {}: {error:#}", path.display(), statement.line);
            progress.warn_once("such properties of materials are left out", fault);
        }
    }
    let (materials, _) = tobj::load_mtl_buf(&mut repaired.as_bytes())?;
    let definition = |material: tobj::Material| {
        // tobj hands on as text what it has no field for.
        let other = |keyword: &str| Numbers::<3>::read(keyword, words(material.unknown_param.get(keyword)?), 1).ok();
        let map = |arguments: &Option<String>| Map::read(arguments.as_ref()?, spellings);
        Definition {
            library: path.into(),
            color: material.diffuse.map(|color| DVec3::from(color).as_vec3()),
            dissolve: material.dissolve.map(|dissolve| dissolve as f32),
            transparency: other("Tr").map(|numbers| numbers.values[0] as f32),
            illumination: material.illumination_model.unwrap_or(0),
            transmission: other("Tf").map(|numbers| DVec3::from(numbers.values).as_vec3()),
            color_map: map(&material.diffuse_texture),
            opacity_map: map(&material.dissolve_texture),
            name: material.name,
        }
    };
    Ok(materials.into_iter().map(definition).collect())
}

/// Writes nothing if it fails.
fn write_property(keyword: &str, arguments: &str, out: &mut String) -> Result<()> {
    let number = |text| Numbers::<3>::read(keyword, words(text), 1).map(|numbers| numbers.values[0]);
    let color = || {
        let Numbers { values: [red, green, blue, _], count } =
            Numbers::read(keyword, words(arguments.trim_start_matches("xyz")), 1)?;
        ensure!(count != 2, "{keyword} takes 1 or 3 numbers but has 2; the file may be truncated");
        Ok(if count == 1 { format!("{red} {red} {red}") } else { format!("{red} {green} {blue}") })
    };
    let line = match keyword.to_ascii_lowercase().as_str() {
        _ if arguments.starts_with("spectral ") && keyword.len() == 2 => return Ok(()),
        "kd" => format!("Kd {}", color()?),
        "tf" => format!("Tf {}", color()?),
        "d" => format!("d {}", number(arguments.trim_start_matches("-halo"))?),
        "tr" => format!("Tr {}", number(arguments)?),
        "illum" => format!("illum {}", number(arguments)? as u8),
        "map_kd" if !name(arguments).is_empty() => format!("map_Kd {}", name(arguments)),
        "map_d" if !name(arguments).is_empty() => format!("map_d {}", name(arguments)),
        _ => return Ok(()),
    };
    Ok(writeln!(out, "{line}")?)
}

impl Map {
    /// Options come first, and then the file's name, if there is one.
    fn read(mut arguments: &str, spellings: &Spellings) -> Option<Self> {
        fn split(text: &str) -> (&str, &str) {
            text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
        }
        let mut scale = [1.0; 3];
        let mut offset = [0.0; 3];
        let mut wrap = Wrap::Repeat;
        let mut channel = None;
        loop {
            let (option, rest) = split(arguments);
            match (option, split(rest).0.to_ascii_lowercase().as_str()) {
                ("-clamp", value) => wrap = if matches!(value, "on" | "1") { Wrap::Clamp } else { Wrap::Repeat },
                ("-imfchan", "r") => channel = Some(Channel::Red),
                ("-imfchan", "g") => channel = Some(Channel::Green),
                ("-imfchan", "b") => channel = Some(Channel::Blue),
                ("-imfchan", "m" | "a") => channel = Some(Channel::Alpha),
                ("-imfchan", "l") => channel = Some(Channel::Luminance),
                _ => {}
            }
            let values = match option {
                "-s" => &mut scale[..],
                "-o" => &mut offset[..],
                "-t" => &mut [0.0; 3][..],
                "-mm" => &mut [0.0; 2][..],
                "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan"
                | "-texres" | "-type" => &mut [0.0][..],
                _ => break,
            };
            arguments = rest;
            // Only an option's first value is required.
            for (place, value) in values.iter_mut().enumerate() {
                let (word, rest) = split(arguments);
                let number = Numbers::<1>::read(option, [word].into_iter(), 1).ok().filter(|_| !rest.is_empty());
                if place == 0 || number.is_some() {
                    arguments = rest;
                    *value = number.map_or(*value, |number| number.values[0] as f32);
                }
            }
        }
        let uv_transform =
            Affine2::from_scale_angle_translation(Vec2::from_slice(&scale), 0.0, Vec2::from_slice(&offset));
        (!arguments.is_empty()).then(|| Self { file: spellings.of(arguments), uv_transform, wrap, channel })
    }
}
