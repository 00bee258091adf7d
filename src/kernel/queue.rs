//! A queue that gives out its items roughly front to back, in constant time.

use super::view::View;

const BUCKETS: usize = 512;

pub(crate) struct DepthQueue<T> {
    /// Each item, with a link to the next in its bucket. Links count from 1.
    items: Vec<(T, u32)>,
    heads: [u32; BUCKETS],
    occupied: [u64; BUCKETS / 64],
    orthographic: bool,
    /// The depths that the buckets span, nearest first.
    range: [f32; 2],
}

impl<T> Default for DepthQueue<T> {
    fn default() -> Self {
        Self { items: vec![], heads: [0; BUCKETS], occupied: [0; _], orthographic: false, range: [0.0; 2] }
    }
}

impl<T: Copy> DepthQueue<T> {
    /// Readies an empty queue. `range` matters only to an orthographic view.
    pub fn start(&mut self, view: &View, range: [f32; 2]) {
        self.items.clear();
        (self.heads, self.occupied) = ([0; BUCKETS], [0; _]);
        self.orthographic = view.orthographic;
        self.range = if view.orthographic { range } else { [view.z_range[0].recip(), 0.0] };
    }

    #[inline(always)]
    pub fn push(&mut self, depth: f32, item: T) {
        let [nearest, farthest] = self.range;
        let bucket = if self.orthographic {
            ((nearest - depth) / (nearest - farthest) * BUCKETS as f32) as usize
        } else {
            // Sixteen buckets for each doubling of the distance.
            (nearest.to_bits().saturating_sub(depth.to_bits()) >> 19) as usize
        };
        let bucket = bucket.min(BUCKETS - 1);
        self.items.push((item, self.heads[bucket]));
        self.heads[bucket] = self.items.len() as u32;
        self.occupied[bucket / 64] |= 1 << (bucket % 64);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let word = self.occupied.iter().position(|word| *word != 0)?;
        let bit = self.occupied[word].trailing_zeros() as usize;
        let head = &mut self.heads[(word * 64 + bit) % BUCKETS];
        let (item, next) = self.items[*head as usize - 1];
        *head = next;
        self.occupied[word] ^= u64::from(next == 0) << bit;
        Some(item)
    }

    pub fn heap_size(&self) -> usize {
        size_of::<(T, u32)>() * self.items.capacity()
    }
}
