//! The depth buffer's memory, and drawing into it.
//!
//! Writing a depth for each pixel would be the main cost of a frame, and few are ever read. So each group has three
//! layers, and a pixel's key is the largest that any of them gives it:
//!
//! | layer | holds | is written |
//! | --- | --- | --- |
//! | floor | one key that all the group's pixels have reached | when polygons cover the group, or its page has been read whole |
//! | bin | a list of the large polygons that touch the group | as they are drawn |
//! | page | a key for each pixel | by small polygons, and when a query needs the bin to be emptied |
//!
//! The floors are a hierarchical Z, and settle most queries. Most groups never get a page, so the inside of a large
//! polygon costs next to nothing, and so does clearing.

use std::ops::Range;

use fearless_simd::{f32x8, i16x16, prelude::*, u16x16};

use super::bins::Bins;
use super::coverage::{Coverage, PixelSet};
use super::grid::{GROUP, Place, last_column};
use super::page::{BATCH, Page, PatchBatch};
use super::plane::Plane;
use super::polygon::{Polygon, Rows};
use crate::kernel::invariant;
use crate::kernel::view::{Key, KeyFormat, MAX_SIDE, USUAL_SHIFT, View};
use crate::simd::{LANES, kernel, larger, prefetch_at};
use crate::world::bytes;

/// The number of the first page, which stays empty, so that a group without one can be read with no branch.
pub(super) const NO_PAGE: u32 = 0;

/// So many of a bin's polygons are tried for whether they hide a rectangle. With 3, some levels lose 8%; with 8, 1%.
pub(super) const MAX_TRIED: usize = 16;

// A row's columns of groups are compared in 16 bits, up to a vector beyond the last.
const _: () = assert!(MAX_SIDE / GROUP + LANES as u32 <= i16::MAX as u32);

#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// Its page's place in [`Buffer::pages`], or [`NO_PAGE`].
    pub page: u32,
    /// How often a query has gone through its bin, and left it as it was.
    pub bin_queries: u32,
}

/// What a polygon does in one row of groups.
pub(crate) struct GroupSpan {
    pub row: u32,
    /// The columns of the groups that it may touch, and of those that it covers whole.
    pub touched: Range<u32>,
    pub whole: Range<u32>,
    /// The least of its plane's `down * y + offset` in the row.
    pub least_row_term: f32,
    /// The key of its nearest depth in the row.
    pub nearest: Key,
}

#[derive(Default)]
pub(crate) struct Buffer {
    /// How many groups there are in a row.
    pub(super) columns: usize,
    /// For each group, row after row, with room to load a vector from any of them.
    pub(super) floors: Vec<Key>,
    /// All the groups, row after row.
    pub(super) groups: Vec<Group>,
    pub(super) bins: Bins,
    /// The pages, in the order of first need. Those beyond the count hold an earlier frame.
    pages: Vec<Page>,
    page_count: usize,
    /// Working space.
    batch: PatchBatch,
    /// The coverage of the polygons that a query has just tried, by their places in their bin.
    pub(super) tried: [Coverage; MAX_TRIED],
    pub(super) rows: Rows,
    pub(super) format: KeyFormat,
}

impl Buffer {
    /// Makes the buffer empty, for a view.
    pub fn clear(&mut self, view: &View) {
        let [columns, rows] = view.size.map(|side| side.div_ceil(GROUP) as usize);
        let shifts = std::array::from_fn(|row| view.samples.shifts[row % view.samples.shifts.len()]);
        self.columns = columns;
        self.rows = Rows { shifts, last_column: last_column(view) };
        self.format = view.key_format;
        self.floors.clear();
        self.floors.resize(columns * rows + LANES, 0);
        self.groups.clear();
        self.groups.resize(columns * rows, Group::default());
        self.bins.clear(columns * rows);
        self.page_count = 1;
        if self.pages.is_empty() {
            self.grow_pages();
        }
    }

    pub fn heap_size(&self) -> usize {
        bytes(&self.floors) + bytes(&self.groups) + self.bins.heap_size() + bytes(&self.pages)
    }

