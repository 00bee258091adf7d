//! A picture of a camera's depth buffer.

use bevy::asset::RenderAssetUsages;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use portcullis::DepthBuffer;

use crate::cameras::{OcclusionStats, ViewCuller};

/// The colour where no occluder is, and the grey of the farthest one.
const EMPTY: [u8; 4] = [10, 20, 60, 255];
const DARKEST: f32 = 50.0;

/// Shows an [`OcclusionCamera`](crate::OcclusionCamera)'s depth buffer in an image, for debugging: the nearest
/// occluders white, the farthest dark grey, and blue where there is none. It draws all the occluders, which takes
/// milliseconds.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, no_auto_register)]
#[non_exhaustive]
pub struct OcclusionDepthView {
    /// It is replaced in every frame in which the camera is culled for.
    pub image: Handle<Image>,
    /// The image has one pixel for this many across and down. 4 by default.
    pub downscale: u32,
}

impl OcclusionDepthView {
    /// Show the same `image` in an `ImageNode`, say.
    pub fn new(image: Handle<Image>) -> Self {
        Self { image, downscale: 4 }
    }
}

pub(crate) fn draw(
    cameras: Query<(&OcclusionDepthView, &ViewCuller, &OcclusionStats)>,
    mut images: ResMut<Assets<Image>>,
) {
    for (view, ViewCuller { culler, .. }, stats) in &cameras {
        if let Some(buffer) = stats.cull.and_then(|_| culler.depth_buffer())
            && let Err(error) = images.insert(&view.image, picture(&buffer, view.downscale.max(1)))
        {
            warn_once!("an OcclusionDepthView has no image: {error}");
        }
    }
}

fn picture(buffer: &DepthBuffer, step: u32) -> Image {
    let [width, height] = buffer.resolution().map(|side| side.div_ceil(step));
    let distance = |pixel: u32| buffer.distance(pixel % width * step, pixel / width * step);
    let logarithms: Vec<_> = (0..width * height).map(|pixel| distance(pixel).map(f32::ln_1p)).collect();
    let nearest = logarithms.iter().flatten().copied().fold(f32::MAX, f32::min);
    let range = logarithms.iter().flatten().fold(1.0f32, |range, own| range.max(own - nearest));
    let grey = |own: f32| 255f32.lerp(DARKEST, (own - nearest) / range) as u8;
    let pixels = logarithms.iter().flat_map(|own| own.map(grey).map_or(EMPTY, |grey| [grey, grey, grey, 255]));
    let size = Extent3d { width, height, depth_or_array_layers: 1 };
    Image::new(size, TextureDimension::D2, pixels.collect(), TextureFormat::Rgba8UnormSrgb, RenderAssetUsages::all())
}
