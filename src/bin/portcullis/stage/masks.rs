//! Bit masks over a stage's instances.

pub fn get(mask: &[u64], index: usize) -> bool {
    mask.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 == 1)
}

pub fn set(mask: &mut [u64], index: usize) {
    mask[index / 64] |= 1 << (index % 64);
}

pub fn clear(mask: &mut [u64], index: usize) {
    mask[index / 64] &= !(1 << (index % 64));
}

/// A word of the bits below `bit`, which may be 64 or more.
pub fn below(bit: usize) -> u64 {
    if bit >= 64 { !0 } else { (1 << bit) - 1 }
}

pub fn remove(mask: &mut [u64], other: &[u64]) {
    mask.iter_mut().zip(other).for_each(|(word, other)| *word &= !other);
}

pub fn count(mask: &[u64]) -> usize {
    mask.iter().map(|word| word.count_ones() as usize).sum()
}

/// The set bits of a word, rising. Its length is known, so filling a vector from it checks the capacity once.
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    (0..word.count_ones()).map(move |_| {
        let bit = word.trailing_zeros();
        word &= word - 1;
        bit as usize
    })
}

pub fn indices(mask: &[u64]) -> impl Iterator<Item = usize> {
    mask.iter().enumerate().flat_map(|(index, word)| bits(*word).map(move |bit| index * 64 + bit))
}