    /// The part of its memory that the frame has needed.
    pub fn used_size(&self) -> usize {
        size_of_val(&self.groups[..]) + self.bins.used_size() + self.page_count * size_of::<Page>()
    }

    #[inline(always)]
    pub(super) fn index(&self, place: Place) -> usize {
        invariant!(place.column as usize <= self.columns, "only an empty span may begin beyond the last column");
        place.row as usize * self.columns + place.column as usize
    }

    pub(super) fn place(&self, index: usize) -> Place {
        Place { column: (index % self.columns) as u32, row: (index / self.columns) as u32 }
    }

    /// A group's page, or the empty one.
    #[inline(always)]
    pub(super) fn page(&self, index: usize) -> &Page {
        &self.pages[self.groups[index].page as usize]
    }

    /// Gives a group a page if it has none, and returns its number.
    #[cfg_attr(not(unoptimized), inline(always))]
    fn ensure_page<S: Simd>(&mut self, simd: S, index: usize) -> usize {
        if self.groups[index].page == NO_PAGE {
            if self.page_count == self.pages.len() {
                self.grow_pages();
            }
            self.groups[index].page = self.page_count as u32;
            self.pages[self.page_count].fill(simd, self.floors[index]);
            self.page_count += 1;
            // Pages outgrow the nearer caches, and the next one is sure to be this one's neighbour.
            prefetch_at(simd, self.pages.as_ptr().wrapping_add(self.page_count));
        }
        self.groups[index].page as usize
    }

    /// Grows the pool by a quarter at a time, since doubling could waste as much as a crowded screen needs.
    #[cold]
    #[inline(never)]
    fn grow_pages(&mut self) {
        let more = self.pages.len() / 4 + 4;
        self.pages.reserve_exact(more);
        self.pages.resize(self.pages.len() + more, Page::default());
    }

