//! Boxes on screen and witnesses in 16 bits, so that 16 of them are compared in one step on AVX2.
//!
//! Under MSAA a buffer may have more rows than 16 bits hold, so rows are counted in pixels here. A box that lies over a
//! witness is then always found to, and others seldom.
//!
//! A comparison is a subtraction whose sign is the answer. Several are ORed together, and one sign is then tested.

use fearless_simd::{i16x16, i32x16, mask16x16, prelude::*, u32x8};

use crate::kernel::depth::Witnesses;
use crate::kernel::view::{MAX_SIDE, Projected, View};
use crate::simd::{Bits, LANES, Lanes, first};

// The difference of two places must fit, and `i16::MAX` must lie beyond any screen.
const _: () = assert!(MAX_SIDE < i16::MAX as u32);

/// How a view's rows are packed.
#[derive(Clone, Copy, Default)]
pub(super) struct Packing {
    row_shift: u32,
}

impl Packing {
    pub fn new(view: &View) -> Self {
        Self { row_shift: view.samples.count.ilog2() }
    }
}

/// Keys as signed numbers, in the same order.
#[cfg_attr(not(unoptimized), inline(always))]
fn signed<S: Simd>(simd: S, keys: &Lanes<u32>) -> i32x16<S> {
    keys.load(simd).cast_signed() + i32::from(i16::MIN)
}

#[cfg_attr(not(unoptimized), inline(always))]
fn narrow<S: Simd>(values: i32x16<S>) -> i16x16<S> {
    let (low, high) = values.split();
    low.saturating_narrow(high)
}

/// A rectangle, and a depth.
#[derive(Clone, Copy, Default)]
pub(super) struct Region<T> {
    x0: T,
    y0: T,
    x1: T,
    y1: T,
    pub depth: T,
}

impl Region<i16> {
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn splat<S: Simd>(self, simd: S) -> Region<i16x16<S>> {
        Region {
            x0: i16x16::splat(simd, self.x0),
            y0: i16x16::splat(simd, self.y0),
            x1: i16x16::splat(simd, self.x1),
            y1: i16x16::splat(simd, self.y1),
            depth: i16x16::splat(simd, self.depth),
        }
    }
}

impl<S: Simd> Region<i16x16<S>> {
    /// The lanes in which this overlaps another, and is no farther.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn lies_over(&self, other: &Self) -> u64 {
        let across = (other.x1 - self.x0) | (self.x1 - other.x0);
        let down = (other.y1 - self.y0) | (self.y1 - other.y0);
        (across | down | self.depth.saturating_sub(other.depth)).simd_lt(0).to_bitmask() ^ first(LANES)
    }

    /// The rectangle around some lanes of occluders, at the depth of the nearest.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn union(&self, simd: S, lanes: u64) -> Region<i16> {
        let lanes = mask16x16::from_bitmask(simd, lanes);
        let most = i16x16::splat(simd, i16::MAX);
        Region {
            x0: lanes.select(self.x0, most).reduce_min(),
            y0: lanes.select(self.y0, most).reduce_min(),
            x1: lanes.select(self.x1, i16x16::splat(simd, 0)).reduce_max(),
            y1: lanes.select(self.y1, i16x16::splat(simd, 0)).reduce_max(),
            depth: lanes.select(self.depth, !most).reduce_max(),
        }
    }

    /// The rectangle around some lanes of witnesses, at the depth of the farthest; in every lane.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn bounds(&self, simd: S, lanes: u64) -> Self {
        let lanes = mask16x16::from_bitmask(simd, lanes);
        let most = i16x16::splat(simd, i16::MAX);
        let region = Region {
            x0: lanes.select(self.x0, most).reduce_min(),
            y0: lanes.select(self.y0, most).reduce_min(),
            x1: lanes.select(self.x1, !most).reduce_max(),
            y1: lanes.select(self.y1, !most).reduce_max(),
            depth: lanes.select(self.depth, most).reduce_min(),
        };
        region.splat(simd)
    }
}

/// The witnesses of a search. Each 16-bit value is there twice, since 32 bits are splatted from memory more quickly
/// than 16.
#[derive(Default)]
pub(super) struct PackedWitnesses {
    x: Lanes<u32>,
    y: Lanes<u32>,
    depth: Lanes<u32>,
    lanes: u64,
}

