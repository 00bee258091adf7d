//! Finds MTL files, and reads what they say.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use glam::{Affine2, DVec3, Vec2, Vec3};

use super::statements::{self, Numbers, name, words};
use crate::formats::files::Folder;
use crate::formats::text::{self, Decoded, Guess};
use crate::progress::Progress;

pub struct Libraries {
    pub definitions: HashMap<String, Definition>,
    pub all_found: bool,
}

/// A material as it is written.
#[derive(Default)]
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
    pub file: String,
    /// From `-s` and `-o`.
    pub uv_transform: Affine2,
}

impl Libraries {
    /// `guess` is the model's encoding, which its libraries must share for their names to match.
    pub fn read(lines: &[String], folder: &Folder, guess: Option<Guess>, progress: &Progress) -> Result<Self> {
        progress.step("Reading materials");
        let ((paths, all_found), mut definitions) = (find_libraries(lines, folder, progress), HashMap::new());
        for path in paths {
            let read = || {
                let bytes = folder.read(&path)?;
                let Decoded { text, guess } = text::decode(&bytes, guess);
                guess.inspect(|guess| guess.warn(&path.display().to_string(), progress));
                parse(&text, &path, progress)
            };
            for definition in read().with_context(|| path.display().to_string())? {
                definitions.entry(definition.name.clone()).or_insert(definition);
            }
        }
        // Some tools count d the other way, and none means a whole model to be unseen.
        if definitions.values().all(|definition| definition.dissolve == Some(0.0)) {
            definitions.values_mut().for_each(|definition| definition.dissolve = Some(1.0));
        }
        Ok(Self { definitions, all_found })
    }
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
                    progress.warn(
                        "material libraries are missing",
                        format!("material library {name}: not found; its surfaces are drawn plain"),
                    );
                }
            }
        }
    }
    (paths, all_found)
}

fn parse(text: &str, path: &Path, progress: &Progress) -> Result<Vec<Definition>> {
    let mut definitions = Vec::<Definition>::new();
    statements::for_each(text, progress, |line, keyword, arguments| {
        if keyword.eq_ignore_ascii_case("newmtl") {
            let name = if arguments.is_empty() { "(unnamed)" } else { name(arguments) };
            definitions.push(Definition { name: name.into(), library: path.into(), ..Definition::default() });
        } else if let Some(Err(error)) = definitions.last_mut().map(|definition| definition.set(keyword, arguments)) {
            let fault = || format!("{}: line {line}: {error:#}", path.display());
            progress.warn_once("such properties of materials are left out", fault);
        }
        Ok(())
    })?;
    Ok(definitions)
}

impl Definition {
    fn set(&mut self, keyword: &str, arguments: &str) -> Result<()> {
        let number = |text| Numbers::<3>::read(keyword, words(text), 1).map(|numbers| numbers.values[0] as f32);
        let color = || {
            let Numbers { values: [red, green, blue, _], count } =
                Numbers::read(keyword, words(arguments.trim_start_matches("xyz")), 1)?;
            ensure!(count != 2, "{keyword} takes 1 or 3 numbers but has 2; the file may be truncated");
            Ok(if count == 1 { DVec3::splat(red) } else { DVec3::new(red, green, blue) }.as_vec3())
        };
        match keyword.to_ascii_lowercase().as_str() {
            _ if arguments.starts_with("spectral ") && keyword.len() == 2 => {}
            "kd" => self.color = Some(color()?),
            "tf" => self.transmission = Some(color()?),
            "d" => self.dissolve = Some(number(arguments.trim_start_matches("-halo"))?),
            "tr" => self.transparency = Some(number(arguments)?),
            "illum" => self.illumination = number(arguments)? as u8,
            "map_kd" => self.color_map = Map::read(name(arguments)),
            "map_d" => self.opacity_map = Map::read(name(arguments)),
            _ => {}
        }
        Ok(())
    }
}

impl Map {
    /// Options come first, and then the file's name, if there is one.
    fn read(mut arguments: &str) -> Option<Self> {
        fn split(text: &str) -> (&str, &str) {
            text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
        }
        let (mut scale, mut offset) = ([1.0; 3], [0.0; 3]);
        loop {
            let (option, rest) = split(arguments);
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
                    (arguments, *value) = (rest, number.map_or(*value, |number| number.values[0] as f32));
                }
            }
        }
        let uv_transform =
            Affine2::from_scale_angle_translation(Vec2::from_slice(&scale), 0.0, Vec2::from_slice(&offset));
        (!arguments.is_empty()).then(|| Self { file: arguments.into(), uv_transform })
    }
}
