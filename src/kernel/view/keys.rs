//! Depths as 16-bit *keys*, which is how the depth buffer holds them.
//!
//! Positive floats sort as their bits do, so any 16 neighbouring bits of a depth sort as the depth does, provided that
//! the bits above them are the same for all depths. *Scaling* sees to that: it moves a view's depths into a range that
//! ends just below 2.
//!
//! ```text
//!                       sign exponent  mantissa                  scaled depths   one step
//! perspective              0 011eeeee  mmmmmmmmmmm............   2⁻³¹ to 2       1/2048 of the distance, at most
//! the same, very deep      0 01eeeeee  mmmmmmmmmm.............   2⁻⁶³ to 2       1/1024
//! orthographic             0 01111111  mmmmmmmmmmmmmmmm.......   1 to 2          1/65536 of the range
//! ```
//!
//! The lower bits are dropped, for boxes as for occluders, and a pixel hides a box only if its key is strictly larger.
//! Its depth is then larger too, so this rounding can only keep more.

use fearless_simd::prelude::*;

/// A depth as the buffer holds it. Larger is nearer, and 0 is empty.
pub(crate) type Key = u16;

/// The [`KeyFormat::shift`] of all perspective views but the very deep.
pub(crate) const USUAL_SHIFT: u32 = 12;
/// The largest scaled depth.
const NEAREST: f32 = 2f32.next_down();
/// Occluders may come this much nearer than the near plane by rounding, and must still scale to less than 2.
const HEADROOM: f32 = 1.0 + 1.0 / 1024.0;
/// Adding 1 to an orthographic plane rounds its sums by less than this.
const ORTHOGRAPHIC_ROUNDING: f32 = 4.0 * f32::EPSILON;

/// How one view's depths become keys.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeyFormat {
    /// A scaled depth is `depth * factor + bias`.
    pub factor: f32,
    pub bias: f32,
    /// How far the scaling may have rounded a plane's value. Occluders move away by it, and boxes nearer.
    pub rounding: f32,
    /// The scaled depth of key 0. Whatever is farther hides nothing.
    pub farthest: f32,
    /// How many low bits of a scaled depth are dropped.
    pub shift: u32,
}

impl KeyFormat {
    /// For occluders whose distances lie between `near` and `far`. The factor is a power of two, so nothing is rounded.
    pub fn perspective(near: f32, far: f32) -> Self {
        let factor = f32::from_bits((near / HEADROOM * 2.0).next_down().to_bits() & f32::INFINITY.to_bits());
        let shift = if factor / far >= 2f32.powi(-30) { USUAL_SHIFT } else { USUAL_SHIFT + 1 };
        let farthest = f32::from_bits(2f32.to_bits() - (1 << (Key::BITS + shift)));
        Self { factor, bias: 0.0, rounding: 0.0, farthest, shift }
    }

    /// For depths from 0 to 1.
    pub fn orthographic() -> Self {
        Self { factor: HEADROOM.recip(), bias: 1.0, rounding: ORTHOGRAPHIC_ROUNDING, farthest: 1.0, shift: 7 }
    }

    /// Scales some depths, and clamps them to what keys can hold.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn scale<S: Simd, V: SimdFloat<S, Element = f32>>(&self, depths: V) -> V {
        (depths * self.factor + self.bias).max(self.farthest).min(NEAREST)
    }

    /// The same for one depth.
    #[inline(always)]
    pub fn scale_one(&self, depth: f32) -> f32 {
        let scaled = depth * self.factor + self.bias;
        let scaled = if scaled > self.farthest { scaled } else { self.farthest };
        if scaled < NEAREST { scaled } else { NEAREST }
    }

    /// The keys of some scaled depths, each in the low half of its lane.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn keys<S: Simd, V: SimdFloat<S, Element = f32>>(&self, scaled: V) -> V::Bits {
        (scaled.to_bits() >> self.shift) & u32::from(Key::MAX)
    }

    /// The key of a scaled depth.
    #[inline(always)]
    pub fn key(&self, scaled: f32) -> Key {
        (scaled.to_bits() >> self.shift) as Key
    }

    /// The keys of a row of pixels, from the scaled depths of its even columns and of its odd ones. Unlike narrowing,
    /// this moves nothing between lanes.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn interleaved<S: Simd, V: SimdFloat<S, Element = f32>>(&self, even: V, odd: V) -> V::Bits {
        self.keys(even) | (odd.to_bits() << (Key::BITS - self.shift)) & !u32::from(Key::MAX)
    }

    /// An upper bound on the step from one key to the next, at a scaled depth or below it.
    #[inline(always)]
    pub fn step_at(&self, scaled: f32) -> f32 {
        scaled * f32::EPSILON * (1 << self.shift) as f32
    }

    /// The farthest scaled depth that has some key.
    #[inline(always)]
    pub fn scaled_of(&self, key: Key) -> f32 {
        f32::from_bits(self.farthest.to_bits() + (u32::from(key) << self.shift))
    }

    /// The farthest depth that has some key; 0 for the key 0.
    pub fn depth_of(&self, key: Key) -> f32 {
        if key == 0 { 0.0 } else { (self.scaled_of(key) - self.bias) / self.factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(format: KeyFormat, depth: f32) -> Key {
        format.key(format.scale_one(depth))
    }

    #[test]
    fn keys_sort_as_depths_do_and_lose_at_most_a_thousandth() {
        for (near, far) in [(0.1, 1000.0), (3.0, 50.0), (0.001, f32::INFINITY)] {
            let format = KeyFormat::perspective(near, far);
            let distances = std::iter::successors(Some(near), |distance| Some(distance * 1.002));
            let mut last = Key::MAX;
            for distance in distances.take_while(|distance| *distance < far.min(1e12)) {
                let key = key(format, 1.0 / distance);
                assert!(key < last || last == Key::MAX, "at {distance}");
                assert!((0.999..=1.0).contains(&(format.depth_of(key) / distance.recip())), "at {distance}");
                last = key;
            }
        }
    }

    #[test]
    fn depths_beyond_either_end_are_clamped_and_do_not_wrap() {
        for format in [KeyFormat::perspective(0.1, 1000.0), KeyFormat::orthographic()] {
            assert_eq!([-1.0, 0.0, 1e30].map(|depth| key(format, depth)), [0, 0, Key::MAX]);
        }
    }
}
