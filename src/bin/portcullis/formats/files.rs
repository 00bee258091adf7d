//! Finds the files that a model refers to, however the tool that saved it spelled their names.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use include_dir::Dir;
use unicode_normalization::UnicodeNormalization;

use super::spellings::readings;
use crate::level::limits;
use crate::platform;

/// Reads a whole file, or a pipe, up to a limit.
pub fn read_up_to(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (file, size) = platform::open(path).context("cannot be opened")?;
    ensure!(size <= limit, "{size} bytes, but the limit is {limit}");
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).context("cannot be read")?;
    ensure!(bytes.len() as u64 <= limit, "more than the limit of {limit} bytes");
    Ok(bytes)
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    read_up_to(path, limits::FILE_BYTES)
}

/// Writes a file on the desktop. It is written aside first, so that a failure leaves an earlier one whole.
pub fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let draft = path.with_file_name(format!(".portcullis.{}", std::process::id()));
    let written = std::fs::write(&draft, bytes).and_then(|()| std::fs::rename(&draft, path));
    written.inspect_err(|_| drop(std::fs::remove_file(&draft)))
}

pub fn exists(path: &Path) -> bool {
    platform::is_folder(path).is_ok()
}

/// How many folders above a model's may hold its `textures`.
const FOLDERS_ABOVE: usize = 4;
/// A longer path is tried only by this many of its last names.
const MAX_TAIL: usize = 32;

/// Where references are looked up.
#[derive(Clone, Default)]
pub struct Folder {
    path: PathBuf,
    /// If it is this, and not on a disk.
    embedded: Option<&'static Dir<'static>>,
    /// The file whose references they are.
    model: Option<PathBuf>,
    /// Where the user has said that textures are.
    textures: Option<PathBuf>,
}

impl Folder {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    pub fn embedded(dir: &'static Dir<'static>) -> Self {
        Self { embedded: Some(dir), ..Self::default() }
    }

    pub fn of_model(model: &Path, textures: Option<PathBuf>) -> Self {
        Self { model: Some(model.to_owned()), textures, ..Self::default() }.of(model)
    }

    /// The folder of a path that [`find`](Self::find) gave.
    pub fn of(&self, path: &Path) -> Self {
        Self { path: path.parent().unwrap_or(Path::new("")).to_owned(), ..self.clone() }
    }

    /// The regular file that a reference means. It may use backslashes or the wrong letter case, or be an absolute
    /// path from another machine: then ever shorter tails of it are tried here, and its name in `textures`.
    pub fn find(&self, reference: &str) -> Option<PathBuf> {
        let reference = with_slashes(reference);
        if let Some(dir) = self.embedded {
            return dir.get_file(&reference).map(|file| file.path().to_owned());
        }
        // Two leading slashes would name a host on Windows.
        if !reference.starts_with("//") && platform::is_file(&self.path.join(&reference)) {
            return Some(self.path.join(reference));
        }
        let name = reference.rsplit('/').find(|name| !name.is_empty())?;
        find_tail(&self.path, &reference).or_else(|| find_tail(&entry(&self.path, "textures")?, name))
    }

    /// The file that a reference means in the folder that the user gave for textures.
    pub fn find_in_given_textures(&self, reference: &str) -> Option<PathBuf> {
        find_tail(self.textures.as_ref()?, &with_slashes(reference))
    }

    /// The file that a reference means in a `textures` folder here or above, as a game's project has one.
    pub fn find_in_textures_above(&self, reference: &str) -> Option<PathBuf> {
        let folders = std::iter::successors(Some(self.path.clone()), |folder| Some(folder.join("..")));
        let mut folders = folders.take(if self.embedded.is_none() { 1 + FOLDERS_ABOVE } else { 0 });
        folders.find_map(|folder| find_tail(&entry(&folder, "textures")?, &with_slashes(reference)))
    }

    /// The file beside the model that has its name, with another extension.
    pub fn find_namesake(&self, extension: &str) -> Option<PathBuf> {
        let namesake = self.model.as_ref()?.with_extension(extension);
        let found = if exists(&namesake) { namesake } else { entry(&self.path, namesake.file_name()?.to_str()?)? };
        platform::is_file(&found).then_some(found)
    }

    /// Reads a path that was found.
    pub fn read(&self, path: &Path) -> Result<Cow<'static, [u8]>> {
        match self.embedded {
            None => read(path).map(Cow::Owned),
            Some(dir) => Ok(dir.get_file(path).context("is not embedded")?.contents().into()),
        }
    }
}

fn with_slashes(reference: &str) -> String {
    reference.trim_matches('"').replace('\\', "/")
}

/// The regular file in a folder that the longest tail of a path names.
fn find_tail(folder: &Path, path: &str) -> Option<PathBuf> {
    let names = Vec::from_iter(path.split('/').filter(|name| !name.is_empty()));
    (names.len().saturating_sub(MAX_TAIL)..names.len()).find_map(|start| {
        let found = names[start..].iter().try_fold(folder.to_owned(), |path, name| entry(&path, name));
        found.filter(|path| platform::is_file(path))
    })
}

/// A folder's entry of this name: in any letter case, with its accents composed or apart as macOS stores them, or in an
/// older encoding.
pub fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    if exists(&folder.join(name)) {
        return Some(folder.join(name));
    }
    let folded =
        |name: &str| if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() };
    let name = folded(name);
    let matches = |entry: &OsString| match entry.to_str() {
        Some(entry) => folded(entry) == name,
        None => readings(entry.as_encoded_bytes()).any(|entry| folded(&entry) == name),
    };
    platform::names_in(folder).ok()?.into_iter().filter(matches).min().map(|entry| folder.join(entry))
}
