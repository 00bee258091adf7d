//! Finds the files that a model refers to, however the tool that saved it spelled their names.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use include_dir::Dir;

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

pub fn exists(path: &Path) -> bool {
    platform::is_folder(path).is_ok()
}

/// Where references are looked up.
#[derive(Clone)]
pub enum Folder {
    Disk(PathBuf),
    Embedded(&'static Dir<'static>),
}

impl Folder {
    pub fn beside(file: &Path) -> Self {
        Self::Disk(file.parent().unwrap_or(Path::new("")).to_owned())
    }

    /// The regular file that a reference means. It may use backslashes or the wrong letter case, or be an absolute
    /// path from another machine: then ever shorter tails of it are tried here, and its name in `textures`.
    pub fn find(&self, reference: &str) -> Option<PathBuf> {
        let reference = reference.trim_matches('"').replace('\\', "/");
        let folder = match self {
            Self::Embedded(dir) => return dir.get_file(&reference).map(|file| file.path().to_owned()),
            Self::Disk(folder) => folder,
        };
        // Two leading slashes would name a host on Windows.
        if !reference.starts_with("//") && platform::is_file(&folder.join(&reference)) {
            return Some(folder.join(reference));
        }
        let names: Vec<&str> = reference.split('/').filter(|name| !name.is_empty()).collect();
        let last_resort = ["textures", names.last()?];
        let tails = (names.len().saturating_sub(32)..names.len()).map(|start| &names[start..]);
        tails.chain([&last_resort[..]]).find_map(|names| {
            names
                .iter()
                .try_fold(folder.clone(), |path, name| entry(&path, name))
                .filter(|path| platform::is_file(path))
        })
    }

    /// Reads a path that [`find`](Self::find) gave.
    pub fn read(&self, path: &Path) -> Result<Cow<'static, [u8]>> {
        match self {
            Self::Disk(_) => read(path).map(Cow::Owned),
            Self::Embedded(dir) => Ok(dir.get_file(path).context("is not embedded")?.contents().into()),
        }
    }

    /// The folder of a path that [`find`](Self::find) gave.
    pub fn of(&self, path: &Path) -> Self {
        if matches!(self, Self::Disk(_)) { Self::beside(path) } else { self.clone() }
    }
}

/// A folder's entry of this name, in any letter case.
pub fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    if exists(&folder.join(name)) {
        return Some(folder.join(name));
    }
    let name = name.to_lowercase();
    let entries = platform::names_in(folder).ok()?.into_iter();
    entries.filter(|entry| entry.to_string_lossy().to_lowercase() == name).min().map(|entry| folder.join(entry))
}
