//! Saves views and screenshots without ever replacing a file.

use std::fs::File;
use std::io::{Cursor, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use image::{ImageFormat, RgbImage};

use crate::scene::view::View;
use crate::scene::views;

/// Adds a view to the scene's camera file in `folder`, and returns that file.
pub fn view(folder: &Path, scene_name: &str, view: &View) -> Result<PathBuf> {
    let stem: String = scene_name.chars().take(48).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    let path = folder.join(format!("{}-views.cameras", stem.trim_start_matches('-')));
    views::append(&path, view).with_context(|| path.display().to_string())?;
    Ok(path)
}

/// Writes `portcullis-NNN.png` in `folder`, with the first number that is free, and returns that file.
pub fn screenshot(folder: &Path, picture: &RgbImage) -> Result<PathBuf> {
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png)?;
    let mut number = 0;
    loop {
        number += 1;
        let path = folder.join(format!("portcullis-{number:03}.png"));
        let written = match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            file => file
                .and_then(|mut file| file.write_all(png.get_ref()).inspect_err(|_| drop(std::fs::remove_file(&path)))),
        };
        return written.with_context(|| format!("{}: cannot be written", path.display())).map(|()| path);
    }
}
