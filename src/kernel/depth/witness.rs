use crate::simd::Lanes;

/// A pixel at which nothing drawn so far is nearer than a box, and the box's depth there.
#[derive(Clone, Copy)]
pub(crate) struct Witness {
    pub x: u32,
    pub y: u32,
    pub depth: f32,
}

/// The witnesses of up to 16 boxes.
#[derive(Default)]
pub(crate) struct Witnesses {
    pub x: Lanes<i32>,
    pub y: Lanes<i32>,
    pub depth: Lanes<f32>,
    pub lanes: u64,
}

impl Witnesses {
    #[inline(always)]
    pub fn set(&mut self, lane: usize, Witness { x, y, depth }: Witness) {
        (self.x[lane], self.y[lane], self.depth[lane]) = (x as i32, y as i32, depth);
        self.lanes |= 1 << lane;
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Witness {
        Witness { x: self.x[lane] as u32, y: self.y[lane] as u32, depth: self.depth[lane] }
    }
}
