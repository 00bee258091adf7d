//! Turns visibility masks into instanced draws. A batch's instances are neighbouring bits, so a word of the mask
//! is cut at the batch's end and taken whole.

use std::ops::Range;

use super::masks;
use super::{Stage, Tally};

#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub batch: usize,
    /// Within [`DrawLists::instances`].
    pub instances: Range<u32>,
}

/// The draws of all of a frame's passes, which share one buffer of instance numbers.
#[derive(Default)]
pub struct DrawLists {
    pub instances: Vec<u32>,
    pub draws: Vec<Draw>,
}

impl DrawLists {
    pub fn clear(&mut self) {
        self.instances.clear();
        self.draws.clear();
    }

    /// Appends the draws for a mask, and returns their range. `tag` is set in each instance number.
    pub fn append(&mut self, stage: &Stage, mask: &[u64], tag: u32) -> Range<usize> {
        let start = self.draws.len();
        runs(stage, mask, |batch, base, bits| {
            let first = self.instances.len() as u32;
            self.instances.extend(masks::bits(bits).map(|bit| (base + bit) as u32 | tag));
            let end = self.instances.len() as u32;
            match self.draws[start..].last_mut() {
                Some(draw) if draw.batch == batch => draw.instances.end = end,
                _ => self.draws.push(Draw { batch, instances: first..end }),
            }
        });
        start..self.draws.len()
    }
}

/// Counts the instances in a mask.
pub fn tally(stage: &Stage, mask: &[u64]) -> Tally {
    let mut tally = Tally::default();
    runs(stage, mask, |batch, _, bits| {
        tally.objects += bits.count_ones() as usize;
        tally.triangles += bits.count_ones() as usize * stage.level.meshes[stage.batches[batch].mesh].triangle_count();
    });
    tally
}

/// Calls `visit` with a batch, the index of a word's first bit, and the word's bits that belong to the batch.
#[inline]
fn runs(stage: &Stage, mask: &[u64], mut visit: impl FnMut(usize, usize, u64)) {
    let (mut batch, mut end) = (0, 0);
    // Most of a large mask is empty, and is passed over a cache line at a time.
    for (line, words) in mask.chunks(8).enumerate().filter(|(_, words)| words.iter().fold(0, |a, b| a | b) != 0) {
        for (index, &(mut word)) in words.iter().enumerate() {
            let base = (line * 8 + index) * 64;
            while word != 0 {
                let first = base + word.trailing_zeros() as usize;
                if first >= end {
                    batch = stage.instances[first].batch as usize;
                    end = stage.batches[batch].instances.end;
                }
                let bits = word & masks::below(end - base);
                visit(batch, base, bits);
                word ^= bits;
            }
        }
    }
}
