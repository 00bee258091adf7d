//! Decodes image files, and keeps a level from loading one twice.

use std::collections::HashMap;
use std::io::Cursor;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use image::{ImageFormat, ImageReader, Limits, RgbaImage};

use super::files::Folder;
use crate::level::limits;
use crate::progress::Progress;

pub struct Textures<'a> {
    pub images: Vec<RgbaImage>,
    by_path: HashMap<PathBuf, Option<usize>>,
    pixels: usize,
    progress: &'a Progress,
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
        let [width, height] = match dimensions(bytes) {
            Ok(size) => size,
            Err(error) => return Ok(self.give_up(name, &error)),
        };
        let limit = limits::TEXTURE_SIDE;
        ensure!(width.max(height) <= limit, "texture {name} is {width}x{height}, but the limit is {limit}x{limit}");
        self.reserve(width as usize * height as usize)?;
        Ok(match pixels(bytes, [width, height]) {
            Ok(image) => Some(self.add(image)),
            Err(error) => self.give_up(name, &error),
        })
    }

    pub fn reserve(&mut self, pixels: usize) -> Result<()> {
        self.pixels += pixels;
        limits::check(self.pixels, limits::TEXTURE_PIXELS, "pixels in all textures")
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

const DDS_HEADER: usize = 128;
type BlockDecoder = fn(&[u8], &mut [u32]);

fn reader(bytes: &[u8]) -> ImageReader<Cursor<&[u8]>> {
    // TGA alone has no signature.
    let mut reader =
        ImageReader::with_format(Cursor::new(bytes), image::guess_format(bytes).unwrap_or(ImageFormat::Tga));
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * u64::from(limits::TEXTURE_SIDE).pow(2));
    reader.limits(limits);
    reader
}

fn dimensions(bytes: &[u8]) -> Result<[u32; 2]> {
    let size: [u32; 2] = if bytes.starts_with(b"DDS ") {
        ensure!(bytes.len() >= DDS_HEADER, "truncated at offset {}", bytes.len());
        [16, 12].map(|offset| u32::from_le(bytemuck::pod_read_unaligned(&bytes[offset..offset + 4])))
    } else {
        // Stray bytes can pass for the header of a huge TGA, but no real one packs more than 128 pixels a byte.
        let (width, height) = reader(bytes).into_dimensions()?;
        let plausible = u64::from(width) * u64::from(height) <= 128 * bytes.len() as u64;
        ensure!(plausible || image::guess_format(bytes).is_ok(), "not a whole PNG, JPEG or TGA image");
        [width, height]
    };
    ensure!(!size.contains(&0), "the image is empty");
    Ok(size)
}

fn pixels(bytes: &[u8], [width, height]: [u32; 2]) -> Result<RgbaImage> {
    if !bytes.starts_with(b"DDS ") {
        return Ok(reader(bytes).decode()?.into_rgba8());
    }
    // The image crate drops BC1's one-bit alpha, which cuts out thatch and nets.
    let (block_bytes, decode): (usize, BlockDecoder) = match &bytes[84..88] {
        b"DXT1" => (8, texture2ddecoder::decode_bc1a_block),
        b"DXT5" => (16, texture2ddecoder::decode_bc3_block),
        _ => anyhow::bail!("offset 84: only the BC1 and BC3 kinds of DDS are supported"),
    };
    let (columns, rows) = (width.div_ceil(4), height.div_ceil(4));
    let blocks = bytes[DDS_HEADER..].chunks_exact(block_bytes);
    ensure!(blocks.len() >= (columns * rows) as usize, "truncated at offset {}", bytes.len());
    let mut image = RgbaImage::new(width, height);
    let mut texels = [0; 16];
    for (index, block) in (0..columns * rows).zip(blocks) {
        decode(block, &mut texels);
        for (texel, [blue, green, red, alpha]) in (0..).zip(texels.map(u32::to_le_bytes)) {
            if let Some(pixel) =
                image.get_pixel_mut_checked(index % columns * 4 + texel % 4, index / columns * 4 + texel / 4)
            {
                pixel.0 = [red, green, blue, alpha];
            }
        }
    }
    Ok(image)
}
