use std::fmt;

use crate::bounds::Bounds;
use crate::box_test::{BoxTest, Verdict};
use crate::error::Error;
use crate::frame::Pipeline;
use crate::frame::job::Job;
use crate::kernel::buffer::{GROUP, Place};
use crate::kernel::dispatch::dispatch;
use crate::kernel::objects::Tester;
use crate::pixel_rect::PixelRect;
use crate::world::tree::Packet;

/// The occluders of a [`Culler`](crate::Culler)'s last frame, as drawn. Any number of threads may read it.
#[derive(Clone, Copy)]
pub struct DepthBuffer<'a> {
    pub(crate) job: &'a Job,
    pub(crate) pipeline: &'a Pipeline,
}

impl DepthBuffer<'_> {
    /// WGSL that reads the words of [`write_words`](Self::write_words). Put it in front of a shader that declares
    /// `fn portcullis_word(index: u32) -> u32`. It defines, for a `pixel: vec2<u32>` within the buffer:
    ///
    /// | function | result |
    /// | --- | --- |
    /// | `portcullis_size() -> vec2<u32>` | the width and height |
    /// | `portcullis_depth(pixel) -> f32` | the pixel's depth: larger is nearer, and 0 is empty |
    /// | `portcullis_coarse_depth(pixel) -> f32` | the depth that all of its 8×8 block has reached |
    /// | `portcullis_detail(pixel) -> u32` | how many layers of per-pixel depth lie above that in its block |
    /// | `portcullis_distance(depth) -> f32` | a depth that is not 0, as for [`distance`](Self::distance) |
    pub const WGSL: &'static str = include_str!("../shaders/depth_buffer.wgsl");

    /// The width and height in pixels.
    pub fn resolution(&self) -> [u32; 2] {
        self.job.view.size
    }

    /// Tests a box that need not be in the scene, with the frame's camera and settings. For more than a few
    /// hundred boxes a frame, adding them to the scene is faster.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`] or [`Error::InvertedBounds`].
    pub fn test(&self, bounds: Bounds) -> Result<BoxTest, Error> {
        let mut packet = Packet::default();
        packet.set_obb(0, &bounds.checked()?);
        packet.set_enabled(0, true);
        let (tester, depth) = (Tester::new(&self.job.view, self.job.criteria), self.pipeline.depth());
        let sifted = dispatch!(self.job.level, simd => tester.test_packet(simd, &packet, depth.as_ref()));
        let rect = (sifted.projected.touching != 0).then(|| PixelRect::of(sifted.projected.rects.get(0)));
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
    /// near plane. It errs toward farther, by up to what a surface recedes over 8×8 pixels. `None` where nothing
    /// was drawn, or outside the buffer. Rows are numbered as in [`PixelRect`].
    pub fn distance(&self, x: u32, y: u32) -> Option<f32> {
        let [width, height] = self.resolution();
        self.job.view.distance(self.pipeline.depth().filter(|_| x < width && y < height)?.at(x, y))
    }

    /// Replaces `words` with a copy of the buffer, for upload to a GPU. The layout may differ between versions: read
    /// it with the same version's [`WGSL`](Self::WGSL).
    pub fn write_words(&self, words: &mut Vec<u32>) {
        let view = &self.job.view;
        let [columns, rows] = view.size.map(|side| side.div_ceil(GROUP) * u32::from(self.job.criteria.occlusion));
        words.clear();
        words.extend(view.size.into_iter().chain([columns]).chain(view.distance_coefficients().map(f32::to_bits)));
        let Some(depth) = self.pipeline.depth() else { return };
        let (table, groups) = (words.len(), (columns * rows) as usize);
        words.resize(table + groups + 1, 0);
        for (entry, group) in (table..).zip(0..columns * rows) {
            let place = Place { column: group % columns, row: group / columns };
            words[entry] = words.len() as u32;
            words.extend(depth.coarse[depth.group(place)].0.map(f32::to_bits));
            for patch in depth.patches(place) {
                words.extend([patch.depth.0.map(f32::to_bits), patch.upper.0, patch.lower.0].as_flattened());
            }
        }
        words[table + groups] = words.len() as u32;
    }
}

impl fmt::Debug for DepthBuffer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DepthBuffer").field("resolution", &self.resolution()).finish_non_exhaustive()
    }
}