/// Each lane's own bit, in both its halves.
const BIT_OF_LANE: Lanes<u32> = {
    let mut bits = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        bits[lane] = 0x0001_0001 << lane;
        lane += 1;
    }
    Lanes(bits)
};

impl PackedWitnesses {
    /// Returns the rectangle around all the witnesses, at the depth of the farthest.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn set<S: Simd>(&mut self, simd: S, witnesses: &Witnesses, packing: Packing) -> Region<i16x16<S>> {
        let (x, y) = (witnesses.x.load(simd), witnesses.y.load(simd) >> packing.row_shift);
        // An occluder closes a witness only with a larger key, hence the 1.
        let depth = (signed(simd, &witnesses.keys) + 1).min(i32::from(i16::MAX));
        *self = Self { x: doubled(x), y: doubled(y), depth: doubled(depth), lanes: witnesses.lanes };
        let (x, y) = (narrow(x), narrow(y));
        Region { x0: x, y0: y, x1: x, y1: y, depth: narrow(depth) }.bounds(simd, witnesses.lanes)
    }

    /// For each region, a bit for each witness that it lies over.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn under<S: Simd>(&self, region: Region<i16x16<S>>) -> i16x16<S> {
        let simd = region.depth.token();
        let mut under = i16x16::splat(simd, 0);
        for lane in Bits(self.lanes) {
            let (x, y) = (splat_pair(simd, self.x[lane]), splat_pair(simd, self.y[lane]));
            let outside = (x - region.x0) | (region.x1 - x) | (y - region.y0) | (region.y1 - y);
            let behind = region.depth.saturating_sub(splat_pair(simd, self.depth[lane]));
            under |= !((outside | behind) >> 15) & splat_pair(simd, BIT_OF_LANE[lane]);
        }
        under
    }
}

#[cfg_attr(not(unoptimized), inline(always))]
fn doubled<S: Simd>(values: i32x16<S>) -> Lanes<u32> {
    (values << 16 | values & 0xffff).cast_unsigned().into()
}

#[cfg_attr(not(unoptimized), inline(always))]
fn splat_pair<S: Simd>(simd: S, pair: u32) -> i16x16<S> {
    u32x8::splat(simd, pair).bitcast()
}

/// Sixteen regions in memory. A lane that is not in use lies beyond any screen.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Regions(Region<[i16; LANES]>);

impl Regions {
    pub const EMPTY: Self =
        Self(Region { x0: [i16::MAX; _], y0: [0; _], x1: [0; _], y1: [0; _], depth: [i16::MIN; _] });

    /// The sampled lanes of some boxes on screen.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn new<S: Simd>(simd: S, Projected { rects, keys, sampled, .. }: &Projected, packing: Packing) -> Self {
        let beyond = i16x16::splat(simd, i16::MAX);
        Self(Region {
            x0: mask16x16::from_bitmask(simd, *sampled).select(narrow(rects.x0.load(simd)), beyond).to_array(),
            y0: narrow(rects.y0.load(simd) >> packing.row_shift).to_array(),
            x1: narrow(rects.x1.load(simd)).to_array(),
            y1: narrow(rects.y1.load(simd) >> packing.row_shift).to_array(),
            depth: narrow(signed(simd, keys)).to_array(),
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn load<S: Simd>(&self, simd: S) -> Region<i16x16<S>> {
        Region {
            x0: i16x16::load_array_ref(simd, &self.0.x0),
            y0: i16x16::load_array_ref(simd, &self.0.y0),
            x1: i16x16::load_array_ref(simd, &self.0.x1),
            y1: i16x16::load_array_ref(simd, &self.0.y1),
            depth: i16x16::load_array_ref(simd, &self.0.depth),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, region: Region<i16>) {
        let Region { x0, y0, x1, y1, depth } = &mut self.0;
        let lane = lane % LANES;
        [x0[lane], y0[lane], x1[lane], y1[lane], depth[lane]] =
            [region.x0, region.y0, region.x1, region.y1, region.depth];
    }

    #[inline(always)]
    pub fn remove(&mut self, lane: usize) {
        self.0.x0[lane % LANES] = i16::MAX;
    }
}
