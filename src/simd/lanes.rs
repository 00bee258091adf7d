//! Sixteen of anything, side by side: the width of every node, packet and cluster on every instruction set.

use std::ops::{Index, IndexMut, Range};

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};
use glam::Vec3;

pub(crate) const LANES: usize = 16;

/// One cache line of 32-bit values. Indices wrap, which spares the hot loops a bounds check.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

impl<T> Index<usize> for Lanes<T> {
    type Output = T;
    #[cfg_attr(not(unoptimized), inline(always))]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane % LANES]
    }
}

impl<T> IndexMut<usize> for Lanes<T> {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane % LANES]
    }
}

/// As many of the 16 lanes as one register holds. Long computations go a part at a time, which keeps their values in
/// registers, and passes over parts that hold nothing.
#[derive(Clone, Copy)]
pub(crate) struct Part<S> {
    pub simd: S,
    start: usize,
}

/// The parts that hold any of some lanes.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn parts<S: Simd>(simd: S, lanes: u64) -> impl Iterator<Item = Part<S>> {
    let all = (0..LANES / S::f32s::LEN).map(move |index| Part { simd, start: index * S::f32s::LEN });
    all.filter(move |part| part.lanes() & lanes != 0)
}

impl<S: Simd> Part<S> {
    #[inline(always)]
    pub fn lanes(self) -> u64 {
        first(S::f32s::LEN) << self.start
    }

    /// The lanes that are set in a mask of this part.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn bits(self, mask: S::mask32s) -> u64 {
        mask.to_bitmask() << self.start
    }

    /// The reverse of [`bits`](Self::bits).
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn mask(self, lanes: u64) -> S::mask32s {
        S::mask32s::from_bitmask(self.simd, lanes >> self.start)
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn splat(self, value: f32) -> S::f32s {
        S::f32s::splat(self.simd, value)
    }

    /// The mask changes nothing, but spares a bounds check.
    #[inline(always)]
    fn range(self) -> Range<usize> {
        let start = self.start & (LANES - S::f32s::LEN);
        start..start + S::f32s::LEN
    }
}

macro_rules! vector_access {
    ($element:ty, $vector:ident, $native:ident) => {
        impl Lanes<$element> {
            #[cfg_attr(not(unoptimized), inline(always))]
            pub fn load<S: Simd>(&self, simd: S) -> $vector<S> {
                $vector::load_array_ref(simd, &self.0)
            }

            #[cfg_attr(not(unoptimized), inline(always))]
            #[allow(dead_code, reason = "not every element type is read by parts")]
            pub fn part<S: Simd>(&self, part: Part<S>) -> S::$native {
                S::$native::from_slice(part.simd, &self.0[part.range()])
            }

            #[cfg_attr(not(unoptimized), inline(always))]
            pub fn set_part<S: Simd>(&mut self, part: Part<S>, values: S::$native) {
                values.store_slice(&mut self.0[part.range()]);
            }
        }

        impl<S: Simd> From<$vector<S>> for Lanes<$element> {
            #[cfg_attr(not(unoptimized), inline(always))]
            fn from(vector: $vector<S>) -> Self {
                Self(vector.to_array())
            }
        }
    };
}

vector_access!(f32, f32x16, f32s);
vector_access!(u32, u32x16, u32s);
vector_access!(i32, i32x16, i32s);

impl Lanes<u32> {
    /// The bits that any of some lanes has.
    pub fn union(&self, lanes: u64) -> u32 {
        Bits(lanes).fold(0, |union, lane| union | self[lane])
    }
}

/// The lanes that have any of `bits`.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn sharing_bits<S: Simd>(simd: S, lanes: &Lanes<u32>, bits: u32) -> u64 {
    (lanes.load(simd) & bits).simd_eq(0).to_bitmask() ^ first(LANES)
}

/// Sixteen points or vectors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Points {
    pub x: Lanes<f32>,
    pub y: Lanes<f32>,
    pub z: Lanes<f32>,
}

impl Points {
    #[inline(always)]
    pub fn splat(point: Vec3) -> Self {
        Self { x: Lanes([point.x; _]), y: Lanes([point.y; _]), z: Lanes([point.z; _]) }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.x[lane], self.y[lane], self.z[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, point: Vec3) {
        [self.x[lane], self.y[lane], self.z[lane]] = point.to_array();
    }

    /// By axis.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn part<S: Simd>(&self, part: Part<S>) -> [S::f32s; 3] {
        [self.x.part(part), self.y.part(part), self.z.part(part)]
    }
}

/// The larger of two numbers; or either, if both are negative or -0. Floats sort as their bits do, and integer
/// comparisons are quicker and have more execution units.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn larger<S: Simd, V: SimdFloat<S, Element = f32>>(a: V, b: V) -> V {
    V::from_bits(a.to_bits().cast_signed().max(b.to_bits().cast_signed()).cast_unsigned())
}

/// The smaller of two numbers; or either, if both are negative or -0.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn smaller<S: Simd, V: SimdFloat<S, Element = f32>>(a: V, b: V) -> V {
    V::from_bits(a.to_bits().cast_signed().min(b.to_bits().cast_signed()).cast_unsigned())
}

/// All ones in the lanes that are set, and zero in the rest. On AVX2, ANDing with it is quicker than a `select`.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn ones<S: Simd, M: SimdMask<S>>(mask: M) -> <M::Ints as SimdInt<S>>::Unsigned {
    mask.to_vector().cast_unsigned()
}

/// The lanes that are not negative. Several comparisons are quickest as differences ORed together and passed here: on
/// AVX2 the compiler packs and unpacks the masks of comparisons to combine them.
#[cfg_attr(not(unoptimized), inline(always))]
pub(crate) fn not_negative<S: Simd>(differences: i32x16<S>) -> u64 {
    differences.simd_lt(0).to_bitmask() ^ first(LANES)
}

/// A set of lanes; iterates over their numbers in rising order.
#[derive(Clone, Copy)]
pub(crate) struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;
    #[cfg_attr(not(unoptimized), inline(always))]
    fn next(&mut self) -> Option<usize> {
        let bit = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        bit
    }
}

impl DoubleEndedIterator for Bits {
    #[cfg_attr(not(unoptimized), inline(always))]
    fn next_back(&mut self) -> Option<usize> {
        let bit = self.0.checked_ilog2()?;
        self.0 ^= 1 << bit;
        Some(bit as usize)
    }
}

/// The set of the first `count` lanes.
pub(crate) fn first(count: usize) -> u64 {
    (1 << count) - 1
}
