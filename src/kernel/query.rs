//! Asks the depth buffer whether a rectangle at some depth is hidden.

use std::ops::Range;

use fearless_simd::{f32x16, i32x16, prelude::*};

use super::buffer::{BLOCK, Depth, GROUP, List, Patch, Place};
use super::cover::Cover;
use super::rect::Rect;
use crate::world::lanes::{Bits, LANES, Lanes, first, not_negative, ones, smaller};

/// A rectangle is searched a *window* of 2×2 groups at a time. Its 64 blocks are the bits of a word: the left groups
/// come first, and of those the upper.
const WINDOW: u32 = 2 * GROUP;
/// The blocks of a window's first 0 to 8 columns, and rows.
const COLUMNS: [u64; 9] = first_blocks(0x0000_0000_1111_1111, 1, 32);
const ROWS: [u64; 9] = first_blocks(0x0000_000f_0000_000f, 4, 16);

/// `line` is the first line of blocks; the next is `step` bits on, and the fifth `leap`.
const fn first_blocks(line: u64, step: usize, leap: usize) -> [u64; 9] {
    let (mut masks, mut lines) = ([0; 9], 0);
    while lines < 8 {
        masks[lines + 1] = masks[lines] | line << (lines % 4 * step + lines / 4 * leap);
        lines += 1;
    }
    masks
}

/// The blocks of a window between two pixels, where the window starts at `start`.
#[inline(always)]
fn blocks_between(masks: &[u64; 9], start: u32, first: u32, last: u32) -> u64 {
    masks[((last - start) / BLOCK).min(7) as usize + 1] & !masks[(first.saturating_sub(start) / BLOCK % 8) as usize]
}

/// A window's depths in one layer: the left groups, then the right ones.
#[derive(Clone, Copy)]
struct Window<'a>([&'a [Lanes<f32>; 2]; 2]);

impl<'a> Window<'a> {
    /// `groups` are the upper ones. Below the screen's last row there is always a spare one.
    #[inline(always)]
    fn new(layer: &'a [Lanes<f32>], groups: [usize; 2]) -> Self {
        let pair = |group: usize| layer[group..group + 2].first_chunk().expect("it has two");
        Self([pair(groups[0]), pair(groups[1])])
    }

    /// The blocks that are no nearer than `depth`.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn behind<S: Simd>(self, simd: S, depth: f32) -> u64 {
        let [[a, b], [c, d]] = self.0;
        a.load(simd).simd_le(depth).to_bitmask()
            | b.load(simd).simd_le(depth).to_bitmask() << 16
            | c.load(simd).simd_le(depth).to_bitmask() << 32
            | d.load(simd).simd_le(depth).to_bitmask() << 48
    }

    /// Whether no block is [`behind`](Self::behind), at a fraction of its cost.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn is_all_nearer<S: Simd>(self, simd: S, depth: f32) -> bool {
        let [[a, b], [c, d]] = self.0;
        let least = smaller(smaller(a.load(simd), b.load(simd)), smaller(c.load(simd), d.load(simd)));
        !least.simd_le(depth).any_true()
    }
}

#[inline(always)]
fn locate(x: u32, y: u32) -> (Place, usize) {
    (Place { column: x / GROUP, row: y / GROUP }, (y / BLOCK % 4 * 4 + x / BLOCK % 4) as usize)
}

/// A pixel at which nothing drawn so far is nearer than a box's depth.
#[derive(Clone, Copy)]
pub(crate) struct Witness {
    pub x: u32,
    pub y: u32,
    pub depth: f32,
}

/// A search for a box's witness. The windows before the one at `left` and `top` are known to have none.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub rect: Rect,
    pub depth: f32,
    left: u32,
    top: u32,
}

impl Search {
    /// `rect` must lie within the part of the buffer that is searched.
    #[inline(always)]
    pub fn new(rect: Rect, depth: f32) -> Self {
        Self { rect, depth, left: rect.x0 / GROUP * GROUP, top: rect.y0 / GROUP * GROUP }
    }
}

