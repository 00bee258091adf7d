//! Saves views, screenshots and occluders without ever replacing a file.

use std::io::{Cursor, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use image::{ImageFormat, RgbImage};

use crate::formats::camera_file;
use crate::level::viewpoint::Viewpoint;
use crate::platform;
use crate::stage::Stage;
use crate::stage::export::{Contents, glb};

/// What may stand for a scene in a file's name.
fn stem(scene_name: &str) -> String {
    let stem: String = scene_name.chars().take(48).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    stem.trim_start_matches('-').into()
}

/// Adds a view to the scene's camera file in `folder`, and returns that file.
pub fn view(folder: &Path, scene_name: &str, view: &Viewpoint) -> Result<PathBuf> {
    let path = folder.join(format!("{}-views.cameras", stem(scene_name)));
    camera_file::append(&path, view).with_context(|| path.display().to_string())?;
    Ok(path)
}

/// Writes `portcullis-NNN.png` in `folder`, with the first number that is free, and returns that file.
pub fn screenshot(folder: &Path, picture: &RgbImage) -> Result<PathBuf> {
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png)?;
    create_numbered(png.get_ref(), |number| folder.join(format!("portcullis-{number:03}.png")))
}

/// Likewise for `SCENE-occluders-N.glb`.
pub fn occluders(folder: &Path, stage: &Stage) -> Result<PathBuf> {
    let name = |number| folder.join(format!("{}-occluders-{number}.glb", stem(&stage.level.name)));
    create_numbered(&glb(stage, Contents::Occluders)?, name)
}

fn create_numbered(bytes: &[u8], name: impl Fn(usize) -> PathBuf) -> Result<PathBuf> {
    let mut number = 0;
    loop {
        number += 1;
        let path = name(number);
        let written = match platform::create(&path, bytes) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            written => written,
        };
        return written.with_context(|| format!("{}: cannot be written", path.display())).map(|()| path);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_screenshot_never_replaces_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let taken = folder.path().join("portcullis-001.png");
        std::fs::write(&taken, "mine").unwrap();
        assert_eq!(screenshot(folder.path(), &RgbImage::new(2, 2)).unwrap(), folder.path().join("portcullis-002.png"));
        assert_eq!(std::fs::read(taken).unwrap(), b"mine");
    }

    #[test]
    fn a_scenes_name_cannot_lead_out_of_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        let any = camera_file::parse("0 0 1 0 0 0 60 1 9").unwrap()[0];
        assert_eq!(view(folder.path(), "../a b.obj", &any).unwrap(), folder.path().join("a-b-obj-views.cameras"));
    }
}
