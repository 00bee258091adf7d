//! Shrinks textures on the CPU: in linear light, weighted by alpha, and keeping cut-outs as dense as they were.

use std::borrow::Cow;

use glam::Vec4;
use image::RgbaImage;

/// The levels of a texture from the first that fits in `limit`, down to one pixel. `cutoff` is the alpha below
/// which it is cut out, if it is.
pub fn chain(image: &RgbaImage, limit: u32, cutoff: Option<f32>) -> Vec<Cow<'_, RgbaImage>> {
    let next = |level: &Cow<'_, RgbaImage>| (level.dimensions() != (1, 1)).then(|| Cow::Owned(halve(level)));
    let mut levels: Vec<_> = std::iter::successors(Some(Cow::Borrowed(image)), next).collect();
    if let Some(cutoff) = cutoff.map(|cutoff| (cutoff * 255.0).clamp(1.0, 255.0)) {
        let solid =
            image.pixels().filter(|pixel| f32::from(pixel[3]) >= cutoff).count() as f32 / image.pixels().len() as f32;
        levels[1..].iter_mut().for_each(|level| keep_coverage(level.to_mut(), cutoff, solid));
    }
    levels.retain(|level| level.width().max(level.height()) <= limit);
    levels
}

fn halve(image: &RgbaImage) -> RgbaImage {
    let (width, height) = image.dimensions();
    RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
        let (mut sum, mut alpha) = (Vec4::ZERO, 0);
        for corner in 0..4 {
            let pixel = image.get_pixel((2 * x + corner % 2).min(width - 1), (2 * y + corner / 2).min(height - 1));
            // Squares stand in for sRGB's curve. Clear texels keep a little weight, for opaque materials.
            let color = Vec4::from(pixel.0.map(f32::from)).with_w(1.0);
            sum += color * color * (f32::from(pixel[3]) + 8.0);
            alpha += u32::from(pixel[3]);
        }
        let [red, green, blue, _] = (sum / sum.w).to_array().map(|square| (square.sqrt() + 0.5) as u8);
        [red, green, blue, ((alpha + 2) / 4) as u8].into()
    })
}

/// Scales alpha up until a share `solid` of the texels passes the cut-off, so that nets do not fade with distance.
fn keep_coverage(image: &mut RgbaImage, cutoff: f32, solid: f32) {
    let mut alphas: Vec<u8> = image.pixels().map(|pixel| pixel[3]).collect();
    let rank = ((1.0 - solid) * (alphas.len() - 1) as f32).ceil() as usize;
    let scale = (cutoff / f32::from(*alphas.select_nth_unstable(rank).1).max(1.0)).clamp(1.0, 4.0);
    image.pixels_mut().for_each(|pixel| pixel[3] = (f32::from(pixel[3]) * scale).ceil() as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_texture_beyond_the_limit_starts_at_a_smaller_level_averaged_in_linear_light() {
        let stripes = RgbaImage::from_fn(20, 3, |x, _| if x % 2 == 0 { [255; 4] } else { [0, 0, 0, 255] }.into());
        let levels = chain(&stripes, 8, None);
        assert_eq!(levels.iter().map(|level| level.dimensions()).collect::<Vec<_>>(), [(5, 1), (2, 1), (1, 1)]);
        assert_eq!(levels[2].get_pixel(0, 0).0, [180, 180, 180, 255]);
    }
}
