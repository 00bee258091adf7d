use crate::pixel_rect::PixelRect;

/// Why a box is kept or culled: the first of these that applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It lies outside the frustum.
    OutsideFrustum,
    /// It is below [`Settings::occludee_threshold`](crate::Settings::occludee_threshold).
    TooSmall,
    /// It is more than a pixel long but spans no sample, so it cannot show. Only occlusion culling removes such a box,
    /// and not with [`Settings::keep_thin`](crate::Settings::keep_thin).
    BetweenPixels,
    /// Occluders are nearer than it, all over its rectangle.
    Occluded,
    /// It may show.
    Visible,
}

/// The result of [`DepthBuffer::test`](crate::DepthBuffer::test).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoxTest {
    /// What an object with this box would have got, unless it is smaller than a pixel.
    pub verdict: Verdict,
    /// The pixels that were tested, which are the box's and one more all round, if it touches the frustum.
    pub rect: Option<PixelRect>,
}

impl BoxTest {
    /// Whether the box is kept.
    pub fn is_visible(&self) -> bool {
        self.verdict == Verdict::Visible
    }
}
