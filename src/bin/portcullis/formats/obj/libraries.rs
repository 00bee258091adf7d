//! Finds a model's MTL files, and its materials in them.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::mtl::{self, Definition};
use crate::formats::files::Folder;
use crate::formats::spellings::Spellings;
use crate::formats::text;
use crate::progress::Progress;

pub struct Libraries {
    pub definitions: HashMap<String, Definition>,
    pub all_found: bool,
    /// Of the model's text.
    spellings: Spellings,
}

impl Libraries {
    /// `lines` are the arguments of the model's `mtllib` statements, and `used` the names of its materials.
    pub fn read(
        lines: &[String],
        used: &[String],
        spellings: Spellings,
        folder: &Folder,
        progress: &Progress,
    ) -> Result<Self> {
        progress.step("Reading materials");
        let mut libraries = Self { definitions: HashMap::new(), all_found: true, spellings };
        for path in libraries.find(lines, used, folder, progress) {
            let read = || {
                let bytes = folder.read(&path)?;
                // A library is likelier to share its model's encoding than to be guessed rightly on its own.
                let decoded = text::decode(&bytes, libraries.spellings.guess);
                decoded.guess.inspect(|guess| guess.warn(&path.display().to_string(), progress));
                mtl::parse(&decoded.text, &Spellings::new(&bytes, &decoded), &path, progress)
            };
            for definition in read().with_context(|| path.display().to_string())? {
                libraries.definitions.entry(definition.name.clone()).or_insert(definition);
            }
        }
        // Some tools count d the other way, and none means a whole model to be unseen.
        if libraries.definitions.values().all(|definition| definition.dissolve == Some(0.0)) {
            libraries.definitions.values_mut().for_each(|definition| definition.dissolve = Some(1.0));
        }
        Ok(libraries)
    }

    /// The material that the model means by a name.
    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.spellings.of(name).iter().find_map(|name| self.definitions.get(name))
    }

    fn find(&mut self, lines: &[String], used: &[String], folder: &Folder, progress: &Progress) -> Vec<PathBuf> {
        let mut seen = HashSet::new();
        let mut paths = Vec::new();
        let mut missing = Vec::new();
        for name in lines.iter().filter(|line| seen.insert(*line)).flat_map(|line| names_in(line)) {
            match self.spellings.of(&name).iter().find_map(|name| folder.find(name)) {
                Some(path) if paths.contains(&path) => {}
                Some(path) => paths.push(path),
                None => missing.push(name),
            }
        }
        // A model and its library are often renamed together, which leaves the old name in the text.
        let lacks_library = !missing.is_empty() || (paths.is_empty() && used.iter().any(|name| !name.is_empty()));
        if lacks_library && let Some(namesake) = folder.find_namesake("mtl").filter(|path| !paths.contains(path)) {
            let lack = missing
                .pop()
                .map_or("no material library is named".into(), |name| format!("material library {name}: not found"));
            progress.warn("another material library is used", format!("{lack}; {} is used", namesake.display()));
            paths.push(namesake);
        }
        for name in missing {
            self.all_found = false;
            let message = format!("material library {name}: not found; its surfaces are drawn plain");
            progress.warn("material libraries are missing", message);
        }
        paths
    }
}

/// An `mtllib` holds one name with blanks in it, or several names.
fn names_in(line: &str) -> Vec<String> {
    let ends_name = |word: &&str| word.trim().trim_matches('"').to_lowercase().ends_with(".mtl");
    let words = Vec::from_iter(line.split_inclusive(char::is_whitespace));
    let names = words.split_inclusive(ends_name).map(|words| words.concat().trim().to_owned());
    names.filter(|name| !name.is_empty()).collect()
}
