/// A bit for each index of a scene's objects.
#[derive(Debug, Default)]
pub(crate) struct Mask {
    pub words: Vec<u64>,
    /// How many are set.
    pub count: usize,
}

impl Mask {
    /// Makes it this many bits long, with none set.
    pub(super) fn clear(&mut self, bits: usize) {
        self.words.clear();
        self.words.resize(bits.div_ceil(64), 0);
        self.count = 0;
    }

    /// The same, given all the bits that are set.
    pub(super) fn clear_sparse(&mut self, bits: usize, set: impl Iterator<Item = u32>) {
        set.for_each(|index| self.words[index as usize / 64] = 0);
        self.words.resize(bits.div_ceil(64), 0);
        self.count = 0;
    }

    #[inline]
    pub(super) fn set(&mut self, index: u32) {
        let word = &mut self.words[index as usize / 64];
        self.count += (!*word >> (index % 64) & 1) as usize;
        *word |= 1 << (index % 64);
    }
}
