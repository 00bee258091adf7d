//! Decodes image files.

use std::io::Cursor;

use anyhow::{Result, ensure};
use image::{ImageFormat, ImageReader, Limits, RgbaImage};

use crate::level::limits;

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

/// The width and height, read from the header alone.
pub fn dimensions(bytes: &[u8]) -> Result<[u32; 2]> {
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

pub fn pixels(bytes: &[u8], [width, height]: [u32; 2]) -> Result<RgbaImage> {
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
