//! Collects a level's textures: each once, and within the limits.

use std::collections::HashMap;
use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use image::RgbaImage;

use super::files::Folder;
use super::images;
use crate::level::limits;
use crate::progress::Progress;

pub struct Textures<'a> {
    pub images: Vec<RgbaImage>,
    by_path: HashMap<PathBuf, Option<usize>>,
    pixels: usize,
    progress: &'a Progress,
}

/// Refuses image files whose headers add up to more than the limit, before any is decoded.
pub fn check_total(files: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<()> {
    let sizes = files.filter_map(|bytes| images::dimensions(bytes.as_ref()).ok());
    let within = sizes.filter(|size| size.iter().all(|side| *side <= limits::TEXTURE_SIDE));
    let pixels = within.map(|[width, height]| width as usize * height as usize).sum();
    limits::check(pixels, limits::TEXTURE_PIXELS, "pixels in all textures")
}

impl<'a> Textures<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { images: Vec::new(), by_path: HashMap::new(), pixels: 0, progress }
    }

    /// A missing or unreadable texture is a warning and `None`; only one beyond the limits is an error.
    pub fn load(&mut self, folder: &Folder, reference: &str) -> Result<Option<usize>> {
        let found = folder.find(reference);
        let key = found.clone().unwrap_or_else(|| reference.into());
        if let Some(index) = self.by_path.get(&key) {
            return Ok(*index);
        }
        let name = key.display().to_string();
        let index = match found.context("not found").and_then(|path| folder.read(&path)) {
            Ok(bytes) => self.decode(&bytes, &name)?,
            Err(error) => self.give_up(&name, &error),
        };
        self.by_path.insert(key, index);
        Ok(index)
    }

    pub fn decode(&mut self, bytes: &[u8], name: &str) -> Result<Option<usize>> {
        let [width, height] = match images::dimensions(bytes) {
            Ok(size) => size,
            Err(error) => return Ok(self.give_up(name, &error)),
        };
        let limit = limits::TEXTURE_SIDE;
        ensure!(width.max(height) <= limit, "texture {name} is {width}x{height}, but the limit is {limit}x{limit}");
        self.reserve(width as usize * height as usize)?;
        Ok(match images::pixels(bytes, [width, height]) {
            Ok(image) => Some(self.add(image)),
            Err(error) => self.give_up(name, &error),
        })
    }

    pub fn reserve(&mut self, pixels: usize) -> Result<()> {
        self.pixels += pixels;
        let (total, limit) = (self.pixels, limits::TEXTURE_PIXELS);
        limits::check(total, limit, "pixels in all textures")?;
        // A decoder that runs out of memory ends the process, so ask first for as much as it may take.
        let mut room = Vec::<u64>::new();
        let granted = room.try_reserve_exact(pixels).is_ok();
        black_box(&room);
        ensure!(granted, "there is no memory for {total} pixels in all textures; with more, the limit is {limit}");
        Ok(())
    }

    pub fn add(&mut self, image: RgbaImage) -> usize {
        self.images.push(image);
        self.images.len() - 1
    }

    pub fn give_up(&self, name: &str, error: &anyhow::Error) -> Option<usize> {
        self.progress.warn(format!("texture {name}: {error:#}; its surfaces are drawn plain"));
        None
    }
}
