use crate::kernel::view::Rect;

/// A polygon's scaled depth over the screen. Rounding keeps order, so over a rectangle the least and the greatest value
/// of [`at`](Self::at) lie at corners, to the last bit.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(crate) struct Plane {
    pub across: f32,
    pub down: f32,
    pub offset: f32,
    /// The polygon's farthest depth, below which the plane is not followed.
    pub least: f32,
}

impl Plane {
    pub fn flat(depth: f32) -> Self {
        Self { least: depth, ..Self::default() }
    }

    #[inline(always)]
    pub fn at(&self, x: u32, y: u32) -> f32 {
        let depth = self.across * x as i32 as f32 + (self.down * y as i32 as f32 + self.offset);
        if depth > self.least { depth } else { self.least }
    }

    #[inline(always)]
    pub fn least_over(&self, Rect { x0, y0, x1, y1 }: Rect) -> f32 {
        self.at(falling_end(self.across, x0, x1), falling_end(self.down, y0, y1))
    }

    #[inline(always)]
    pub fn greatest_over(&self, Rect { x0, y0, x1, y1 }: Rect) -> f32 {
        self.at(falling_end(self.across, x1, x0), falling_end(self.down, y1, y0))
    }
}

/// `high` if a slope is negative, and otherwise `low`.
#[inline(always)]
fn falling_end(slope: f32, low: u32, high: u32) -> u32 {
    std::hint::select_unpredictable(slope.is_sign_negative(), high, low)
}