    /// Draws some pixels of a group at one key. They lie within some `bands` of [`SHAPE_BAND`](super::SHAPE_BAND) rows.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn draw_shape<S: Simd>(&mut self, simd: S, place: Place, coverage: &Coverage, bands: Range<usize>, key: Key) {
        let index = self.index(place);
        let page = self.ensure_page(simd, index);
        self.pages[page].raise_to_key(simd, coverage, bands, key, self.floors[index]);
    }

    /// Makes room in the bins for a cluster's polygons.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn limit_bins<S: Simd>(&mut self, simd: S) {
        if self.bins.are_full() {
            self.empty_all_bins(simd);
        }
    }

    /// Where to put a large polygon, before it is drawn by [`draw_line`](Self::draw_line) or
    /// [`draw_span`](Self::draw_span).
    #[inline(always)]
    pub fn next_polygon(&mut self) -> &mut Polygon {
        self.bins.next_polygon()
    }

    /// Draws the last polygon in up to [`MAX_LINE`](super::MAX_LINE) groups down a column, or along a row. It is no
    /// nearer than `nearest`.
    #[inline(always)]
    pub fn draw_line(&mut self, first: Place, upright: bool, count: usize, nearest: Key) {
        let step = std::hint::select_unpredictable(upright, self.columns, 1);
        self.bins.enter_line(self.index(first), step, count, nearest);
    }

    /// Draws the last polygon, whose plane is given, in one row of groups.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn draw_span<S: Simd>(&mut self, simd: S, plane: &Plane, span: GroupSpan) {
        // The plane is farthest on the same side of every group.
        let far_side = if plane.across.is_sign_negative() { GROUP - 1 } else { 0 };
        let least = f32x8::splat(simd, plane.least);
        let mut start = span.touched.start;
        loop {
            let first = self.index(Place { column: start, row: span.row });
            let columns = i16x16::from_fn(simd, |lane| lane as i16) + start as i16;

            // The floors of the groups that it covers whole rise to its farthest key there.
            let even = f32x8::from_fn(simd, |lane| (2 * lane as u32 * GROUP) as f32)
                + (start * GROUP + far_side) as i32 as f32;
            let odd = even + GROUP as f32;
            let even = larger(even * plane.across + span.least_row_term, least);
            let odd = larger(odd * plane.across + span.least_row_term, least);
            let farthest: u16x16<S> = self.format.interleaved(even, odd).bitcast();
            let whole = (!(columns - span.whole.start as i16) & (columns - span.whole.end as i16)) >> 15;
            let floors = &mut self.floors[first..][..LANES];
            let old_floors = u16x16::from_slice(simd, floors);
            old_floors.max(farthest & whole.cast_unsigned()).store_slice(floors);

            // It enters the bins of those that it touches, unless their floors hide it.
            let chosen = columns.simd_lt(span.touched.end as i16) & old_floors.simd_lt(span.nearest);
            self.bins.enter_row(first, chosen, LANES.min((span.touched.end - start) as usize), span.nearest);
            start += LANES as u32;
            if start >= span.touched.end {
                break;
            }
        }
    }

    /// Writes the polygons of a group's bin to its page. `known` has a bit for each whose coverage is in
    /// [`tried`](Self::tried).
    #[inline(never)]
    pub(super) fn empty_bin<S: Simd>(&mut self, simd: S, place: Place, mut known: u32) {
        kernel!(simd, {
            let index = self.index(place);
            let page = self.ensure_page(simd, index);
            let floor = self.floors[index];
            let mut polygons = self.bins.polygons(index);
            let mut number = 0;
            let mut count = BATCH;
            while count == BATCH {
                self.batch.clear();
                count = 0;
                while count < BATCH
                    && let Some(polygon) = polygons.next()
                {
                    let coverage = if known & 1 == 1 {
                        self.tried[number % MAX_TRIED]
                    } else {
                        polygon.coverage(simd, &self.rows, place)
                    };
                    self.batch.set(simd, count, coverage, &polygon.plane, place);
                    known >>= 1;
                    number += 1;
                    count += 1;
                }
                // The usual format has a copy of the loop to itself, since Intel's cores shift by a constant in half the
                // steps. That gains 1 to 2% at 1920×1080.
                let page = &mut self.pages[page];
                if self.format.shift == USUAL_SHIFT {
                    page.raise_to_planes(
                        simd,
                        &self.batch,
                        place,
                        KeyFormat { shift: USUAL_SHIFT, ..self.format },
                        floor,
                    );
                } else {
                    page.raise_to_planes(simd, &self.batch, place, self.format, floor);
                }
            }
            drop(polygons);
            self.bins.remove_all(index);
            // The page is in the nearest cache, so its least key is cheap to find now. That gains 4% in offices.
            self.floors[index] = floor.max(self.pages[page].least_by_column(simd, place.rect()).reduce_min());
        })
    }

    #[inline(never)]
    fn empty_all_bins<S: Simd>(&mut self, simd: S) {
        for index in 0..self.groups.len() {
            if self.bins.may_exceed(index, self.floors[index]) {
                self.empty_bin(simd, self.place(index), 0);
            }
        }
        self.bins.clear(self.groups.len());
    }

    /// Gets the buffer ready to be read pixel by pixel. A bin is left with one polygon at most, which covers its group
    /// whole, in a group that has no page. So a wall across a large screen still takes no pages.
    #[inline(never)]
    pub fn finish<S: Simd>(&mut self, simd: S) {
        kernel!(simd, {
            for index in 0..self.groups.len() {
                let place = self.place(index);
                let floor = self.floors[index];
                let format = self.format;
                let shows = |polygon: &Polygon| format.key(polygon.nearest_over(place.rect())) > floor;
                let mut showing = self.bins.polygons(index).enumerate().filter(|(_, polygon)| shows(polygon));
                let (first, second) = (showing.next(), showing.next());
                drop(showing);
                let Some((number, polygon)) = first else {
                    self.bins.remove_all(index);
                    continue;
                };
                let is_alone = second.is_none() && self.groups[index].page == NO_PAGE;
                if is_alone && PixelSet::load(simd, &polygon.coverage(simd, &self.rows, place)).is_whole_group() {
                    self.bins.keep_only(index, number);
                } else {
                    self.empty_bin(simd, place, 0);
                }
            }
        })
    }
}
