use crate::kernel::view::Key;
use crate::simd::Lanes;

/// A pixel at which nothing drawn so far is nearer than a box, and the box's key there.
#[derive(Clone, Copy)]
pub(crate) struct Witness {
    pub x: u32,
    pub y: u32,
    pub key: Key,
}

/// The witnesses of up to 16 boxes.
#[derive(Default)]
pub(crate) struct Witnesses {
    pub x: Lanes<i32>,
    pub y: Lanes<i32>,
    pub keys: Lanes<u32>,
    pub lanes: u64,
}

impl Witnesses {
    #[inline(always)]
    pub fn set(&mut self, lane: usize, Witness { x, y, key }: Witness) {
        self.x[lane] = x as i32;
        self.y[lane] = y as i32;
        self.keys[lane] = key.into();
        self.lanes |= 1 << lane;
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Witness {
        Witness { x: self.x[lane] as u32, y: self.y[lane] as u32, key: self.keys[lane] as Key }
    }
}
