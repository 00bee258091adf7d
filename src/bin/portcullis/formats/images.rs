//! Decodes image files.

use std::io::Cursor;

use anyhow::{Context, Result, anyhow, bail, ensure};
use image::{ImageDecoder, ImageFormat, ImageReader, Limits, RgbaImage};

use crate::level::limits;

const DDS_HEADER: usize = 128;
type BlockDecoder = fn(&[u8], usize, usize, &mut [u32]) -> Result<(), &'static str>;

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
    ensure!(!bytes.starts_with(b"\xabKTX"), "KTX and Basis Universal images are not supported");
    let size: [u32; 2] = if bytes.starts_with(b"DDS ") {
        ensure!(bytes.len() >= DDS_HEADER, "truncated at offset {}", bytes.len());
        [16, 12].map(|offset| u32::from_le(bytemuck::pod_read_unaligned(&bytes[offset..offset + 4])))
    } else {
        // Stray bytes can pass for the header of a huge TGA, but no real one packs more than 128 pixels a byte.
        let (width, height) = reader(bytes).into_dimensions()?;
        let plausible = u64::from(width) * u64::from(height) <= 128 * bytes.len() as u64;
        ensure!(
            plausible || image::guess_format(bytes).is_ok(),
            "not a whole PNG, JPEG, WebP, BMP, TIFF, DDS or TGA image"
        );
        [width, height]
    };
    ensure!(!size.contains(&0), "the image is empty");
    Ok(size)
}

pub fn stores_alpha(bytes: &[u8]) -> bool {
    reader(bytes).into_decoder().is_ok_and(|decoder| decoder.color_type().has_alpha())
}

pub fn pixels(bytes: &[u8], [width, height]: [u32; 2]) -> Result<RgbaImage> {
    if !bytes.starts_with(b"DDS ") {
        return Ok(reader(bytes).decode()?.into_rgba8());
    }
    // The image crate drops BC1's one-bit alpha, which cuts out thatch and nets.
    let (block_bytes, decode): (usize, BlockDecoder) = match &bytes[84..88] {
        b"DXT1" => (8, texture2ddecoder::decode_bc1a),
        b"DXT5" => (16, texture2ddecoder::decode_bc3),
        _ => bail!("offset 84: only the BC1 and BC3 kinds of DDS are supported"),
    };
    let blocks = &bytes[DDS_HEADER..];
    let needed = width.div_ceil(4) as usize * height.div_ceil(4) as usize * block_bytes;
    ensure!(blocks.len() >= needed, "truncated at offset {}", bytes.len());
    let mut texels = vec![0; width as usize * height as usize];
    decode(blocks, width as usize, height as usize, &mut texels).map_err(|cause| anyhow!(cause))?;
    let rgba = texels.into_iter().map(u32::to_le_bytes).flat_map(|[blue, green, red, alpha]| [red, green, blue, alpha]);
    RgbaImage::from_vec(width, height, rgba.collect()).context("the image is too large")
}
