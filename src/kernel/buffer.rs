//! The depth buffer's memory, and the tiles that threads draw in.
//!
//! A *block* is 8×8 pixels, and a *group* 4×4 blocks: one vector, with block (x, y) in lane 4y + x. Whatever is drawn
//! gives all the pixels that it covers in a block one depth. A pixel's depth is the largest that it was given, and is
//! stored as the larger of two things:
//!
//! - the **coarse** depth of its block, which all of the block's pixels have reached;
//! - the **patches** of its group: a list with, for each outline that crosses the group, the pixels that it covers and
//!   their depths. Recording a patch is a few stores, where merging it into a depth for each pixel would be the main
//!   cost of the frame, and few of them are ever read.
//!
//! How depths are spread over the two depends on the order of drawing, but their maximum does not.
//!
//! Groups are stored column after column, so any run of columns is a slice that one thread can own.

use super::rect::Rect;
use crate::world::bytes;
use crate::world::lanes::{LANES, Lanes};

pub(crate) const BLOCK: u32 = 8;
pub(crate) const GROUP: u32 = 4 * BLOCK;
/// The largest width or height.
pub(crate) const MAX_SIDE: u32 = 16384;

/// Some pixels of each block of a group, and a depth for each block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Patch {
    pub depth: Lanes<f32>,
    /// Pixel (x, y) of a block is bit 8 (y % 4) + x of `upper` in its first four rows, and of `lower` in the rest.
    pub upper: Lanes<u32>,
    pub lower: Lanes<u32>,
}

/// Sixteen entries of a group's list, so that one comparison finds the few patches that matter to a box.
#[derive(Clone, Copy, Default)]
pub(crate) struct Page {
    /// The high half of the bits of the patch's largest depth, then a bit for each block that it touches.
    pub keys: Lanes<u32>,
    /// Within [`Column::patches`].
    pub patches: Lanes<u32>,
}

/// How far a group's list has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct List {
    /// The entries in use on the page that it leads to.
    pub len: u32,
    /// One more than the place of the page before in [`Column::full_pages`], or 0.
    pub older: u32,
}

/// What a group holds beyond its coarse depth. It is never cleared: the page counts only as far as the group's list
/// says, and the union only in blocks that have a nearest depth.
#[derive(Clone, Copy, Default)]
pub(crate) struct Detail {
    /// The patches since each block's coarse depth last passed them, with their farthest depth. When it covers a
    /// block, it raises the coarse depth (after Hasselgren, Andersson and Akenine-Möller, "Masked Software Occlusion
    /// Culling", 2016).
    pub union: Patch,
    pub page: Page,
}

#[derive(Clone, Copy)]
pub(crate) struct FullPage {
    pub page: Page,
    /// As [`List::older`].
    pub older: u32,
}

/// The patches of one column of groups. Aligned so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Column {
    /// Only the first `patch_count` are in use.
    pub patches: Vec<Patch>,
    pub patch_count: usize,
    pub full_pages: Vec<FullPage>,
}

/// A column and a row of the screen's groups.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub column: u32,
    pub row: u32,
}

#[derive(Default)]
pub(crate) struct Buffer {
    rect: Rect,
    stride: usize,
    coarse: Vec<Lanes<f32>>,
    nearest: Vec<Lanes<f32>>,
    lists: Vec<List>,
    details: Vec<Detail>,
    columns: Vec<Column>,
}

/// Whole columns of the buffer, to draw in.
pub(crate) struct Tile<'a> {
    pub rect: Rect,
    /// From one column's groups to the next's, in the next four slices.
    pub stride: usize,
    pub coarse: &'a mut [Lanes<f32>],
    /// The largest depth of any patch in each block: a box that is nearer need not be tested against them.
    pub nearest: &'a mut [Lanes<f32>],
    pub lists: &'a mut [List],
    pub details: &'a mut [Detail],
    pub columns: &'a mut [Column],
    /// Until then it holds an earlier frame. Clearing is left to the thread that draws, for its cache's sake.
    pub cleared: bool,
}

/// A tile, or the whole buffer, to read.
#[derive(Clone, Copy)]
pub(crate) struct Depth<'a> {
    pub rect: Rect,
    pub stride: usize,
    pub coarse: &'a [Lanes<f32>],
    pub nearest: &'a [Lanes<f32>],
    pub lists: &'a [List],
    pub details: &'a [Detail],
    pub columns: &'a [Column],
}

