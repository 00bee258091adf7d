//! One loader for each format, and camera files.

pub mod camera_file;
pub mod files;
mod gltf;
mod images;
mod intel;
pub mod obj;
mod spellings;
pub mod text;
mod textures;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::level::focus::Focus;
use crate::level::roles::{self, RoleRule};
use crate::level::{Detail, Level, authored, orbit, palette, solidity, split, walker};
use crate::platform;
use crate::progress::Progress;
use files::Folder;

/// The most that are made for a level that brings no views.
const WALKERS_VIEWS: usize = 8;

/// What a level is loaded with.
#[derive(Clone, Default)]
pub struct Options {
    pub detail: Detail,
    /// A folder in which textures are looked for first.
    pub textures: Option<PathBuf>,
    pub roles: Vec<RoleRule>,
}

enum Format {
    Obj,
    Gltf,
}

fn format_of(path: &Path) -> Option<Format> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "obj" => Some(Format::Obj),
        "gltf" | "glb" => Some(Format::Gltf),
        _ => None,
    }
}

/// macOS keeps a file's attributes in another whose name begins with `._`, and puts those into archives.
fn is_attribute_file(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
}

pub fn is_model(path: &Path) -> bool {
    format_of(path).is_some() && !is_attribute_file(path)
}

pub fn is_camera_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cameras")) && !is_attribute_file(path)
}

/// Loads a model file or Intel's castle folder.
pub fn load(path: &Path, options: &Options, progress: &Progress) -> Result<Level> {
    load_path(path, options, progress).with_context(|| path.display().to_string())
}

fn names_an_occluder(name: &str) -> bool {
    name.to_lowercase().contains("occluder")
}

fn load_path(path: &Path, options: &Options, progress: &Progress) -> Result<Level> {
    let mut focus = None;
    let mut level = if platform::is_folder(path).context("cannot be opened")? {
        let mut level = intel::load(path, progress)?;
        roles::apply(&mut level, &options.roles, progress);
        level
    } else {
        let format = format_of(path)
            .context("unknown format: expected a .obj, .gltf or .glb file, or Intel's Media/Castle folder")?;
        progress.step("Reading the file");
        let bytes = files::read(path)?;
        ensure!(!bytes.is_empty(), "no geometry: the file is empty");
        let folder = Folder::of_model(path, options.textures.clone());
        let mut level = match format {
            Format::Obj => obj::load(&bytes, &folder, progress)?,
            Format::Gltf => gltf::load(&bytes, &folder, options.detail, progress)?,
        };
        drop(bytes);
        for object in &mut level.objects {
            object.named_occluder |= names_an_occluder(&object.name);
        }
        palette::tint_plain_surfaces(&mut level);
        solidity::find_solid_triangles(&mut level);
        if options.detail == Detail::Lods {
            authored::join_chains(&mut level);
        }
        roles::apply(&mut level, &options.roles, progress);
        if let Some(reason) = solidity::explain_lack_of_occluders(&level) {
            progress.warn("most of the level cannot occlude", reason);
        }
        let bounds = focus.insert(Focus::of(&level)).bounds;
        level.reach = (bounds.size().length() * 1.8).max(1e-6);
        progress.step("Splitting large meshes");
        split::split_large_meshes(&mut level);
        level
    };
    ensure!(!level.pieces.is_empty(), "no geometry: there is no triangle to draw");
    level.name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    if let Some(focus) = focus.filter(|_| level.viewpoints.is_empty()) {
        progress.step("Finding views");
        level.has_made_views = true;
        level.viewpoints = orbit::around(focus.bounds, level.bounds());
        let walks = walker::walks(&level, &focus, &level.viewpoints[0], WALKERS_VIEWS);
        level.start = if walks.is_inside && !walks.viewpoints.is_empty() { level.viewpoints.len() } else { 0 };
        level.viewpoints.extend(walks.viewpoints);
    }
    Ok(level)
}