impl Depth<'_> {
    /// Whether every pixel of `rect`, which must lie within this part of the buffer, is nearer than `depth`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn hides<S: Simd>(&self, simd: S, rect: Rect, depth: f32) -> bool {
        self.find_witness(simd, &mut Search::new(rect, depth)).is_none()
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn find_witness<S: Simd>(&self, simd: S, search: &mut Search) -> Option<Witness> {
        let Search { rect, depth, .. } = *search;
        loop {
            let top = search.top;
            let rows = blocks_between(&ROWS, top, rect.y0, rect.y1);
            loop {
                let left = search.left;
                let window = Place { column: left / GROUP, row: top / GROUP };
                let group = self.group(window);
                let groups = [group, group + self.stride * usize::from(left + GROUP <= rect.x1)];
                let wanted = rows & blocks_between(&COLUMNS, left, rect.x0, rect.x1);
                let open = Window::new(self.coarse, groups).behind(simd, depth) & wanted;
                if open != 0 {
                    if let Some(block) = Bits(Window::new(self.nearest, groups).behind(simd, depth) & open).next() {
                        let (x, y) = (block / 32 * 4 + block % 4, block % 32 / 4);
                        let (x, y) = (left + x as u32 * BLOCK, top + y as u32 * BLOCK);
                        return Some(Witness { x: x.max(rect.x0), y: y.max(rect.y0), depth });
                    }
                    if let witness @ Some(_) = self.witness_among_patches(simd, &search.rect, depth, window, open) {
                        return witness;
                    }
                }
                search.left += WINDOW;
                if search.left + GROUP <= rect.x1 {
                    search.left = self.skip_hidden(simd, search.left..rect.x1, top, depth);
                }
                if search.left > rect.x1 {
                    break;
                }
            }
            (search.left, search.top) = (rect.x0 / GROUP * GROUP, top + WINDOW);
            if search.top > rect.y1 {
                return None;
            }
        }
    }

    /// Passes over the whole windows in some columns of pixels that the coarse layer hides, and returns where it stops.
    #[inline(never)]
    fn skip_hidden<S: Simd>(&self, simd: S, mut columns: Range<u32>, top: u32, depth: f32) -> u32 {
        kernel!(simd, {
            let mut group = self.group(Place { column: columns.start / GROUP, row: top / GROUP });
            while columns.start + GROUP <= columns.end
                && Window::new(self.coarse, [group, group + self.stride]).is_all_nearer(simd, depth)
            {
                (columns.start, group) = (columns.start + WINDOW, group + 2 * self.stride);
            }
            columns.start
        })
    }

    /// Searches the `open` blocks of one window, which all have patches nearer than `depth`.
    #[inline(never)]
    fn witness_among_patches<S: Simd>(
        &self,
        simd: S,
        rect: &Rect,
        depth: f32,
        window: Place,
        mut open: u64,
    ) -> Option<Witness> {
        kernel!(simd, {
            while open != 0 {
                let quarter = open.trailing_zeros() / 16;
                let blocks = (open >> (16 * quarter)) as u32 & 0xffff;
                open &= !(0xffff << (16 * quarter));
                let place = Place { column: window.column + quarter / 2, row: window.row + quarter % 2 };
                let (detail, column) = (&self.details[self.group(place)], &self.columns[self.column(place)]);
                let mut exposed = Cover::of_rect(simd, *rect, place.column * GROUP, place.row * GROUP);
                uncover(&mut exposed, &detail.union, depth);
                let mut blocks = blocks & touched(&exposed);
                let (mut page, mut list) = (&detail.page, self.lists[self.group(place)]);
                while blocks != 0 {
                    let keys = page.keys.load(simd);
                    let nearer = keys.cast_signed() - (depth.to_bits() & !0xffff) as i32;
                    let touching = (keys & blocks).cast_signed() - 1;
                    for entry in Bits(not_negative(nearer | touching) & first(list.len as usize)) {
                        uncover(&mut exposed, &column.patches[page.patches[entry] as usize], depth);
                    }
                    blocks &= touched(&exposed);
                    match column.full_pages.get((list.older as usize).wrapping_sub(1)) {
                        Some(full) => (page, list) = (&full.page, List { len: LANES as u32, older: full.older }),
                        None if blocks != 0 => return Some(first_pixel(&exposed, place, blocks, depth)),
                        None => break,
                    }
                }
            }
            None
        })
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_open<S: Simd>(&self, simd: S, Witness { x, y, depth }: Witness) -> bool {
        let (place, lane) = locate(x, y);
        let (group, pixel) = (self.group(place), Rect { x0: x, y0: y, x1: x, y1: y });
        self.coarse[group][lane] <= depth
            && (self.nearest[group][lane] <= depth
                || self.witness_among_patches(simd, &pixel, depth, place, 1 << lane).is_some())
    }

    /// Those of `lanes` in whose pixel's block nothing is nearer than their depth.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn clear_lanes<S: Simd>(&self, x: i32x16<S>, y: i32x16<S>, depth: f32x16<S>, lanes: u64) -> u64 {
        let groups = ((x - self.rect.x0 as i32) >> GROUP.ilog2()) * self.stride as i32 + (y >> GROUP.ilog2());
        let blocks = Lanes::from(groups << 4 | (y >> 1) & 12 | (x >> 3) & 3);
        let (nearest, depth) = (&self.nearest[..self.coarse.len()], Lanes::from(depth));
        // A loop over all the lanes would be compiled to gathers, which are slower.
        Bits(lanes).fold(0, |clear, lane| {
            let (group, block) = (blocks[lane] as u32 as usize / LANES, blocks[lane] as usize);
            let front = self.coarse[group][block].to_bits().max(nearest[group][block].to_bits());
            clear | u64::from(front <= depth[lane].to_bits()) << lane
        })
    }

    /// The depth of one pixel.
    pub fn at(&self, x: u32, y: u32) -> f32 {
        let (place, lane) = locate(x, y);
        let half = |patch: &Patch| if y % BLOCK < 4 { patch.upper[lane] } else { patch.lower[lane] };
        let covering = self.patches(place).filter(|patch| half(patch) >> (y % 4 * BLOCK + x % BLOCK) & 1 == 1);
        covering.map(|patch| patch.depth[lane]).fold(self.coarse[self.group(place)][lane], f32::max)
    }
}

