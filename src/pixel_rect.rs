use crate::kernel::view::Rect;

/// A rectangle of the depth buffer's pixels. Row 0 is where clip-space y is greatest: the top, unless the
/// projection flips y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PixelRect {
    /// The first column and row.
    pub min: [u32; 2],
    /// One past the last column and row.
    pub max: [u32; 2],
}

impl PixelRect {
    pub(crate) fn of(rect: Rect) -> Self {
        Self { min: [rect.x0, rect.y0], max: [rect.x1 + 1, rect.y1 + 1] }
    }
}
