//! Where a picture is sampled.
//!
//! In each of the standard multisampling patterns, every sample has a height within the pixel to itself, and those are
//! evenly spaced. So the depth buffer gives each a *row* of its own, and is as many times taller as there are samples.
//! All that is left is to shift each row to the side.

use super::rect::Rect;

/// Direct3D's patterns, which Vulkan, Metal and WebGPU share: from the top sample down, its distance to the right of
/// the pixel's centre in sixteenths.
const PATTERNS: [&[i8]; 4] = [&[0], &[-4, 4], &[-2, 6, -6, 2], &[7, -3, 1, -7, 5, -1, -5, 3]];

/// The most samples that a pixel may have.
pub(crate) const MAX_SAMPLES: u32 = PATTERNS[PATTERNS.len() - 1].len() as u32;

/// The way that clip-space y points in the framebuffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum YAxis {
    Up,
    Down,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Samples {
    /// Rows for each pixel.
    pub count: u32,
    /// The shift of each of eight rows, after which they repeat.
    pub shifts: [f32; 8],
    /// The largest shift.
    pub reach: f32,
}

impl Samples {
    /// One sample, in the middle of each pixel.
    pub const CENTRES: Self = Self { count: 1, shifts: [0.0; 8], reach: 0.0 };

    /// `None` if there is no such pattern.
    pub fn new(count: u32, y_axis: YAxis) -> Option<Self> {
        let pattern = PATTERNS.into_iter().find(|pattern| pattern.len() == count as usize)?;
        let shifts = std::array::from_fn(|row| {
            let row = row % pattern.len();
            f32::from(pattern[if y_axis == YAxis::Up { row } else { pattern.len() - 1 - row }]) / 16.0
        });
        Some(Self { count, shifts, reach: shifts.into_iter().fold(0.0, f32::max) })
    }

    /// The pixels that some rows belong to.
    pub fn pixels(&self, rect: Rect) -> Rect {
        Rect { y0: rect.y0 / self.count, y1: rect.y1 / self.count, ..rect }
    }
}
