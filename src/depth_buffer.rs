use std::fmt;

use crate::bounds::Bounds;
use crate::box_test::{BoxTest, Verdict};
use crate::error::Error;
use crate::frame::{FrameParams, Pipeline};
use crate::kernel::depth::GROUP;
use crate::kernel::objects::Tester;
use crate::kernel::view::View;
use crate::pixel_rect::PixelRect;
use crate::simd::dispatch;
use crate::world::bvh::{Entry, Packet};

/// The occluders of a [`Culler`](crate::Culler)'s last frame, as drawn. Any number of threads may read it.
#[derive(Clone, Copy)]
pub struct DepthBuffer<'a> {
    pub(crate) params: &'a FrameParams,
    pub(crate) pipeline: &'a Pipeline,
}

impl DepthBuffer<'_> {
    /// WGSL that reads the words of [`write_words`](Self::write_words). Put it in front of a shader that declares
    /// `fn portcullis_word(index: u32) -> u32`. It defines, for a `pixel: vec2<u32>` within the buffer:
    ///
    /// | function | result |
    /// | --- | --- |
    /// | `portcullis_size() -> vec2<u32>` | the width and height |
    /// | `portcullis_depth(pixel) -> f32` | the depth of one of the pixel's samples: larger is nearer, and 0 is empty |
    /// | `portcullis_coarse_depth(pixel) -> f32` | the depth that all of its 8×8 block has reached |
    /// | `portcullis_detail(pixel) -> u32` | 1 if an edge crosses its block, and otherwise 0 |
    /// | `portcullis_distance(depth) -> f32` | a depth that is not 0, as for [`distance`](Self::distance) |
    pub const WGSL: &'static str = include_str!("../shaders/depth_buffer.wgsl");

    /// The width and height in pixels.
    pub fn resolution(&self) -> [u32; 2] {
        let View { size: [width, rows], samples, .. } = self.params.view;
        [width, rows / samples.count]
    }

    /// Tests a box that need not be in the scene, with the frame's camera and settings. For more than a few
    /// hundred boxes a frame, adding them to the scene is faster.
    ///
    /// A point, or any box that is narrower and lower than a pixel, stands for something such as a light or a name
    /// tag. Whatever the settings, it is visible if it is in the frustum and any pixel around it is open.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`] or [`Error::InvertedBounds`].
    pub fn test(&self, bounds: Bounds) -> Result<BoxTest, Error> {
        let (obb, mut packet) = (bounds.checked()?, Packet::default());
        packet.set_entry(0, &Entry::new(obb, 0));
        let FrameParams { mut view, mut criteria, level, .. } = self.params.clone();
        if view.is_under_a_pixel(&obb) {
            (view.keep_thin, criteria.threshold) = (true, 0.0);
        }
        let tester = Tester::new(&view, criteria);
        let sifted = self
            .pipeline
            .last_depth(self.params)
            .test(|occlusion| dispatch!(level, simd => tester.test(simd, &packet, occlusion)));
        let rect =
            (sifted.projected.touching != 0).then(|| PixelRect::of(view.samples.pixels(sifted.projected.rects.get(0))));
        let verdict = match rect {
            _ if sifted.kept != 0 => Verdict::Visible,
            _ if sifted.small != 0 => Verdict::TooSmall,
            Some(_) if sifted.projected.sampled == 0 => Verdict::BetweenPixels,
            Some(_) => Verdict::Occluded,
            None => Verdict::OutsideFrustum,
        };
        Ok(BoxTest { verdict, rect })
    }

    /// How far away the occluders are at a pixel, along the view direction: from the eye, or from an orthographic
    /// near plane. It errs toward farther: by up to a thousandth, or 1/65536 of an orthographic view's range; and for
    /// small polygons by up to 5%, or by what they recede over 8×8 pixels. `None` where nothing was drawn at some sample, or outside the buffer.
    /// Rows are numbered as in [`PixelRect`].
    pub fn distance(&self, x: u32, y: u32) -> Option<f32> {
        let [width, height] = self.resolution();
        let view = Some(&self.params.view).filter(|_| x < width && y < height)?;
        let rows = y * view.samples.count..(y + 1) * view.samples.count;
        let key = self.pipeline.last_depth(self.params).read(|buffer| rows.map(|row| buffer.at(x, row)).min())??;
        view.distance(view.key_format.depth_of(key))
    }

    /// Replaces `words` with a copy of the buffer, for upload to a GPU. The layout may differ between versions: read
    /// it with the same version's [`WGSL`](Self::WGSL).
    pub fn write_words(&self, words: &mut Vec<u32>) {
        let view = &self.params.view;
        let columns = view.size[0].div_ceil(GROUP) * u32::from(self.params.criteria.occlusion);
        words.clear();
        words.extend(
            self.resolution().into_iter().chain([columns]).chain(view.distance_coefficients().map(f32::to_bits)),
        );
        words.push(view.samples.count);
        self.pipeline.last_depth(self.params).read(|buffer| buffer.append_words(words));
    }
}

impl fmt::Debug for DepthBuffer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DepthBuffer").field("resolution", &self.resolution()).finish_non_exhaustive()
    }
}
