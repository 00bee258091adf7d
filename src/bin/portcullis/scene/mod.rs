//! Levels: what they are made of, one loader for each format, and their staging for the culler.

mod castle;
mod files;
mod gltf;
mod intel;
pub mod level;
pub mod limits;
pub mod motion;
mod obj;
pub mod occluders;
pub mod progress;
mod split;
pub mod stage;
#[cfg(test)]
mod tests;
mod text;
mod texture;
pub mod view;
pub mod views;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use files::Folder;
use level::Level;
use progress::Progress;

/// Loads a model file or Intel's castle folder; with no path, the built-in castle.
pub fn load(path: Option<&Path>, progress: &Progress) -> Result<Level> {
    let Some(path) = path else { return castle::build(progress) };
    load_path(path, progress).with_context(|| path.display().to_string())
}

fn load_path(path: &Path, progress: &Progress) -> Result<Level> {
    let mut level = if path.metadata().context("cannot be opened")?.is_dir() {
        intel::load(path, progress)?
    } else {
        let load = match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "obj" => obj::load,
            Some(extension) if extension == "gltf" || extension == "glb" => gltf::load,
            _ => bail!("unknown format: expected a .obj, .gltf or .glb file, or Intel's Media/Castle folder"),
        };
        progress.step("Reading the file");
        let bytes = files::read(path)?;
        ensure!(!bytes.is_empty(), "no geometry: the file is empty");
        let mut level = load(&bytes, &Folder::beside(path), progress)?;
        drop(bytes);
        for object in &mut level.objects {
            object.named_occluder = object.name.to_lowercase().contains("occluder");
        }
        level.reach = (level.bounds().size().length() * 1.8).max(1e-6);
        progress.step("Splitting large meshes");
        split::split_large_meshes(&mut level);
        level
    };
    ensure!(!level.pieces.is_empty(), "no geometry: there is no triangle to draw");
    level.name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
    if level.views.is_empty() {
        level.views = views::around(level.bounds());
    }
    Ok(level)
}