impl Buffer {
    /// Makes the buffer this large, and gives it out as one tile.
    pub fn start(&mut self, size: [u32; 2]) -> Tile<'_> {
        let [columns, rows] = size.map(|side| side.div_ceil(GROUP) as usize);
        // An odd stride spreads a row of groups over the cache's sets, and a spare row lets two be read at once.
        (self.rect, self.stride) = (Rect::of_size(size), (rows + 1) | 1);
        let groups = columns * self.stride;
        Tile {
            rect: self.rect,
            stride: self.stride,
            coarse: at_least(&mut self.coarse, groups),
            nearest: at_least(&mut self.nearest, groups),
            lists: at_least(&mut self.lists, groups),
            details: at_least(&mut self.details, groups),
            columns: at_least(&mut self.columns, columns),
            cleared: false,
        }
    }

    pub fn depth(&self) -> Depth<'_> {
        let Self { rect, stride, coarse, nearest, lists, details, columns } = self;
        Depth { rect: *rect, stride: *stride, coarse, nearest, lists, details, columns }
    }

    pub fn heap_size(&self) -> usize {
        let column = |column: &Column| bytes(&column.patches) + bytes(&column.full_pages);
        let groups = bytes(&self.coarse) + bytes(&self.nearest) + bytes(&self.lists) + bytes(&self.details);
        groups + bytes(&self.columns) + self.columns.iter().map(column).sum::<usize>()
    }
}

fn at_least<T: Default>(values: &mut Vec<T>, len: usize) -> &mut [T] {
    if values.len() < len {
        values.resize_with(len, T::default);
    }
    &mut values[..len]
}

impl Column {
    /// Makes room for more patches, and returns the next.
    #[cold]
    #[inline(never)]
    pub fn grow(&mut self) -> &mut Patch {
        self.patches.resize((self.patches.len() * 3 / 2).max(4 * LANES), Patch::default());
        &mut self.patches[self.patch_count]
    }

    /// Files a list's page, which is full, and returns the list anew.
    #[inline(always)]
    pub fn turn_page(&mut self, page: &Page, older: u32) -> List {
        self.full_pages.push(FullPage { page: *page, older });
        List { len: 0, older: self.full_pages.len() as u32 }
    }
}

impl<'a> Tile<'a> {
    /// Does nothing after the first time.
    #[inline(always)]
    pub fn clear(&mut self) {
        if std::mem::replace(&mut self.cleared, true) {
            return;
        }
        self.coarse.fill(Lanes::default());
        self.nearest.fill(Lanes::default());
        self.lists.fill(List::default());
        for column in &mut *self.columns {
            column.patch_count = 0;
            column.full_pages.clear();
        }
    }

    /// Gives up all but the first `columns`.
    pub fn split_off(&mut self, columns: usize) -> Self {
        fn rest<'a, T>(slice: &mut &'a mut [T], start: usize) -> &'a mut [T] {
            slice.split_off_mut(start..).unwrap_or_default()
        }
        let (rect, groups) = (Rect { x0: self.rect.x0 + columns as u32 * GROUP, ..self.rect }, columns * self.stride);
        self.rect.x1 = rect.x0 - 1;
        Self {
            rect,
            stride: self.stride,
            coarse: rest(&mut self.coarse, groups),
            nearest: rest(&mut self.nearest, groups),
            lists: rest(&mut self.lists, groups),
            details: rest(&mut self.details, groups),
            columns: rest(&mut self.columns, columns),
            cleared: self.cleared,
        }
    }

    /// A copy for a hot loop, which can then keep it in registers, and check one index for all the slices of groups.
    #[inline(always)]
    pub fn local(&mut self) -> Tile<'_> {
        let groups = self.coarse.len();
        Tile {
            coarse: self.coarse,
            nearest: &mut self.nearest[..groups],
            lists: &mut self.lists[..groups],
            details: &mut self.details[..groups],
            columns: self.columns,
            ..*self
        }
    }

    #[inline(always)]
    pub fn depth(&self) -> Depth<'_> {
        let Self { rect, stride, coarse, nearest, lists, details, columns, .. } = self;
        Depth { rect: *rect, stride: *stride, coarse, nearest, lists, details, columns }
    }
}

impl Depth<'_> {
    /// The index in `columns`.
    #[inline(always)]
    pub fn column(&self, place: Place) -> usize {
        (place.column - self.rect.x0 / GROUP) as usize
    }

    /// The index in the other slices.
    #[inline(always)]
    pub fn group(&self, place: Place) -> usize {
        self.column(place) * self.stride + place.row as usize
    }

    /// Each page of a group's list, newest first, with the number of entries on it.
    #[inline(always)]
    pub fn pages(&self, place: Place) -> impl Iterator<Item = (&Page, usize)> {
        let (group, column) = (self.group(place), &self.columns[self.column(place)]);
        let full = |link: u32| column.full_pages.get((link as usize).wrapping_sub(1));
        let older = std::iter::successors(full(self.lists[group].older), move |page| full(page.older));
        let newest = (&self.details[group].page, self.lists[group].len as usize);
        std::iter::once(newest).chain(older.map(|full| (&full.page, LANES)))
    }

    pub fn patches(&self, place: Place) -> impl Iterator<Item = &Patch> {
        let patches = &self.columns[self.column(place)].patches;
        self.pages(place).flat_map(|(page, len)| &page.patches.0[..len]).map(|index| &patches[*index as usize])
    }
}
