//! Turns visibility masks into instanced draws. A batch's instances are neighbouring bits, so a word of the mask
//! is cut at the batch's end and taken whole.

use std::ops::Range;

use anyhow::Result;
use portcullis::{Camera, LodChooser, Pick};

use super::masks;
use super::{Stage, Tally};
use crate::level::Part;

/// An entry of a draw list is an instance's number; above that its level of detail, or why it was culled; and above
/// that its step of a fade, as in `scene.wgsl`.
pub const TAG_SHIFT: u32 = 24;
const FADE_SHIFT: u32 = 27;
const FADE_STEPS: f32 = 16.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub batch: usize,
    pub lod: usize,
    /// Whether its instances are dithered.
    pub fading: bool,
    /// Within [`DrawLists::instances`].
    pub instances: Range<u32>,
}

impl Draw {
    pub fn parts<'a>(&self, stage: &'a Stage) -> &'a [Part] {
        stage.level.meshes[stage.batches[self.batch].mesh].parts_at(self.lod)
    }
}

/// The draws of all of a frame's passes, which share one buffer of instance numbers.
#[derive(Default)]
pub struct DrawLists {
    pub instances: Vec<u32>,
    pub draws: Vec<Draw>,
    chooser: LodChooser,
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
            extend_or_start(&mut self.draws, start, Draw { batch, lod: 0, fading: false, instances: first..end });
        });
        start..self.draws.len()
    }

    /// Appends the draws for a mask at the levels of detail that `camera` chooses, or with none at the finest.
    pub fn append_lods(&mut self, stage: &Stage, mask: &[u64], camera: Option<Camera>) -> Result<Range<usize>> {
        let Some(camera) = camera else { return Ok(self.append(stage, mask, 0)) };
        let start = self.draws.len();
        for (lod, picks) in self.chooser.choose(&stage.scene, &camera, mask)?.iter().enumerate() {
            for fading in [false, true] {
                let first_draw = self.draws.len();
                for pick in
                    picks.iter().filter_map(|pick| stage.as_drawn(*pick)).filter(|pick| (pick.fade != 1.0) == fading)
                {
                    let (batch, at) =
                        (stage.instances[pick.index as usize].batch as usize, self.instances.len() as u32);
                    self.instances.push(pick.index | (lod as u32) << TAG_SHIFT | fade_step(&pick) << FADE_SHIFT);
                    extend_or_start(&mut self.draws, first_draw, Draw { batch, lod, fading, instances: at..at + 1 });
                }
            }
        }
        Ok(start..self.draws.len())
    }

    pub fn instance(&self, entry: u32) -> usize {
        self.instances[entry as usize] as usize % (1 << TAG_SHIFT)
    }

    /// One for each material of each of some draws.
    pub fn call_count(&self, stage: &Stage, draws: Range<usize>) -> usize {
        self.draws[draws].iter().map(|draw| draw.parts(stage).len()).sum()
    }

    pub fn triangle_count(&self, stage: &Stage, draws: Range<usize>) -> usize {
        self.draws[draws].iter().map(|draw| draw.instances.len() * Part::triangle_count(draw.parts(stage))).sum()
    }
}

/// Adds a draw, or its instances to the last draw from `first` on if that is of the same batch.
fn extend_or_start(draws: &mut Vec<Draw>, first: usize, draw: Draw) {
    match draws[first..].last_mut() {
        Some(last) if last.batch == draw.batch => last.instances.end = draw.instances.end,
        _ => draws.push(draw),
    }
}

/// 0 for no fade; else how many of the dither's 16 values go to the finer level, plus 16 for the coarser.
fn fade_step(pick: &Pick) -> u32 {
    let step = (pick.fade.abs() * FADE_STEPS).round().clamp(1.0, FADE_STEPS - 1.0);
    if pick.fade == 1.0 { 0 } else { (step + if pick.fade < 0.0 { FADE_STEPS } else { 0.0 }) as u32 }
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
