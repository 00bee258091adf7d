//! Tells when to give back the memory that an unusual frame took.

/// Memory is given back if it is `EXCESS` times what any of `FRAMES` frames in a row needed, and `SLACK` bytes more.
/// Lists hold up to twice what they need, so steady frames never give back what they would ask for again.
const FRAMES: u32 = 32;
const EXCESS: usize = 4;
const SLACK: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Usage {
    frames: u32,
    peak: usize,
}

impl Usage {
    /// Notes the bytes that a frame needed. Now and then, returns the most that may be held.
    pub fn note(&mut self, used: usize) -> Option<usize> {
        self.frames += 1;
        self.peak = self.peak.max(used);
        (self.frames == FRAMES).then(|| std::mem::take(self).peak * EXCESS + SLACK)
    }
}
