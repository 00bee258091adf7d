use std::fmt;

use crate::bounds::Bounds;
use crate::box_test::{BoxTest, Verdict};
use crate::error::Error;
use crate::frame::{FrameParams, Pipeline};
use crate::kernel::depth::GROUP;
use crate::kernel::objects::{Occlusion, Tester, Verdicts};
use crate::kernel::view::View;
use crate::pixel_rect::PixelRect;
use crate::simd::{LANES, dispatch};
use crate::world::bvh::{Entry, Packet};

/// The occluders of a [`Culler`](crate::Culler)'s last frame, as drawn. Any number of threads may read it.
#[derive(Clone, Copy)]
pub struct DepthBuffer<'a> {
    pub(crate) params: &'a FrameParams,
    pub(crate) pipeline: &'a Pipeline,
}

/// Up to 16 boxes that are to be tested.
#[derive(Default)]
struct Boxes {
    packet: Packet,
    /// The lanes that are smaller than a pixel.
    points: u64,
}

impl Boxes {
    #[inline]
    fn push(&mut self, view: &View, bounds: Bounds) -> Result<(), Error> {
        let obb = bounds.checked()?;
        let lane = self.packet.used().trailing_ones() as usize;
        self.packet.set_entry(lane, &Entry::new(obb, 0));
        self.points |= u64::from(view.is_under_a_pixel(&obb)) << lane;
        Ok(())
    }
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

    /// Tests a box that need not be in the scene, with the frame's camera and settings. For several,
    /// [`test_many`](Self::test_many) is faster; and for thousands a frame, adding them to the scene.
    ///
    /// A point, or any box that is narrower and lower than a pixel, stands for something such as a light or a name
    /// tag. Whatever the settings, it is visible if it is in the frustum and any pixel around it is open.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::NotAffine`] or [`Error::InvertedBounds`].
    pub fn test(&self, bounds: Bounds) -> Result<BoxTest, Error> {
        let mut boxes = Boxes::default();
        boxes.push(&self.params.view, bounds)?;
        let verdicts =
            self.pipeline.last_depth(self.params, None).test(|occlusion| self.test_packet(&boxes, occlusion));
        Ok(self.result(&verdicts, 0))
    }

    /// Tests some boxes as [`test`](Self::test) does, 16 at a time, and replaces `results` with one for each. It is
    /// quickest if neighbours in the list are neighbours in the world.
    ///
    /// # Errors
    /// As for [`test`](Self::test), for the first box that is unsound. `results` is then left as it was.
    pub fn test_many(&self, bounds: &[Bounds], results: &mut Vec<BoxTest>) -> Result<(), Error> {
        let old = results.len();
        let tested = self.pipeline.last_depth(self.params, None).test(|mut occlusion| {
            for some in bounds.chunks(LANES) {
                let mut boxes = Boxes::default();
                some.iter().try_for_each(|bounds| boxes.push(&self.params.view, *bounds))?;
                let verdicts = self.test_packet(&boxes, occlusion.as_deref_mut());
                results.extend((0..some.len()).map(|lane| self.result(&verdicts, lane)));
            }
            Ok(())
        });
        results.drain(if tested.is_ok() { 0..old } else { old..results.len() });
        tested
    }

    fn test_packet(&self, boxes: &Boxes, occlusion: Option<&mut Occlusion<'_>>) -> Verdicts {
        let tester = Tester::new(&self.params.view, self.params.criteria);
        dispatch!(self.params.level, simd => tester.test(simd, &boxes.packet, boxes.points, occlusion))
    }

    fn result(&self, verdicts: &Verdicts, lane: usize) -> BoxTest {
        let has = |lanes: u64| lanes >> lane & 1 == 1;
        let projected = &verdicts.projected;
        let rect =
            has(projected.touching).then(|| PixelRect::of(self.params.view.samples.pixels(projected.rects.get(lane))));
        let verdict = match rect {
            _ if has(verdicts.kept) => Verdict::Visible,
            _ if has(verdicts.small) => Verdict::TooSmall,
            Some(_) if !has(projected.sampled) => Verdict::BetweenPixels,
            Some(_) => Verdict::Occluded,
            None => Verdict::OutsideFrustum,
        };
        BoxTest { verdict, rect }
    }

    /// How far away the occluders are at a pixel, along the view direction: from the eye, or from an orthographic near
    /// plane. It errs toward farther: by up to a thousandth, or 1/65536 of an orthographic view's range; and for small
    /// polygons by up to 5%, or 10% with [`Effort::Fast`](crate::Effort::Fast), or by what they recede over 8×8 pixels.
    /// `None` where nothing was drawn at some sample, or outside the buffer. Rows are numbered as in [`PixelRect`].
    pub fn distance(&self, x: u32, y: u32) -> Option<f32> {
        let [width, height] = self.resolution();
        let view = Some(&self.params.view).filter(|_| x < width && y < height)?;
        let rows = y * view.samples.count..(y + 1) * view.samples.count;
        let key =
            self.pipeline.last_depth(self.params, None).read(|buffer| rows.map(|row| buffer.at(x, row)).min())??;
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
        self.pipeline.last_depth(self.params, None).read(|buffer| buffer.append_words(words));
    }
}

impl fmt::Debug for DepthBuffer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DepthBuffer").field("resolution", &self.resolution()).finish_non_exhaustive()
    }
}
