/// A polygon's depth over the screen. Rounding keeps order, so over a rectangle the least and the greatest value of
/// [`at`](Self::at) lie at corners, to the last bit.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(crate) struct Plane {
    pub across: f32,
    pub down: f32,
    pub offset: f32,
    /// The polygon's farthest depth, which is not negative.
    pub least: f32,
}

impl Plane {
    #[inline(always)]
    pub fn flat(depth: f32) -> Self {
        Self { least: depth, ..Self::default() }
    }

    #[inline(always)]
    pub fn at(&self, x: u32, y: u32) -> f32 {
        let depth = self.across * x as i32 as f32 + (self.down * y as i32 as f32 + self.offset);
        if depth > self.least { depth } else { self.least }
    }
}
