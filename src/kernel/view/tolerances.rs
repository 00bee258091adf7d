//! How much a frame may give away for speed. Each of these only ever keeps more.

use fearless_simd::prelude::*;

/// A small polygon is drawn flat if its depths differ by no more than the width of this many pixels, nor by more
/// than this share; in an orthographic view, by this share of the whole range. Half as much would take 3%
/// longer. Twice as much would gain 3%, but thin walls would hide less: the city would keep a fifth more.
const SLACK_PIXELS: f32 = 32.0;
const MAX_SLACK: f32 = 0.025;
const ORTHOGRAPHIC_SLACK: f32 = 5e-5;
/// An occluder is left out where its significance is less than this many pixels, and less than this share of its
/// distance; in an orthographic view, less than one pixel. That makes hills and asteroids 1.5 times as fast, and keeps
/// 3% more there.
const SIGNIFICANCE_PIXELS: f32 = 6.0;
const MAX_SIGNIFICANCE: f32 = 0.006;

/// What an [`Effort`](crate::Effort) stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    /// Factors on the slack and on the least significance above.
    pub slack: f32,
    pub significance: f32,
    /// A box is tested by its faces only if its width and height together are at least this many pixels.
    pub least_deep_span: f32,
    /// A box is kept without proof if its half diagonal, seen at its nearest depth, is more than this share of half the
    /// picture's height.
    pub max_proved_radius: f32,
}

/// How far behind its true place a small occluder may be drawn, as a share of its depth plus an amount.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slack {
    pub share: f32,
    pub amount: f32,
}

impl Slack {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of<S: Simd>(self, depth: S::f32s) -> S::f32s {
        depth * self.share + self.amount
    }
}

impl Tolerances {
    /// With a span of 24, the city is culled 1.04 times as fast at 640×360, and keeps 6% more.
    pub const THOROUGH: Self =
        Self { slack: 1.0, significance: 1.0, least_deep_span: 12.0, max_proved_radius: f32::INFINITY };
    /// Against these, leaving all faces untested gains 5% and keeps 4% more; a significance of 4 gains 8% and keeps 2%
    /// more.
    pub const FAST: Self = Self { slack: 2.0, significance: 3.0, least_deep_span: 32.0, max_proved_radius: 0.9 };

    /// For a view whose pixels are `pixel` wide in world units: at distance 1, under perspective.
    pub(super) fn slack(&self, pixel: f32, orthographic: bool) -> Slack {
        if orthographic {
            Slack { share: 0.0, amount: ORTHOGRAPHIC_SLACK * self.slack }
        } else {
            Slack { share: (pixel * SLACK_PIXELS).min(MAX_SLACK) * self.slack, amount: 0.0 }
        }
    }

    /// Likewise, and in the same units.
    pub(super) fn least_significance(&self, pixel: f32, orthographic: bool) -> f32 {
        self.significance * if orthographic { pixel } else { (pixel * SIGNIFICANCE_PIXELS).min(MAX_SIGNIFICANCE) }
    }
}
