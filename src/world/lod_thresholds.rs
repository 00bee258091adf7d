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
pub(crate) struct Thresholds {
    /// The least size at which each level is drawn alone. Beyond the last they are 0.
    sizes: [f32; MAX_LEVELS],
    levels: u8,
    pub measure: Measure,
}

/// The level for some size.
pub(crate) struct Choice {
    /// It is drawn if the object has it.
    pub level: usize,
    /// The share that the level before it still has.
    pub finer_share: f32,
}

impl Thresholds {
    pub fn new(measure: Measure, least_sizes: impl Iterator<Item = f32>) -> Self {
        let mut thresholds = Self { sizes: [0.0; MAX_LEVELS], levels: 0, measure };
        for size in least_sizes {
            thresholds.sizes[usize::from(thresholds.levels)] = size;
            thresholds.levels += 1;
        }
        thresholds
    }

    #[inline]
    pub fn has(&self, level: usize) -> bool {
        level < self.levels.into()
    }

    #[inline]
    pub fn choose(&self, size: f32) -> Choice {
        let level = self.sizes.iter().map(|least| u32::from(size < *least)).sum::<u32>() as usize;
        let Some(start) = self.sizes.get(level.wrapping_sub(1)) else { return Choice { level, finer_share: 0.0 } };
        let end = (start * FADE_END).max(self.sizes.get(level).copied().unwrap_or(0.0));
        Choice { level, finer_share: ((size - end) / (start - end)).max(0.0) }
    }
}

/// An object's thresholds and the sphere around it, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct LodObject {
    pub center: DVec3,
    pub radius: f32,
    pub thresholds: Thresholds,
}

impl LodObject {
    pub fn new(obb: &Obb, thresholds: Thresholds) -> Self {
        Self { center: obb.exact_center(), radius: obb.radius_squared().sqrt(), thresholds }
    }
}

const _: () = assert!(size_of::<Option<LodObject>>() == 64);
