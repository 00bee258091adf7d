//! Collects a level's textures: each file read once, and all within the limits.
//!
//! A loader opens all its files before it decodes any, so that one with too many pixels is refused at once.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use image::RgbaImage;

use super::files::Folder;
use super::images;
use crate::level::limits;
use crate::progress::Progress;

const NOT_FOUND: &str = "not found";

/// An image file that has been opened.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ImageFile(usize);

enum Contents<'a> {
    Encoded {
        bytes: Cow<'a, [u8]>,
        size: [u32; 2],
    },
    /// `None` if it could not be read.
    Decoded(Option<usize>),
}

struct Entry<'a> {
    name: String,
    stores_alpha: bool,
    contents: Contents<'a>,
}

pub struct Textures<'a> {
    pub images: Vec<RgbaImage>,
    files: Vec<Entry<'a>>,
    by_name: HashMap<String, ImageFile>,
    pixels: usize,
    progress: &'a Progress,
}

impl<'a> Textures<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { images: Vec::new(), files: Vec::new(), by_name: HashMap::new(), pixels: 0, progress }
    }

    /// Opens the file that a reference means, in the first of some folders that has it. `spellings` are the ways to read
    /// the reference, the likeliest first.
    pub fn open_path(&mut self, folders: &[&Folder], spellings: &[String]) -> Result<ImageFile> {
        let searches = [Folder::find_in_given_textures, Folder::find, Folder::find_in_textures_above];
        let found = spellings.iter().find_map(|reference| {
            searches.iter().find_map(|search| folders.iter().find_map(|folder| search(folder, reference)))
        });
        let name = found.as_ref().map_or_else(|| spellings[0].clone(), |path| path.display().to_string());
        self.open(name, || folders[0].read(&found.context(NOT_FOUND)?))
    }

    /// Whether a file has an alpha channel, even one that is solid all over.
    pub fn stores_alpha(&self, ImageFile(file): ImageFile) -> bool {
        self.files[file].stores_alpha
    }

    /// `read` is called only if the name is new. A missing or unreadable file is a warning; only one beyond the limits
    /// is an error.
    pub fn open(&mut self, name: String, read: impl FnOnce() -> Result<Cow<'a, [u8]>>) -> Result<ImageFile> {
        if let Some(file) = self.by_name.get(&name) {
            return Ok(*file);
        }
        let contents = read().and_then(|bytes| Ok(Contents::Encoded { size: images::dimensions(&bytes)?, bytes }));
        if let Ok(Contents::Encoded { size: [width, height], .. }) = contents {
            let limit = limits::TEXTURE_SIDE;
            ensure!(width.max(height) <= limit, "texture {name} is {width}x{height}, but the limit is {limit}x{limit}");
            self.count([width, height])?;
        }
        let stores_alpha = matches!(&contents, Ok(Contents::Encoded { bytes, .. }) if images::stores_alpha(bytes));
        let contents = contents.inspect_err(|error| warn(self.progress, &name, error));
        self.by_name.insert(name.clone(), ImageFile(self.files.len()));
        self.files.push(Entry { name, stores_alpha, contents: contents.unwrap_or(Contents::Decoded(None)) });
        Ok(ImageFile(self.files.len() - 1))
    }

    /// Its number among the images, or `None` if it could not be read.
    pub fn decode(&mut self, ImageFile(file): ImageFile) -> Result<Option<usize>> {
        let image = match &self.files[file].contents {
            Contents::Decoded(texture) => return Ok(*texture),
            Contents::Encoded { bytes, size } => self.check_memory(*size).map(|()| images::pixels(bytes, *size))?,
        };
        let image = image.inspect_err(|error| warn(self.progress, &self.files[file].name, error));
        let texture = image.ok().map(|image| self.add(image));
        self.files[file].contents = Contents::Decoded(texture);
        Ok(texture)
    }

    /// Adds an image that is made from the others.
    pub fn derive(&mut self, size: [u32; 2], make: impl FnOnce(&[RgbaImage]) -> RgbaImage) -> Result<usize> {
        self.count(size).and_then(|()| self.check_memory(size))?;
        Ok(self.add(make(&self.images)))
    }

    fn count(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        self.pixels += width as usize * height as usize;
        limits::check(self.pixels, limits::TEXTURE_PIXELS, "pixels in all textures")
    }

    /// A decoder that runs out of memory ends the process, so ask first for as much as it may take.
    fn check_memory(&self, [width, height]: [u32; 2]) -> Result<()> {
        let (total, limit, mut room) = (self.pixels, limits::TEXTURE_PIXELS, Vec::<u64>::new());
        let granted = room.try_reserve_exact(width as usize * height as usize).is_ok();
        black_box(&room);
        ensure!(granted, "there is no memory for {total} pixels in all textures; with more, the limit is {limit}");
        Ok(())
    }

    fn add(&mut self, image: RgbaImage) -> usize {
        self.images.push(image);
        self.images.len() - 1
    }
}

fn warn(progress: &Progress, name: &str, error: &anyhow::Error) {
    let kind = if error.to_string() == NOT_FOUND { "textures are missing" } else { "textures cannot be read" };
    progress.warn(kind, format!("texture {name}: {error:#}; its surfaces are drawn plain"));
}