/// Takes away the pixels that a patch hides.
#[cfg_attr(not(unoptimized), inline(always))]
fn uncover<S: Simd>(exposed: &mut Cover<S>, patch: &Patch, depth: f32) {
    let simd = exposed.upper.token();
    let nearer = ones(patch.depth.load(simd).simd_gt(depth));
    exposed.upper &= !(nearer & patch.upper.load(simd));
    exposed.lower &= !(nearer & patch.lower.load(simd));
}

/// A pixel of the first of some blocks, each of which has one.
#[cfg_attr(not(unoptimized), inline(always))]
fn first_pixel<S: Simd>(cover: &Cover<S>, place: Place, blocks: u32, depth: f32) -> Witness {
    let lane = blocks.trailing_zeros();
    let (upper, lower) = (Lanes::from(cover.upper)[lane as usize], Lanes::from(cover.lower)[lane as usize]);
    let pixel = (u64::from(upper) | u64::from(lower) << 32).trailing_zeros();
    let x = place.column * GROUP + lane % 4 * BLOCK + pixel % BLOCK;
    Witness { x, y: place.row * GROUP + lane / 4 * BLOCK + pixel / BLOCK, depth }
}

/// The blocks that hold any of the pixels.
#[cfg_attr(not(unoptimized), inline(always))]
fn touched<S: Simd>(cover: &Cover<S>) -> u32 {
    (cover.upper | cover.lower).simd_eq(0).to_bitmask() as u32 ^ 0xffff
}
