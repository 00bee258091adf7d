//! The sizes on screen at which an object changes its level of detail.

use glam::DVec3;

use super::obb::Obb;

pub(crate) const MAX_LEVELS: usize = 8;
/// A fade ends at this share of the size at which it began.
const FADE_END: f32 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    /// A share of the picture's height, at the object's centre.
    Height,
    /// Pixels, at its nearest.
    Pixels,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ladder {
    /// The least size at which each level is drawn alone. Beyond the last they are 0.
    sizes: [f32; MAX_LEVELS],
    levels: u8,
    pub measure: Measure,
}

/// A place on a ladder.
pub(crate) struct Rung {
    /// It is drawn if the ladder has it.
    pub level: usize,
    /// The share that the level before it still has.
    pub finer_share: f32,
}

impl Ladder {
    pub fn new(measure: Measure, least_sizes: impl Iterator<Item = f32>) -> Self {
        let mut ladder = Self { sizes: [0.0; MAX_LEVELS], levels: 0, measure };
        for size in least_sizes {
            ladder.sizes[usize::from(ladder.levels)] = size;
            ladder.levels += 1;
        }
        ladder
    }

    #[inline]
    pub fn has(&self, level: usize) -> bool {
        level < self.levels.into()
    }

    #[inline]
    pub fn rung(&self, size: f32) -> Rung {
        let level = self.sizes.iter().map(|least| u32::from(size < *least)).sum::<u32>() as usize;
        let Some(start) = self.sizes.get(level.wrapping_sub(1)) else { return Rung { level, finer_share: 0.0 } };
        let end = (start * FADE_END).max(self.sizes.get(level).copied().unwrap_or(0.0));
        Rung { level, finer_share: ((size - end) / (start - end)).max(0.0) }
    }
}

/// A ladder and the sphere around its object, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Graded {
    pub center: DVec3,
    pub radius: f32,
    pub ladder: Ladder,
}

impl Graded {
    pub fn new(obb: &Obb, ladder: Ladder) -> Self {
        let radius = obb.axes.iter().map(|axis| axis.length_squared()).sum::<f32>().sqrt();
        Self { center: obb.center.as_dvec3() + obb.residual.unwrap_or_default().as_dvec3(), radius, ladder }
    }
}

const _: () = assert!(size_of::<Option<Graded>>() == 64);
