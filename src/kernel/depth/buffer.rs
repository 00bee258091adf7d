//! The depth buffer's memory.
//!
//! A *block* is 8×8 pixels, and a *group* 4×4 blocks: one vector, with block (x, y) in lane 4y + x. Writing a depth for
//! each pixel would be the main cost of a frame, and few are ever read. So a pixel's depth is the largest of these:
//!
//! | layer | for each | holds |
//! | --- | --- | --- |
//! | floor | group | a depth that all its pixels have reached |
//! | full plane | group | the first polygon that covered it whole |
//! | coarse | block | a depth that all its pixels have reached |
//! | patches | group | for each other polygon or shape that touches it, the pixels covered and their plane |
//! | pixels | crowded group | a depth for each pixel, into which its patches are folded whenever their list is full |
//! | bin | group | large polygons that touch it, until a query needs them and they become patches |
//!
//! The floor and the coarse layer are a hierarchical Z, and settle most queries. Only a group that an edge crosses has
//! more than the first two layers, so the inside of a large polygon costs next to nothing, and so does clearing.

use fearless_simd::prelude::*;

use super::bins::Bins;
use super::pixels::Pixels;
use super::plane::Plane;
use super::polygon::{Rows, mirror};
use crate::kernel::view::{Rect, View};
use crate::simd::{Bits, LANES, Lanes, first, not_negative};
use crate::world::bytes;

pub(crate) const BLOCK: u32 = 8;
pub(crate) const GROUP: u32 = 4 * BLOCK;

/// The most patches that a group lists.
pub(super) const LIST: usize = 2 * LANES;

/// Some pixels of each block of a group, and the least depth that they have in each block.
#[derive(Clone, Copy, Default)]
pub(super) struct Patch {
    pub depth: Lanes<f32>,
    /// Pixel (x, y) of a block is bit 8 (y % 4) + x of `upper` in its first four rows, and of `lower` in the rest.
    pub upper: Lanes<u32>,
    pub lower: Lanes<u32>,
}

impl Patch {
    /// With pixel (x, y) in bit 8y + x.
    #[inline(always)]
    pub fn block(&self, lane: usize) -> u64 {
        u64::from(self.upper[lane]) | u64::from(self.lower[lane]) << 32
    }
}

/// Sixteen entries of a group's list, so that one comparison finds the few patches that matter to a query.
#[derive(Clone, Copy, Default)]
pub(super) struct Page {
    /// The high half of the bits of the patch's largest depth, then a bit for each block in which it counts.
    pub keys: Lanes<u32>,
    /// Within [`Buffer::patches`].
    pub patches: Lanes<u32>,
}

/// What a group holds once an edge has crossed it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Detail {
    pub coarse: Lanes<f32>,
    /// No patch or pixel in a block is nearer.
    pub nearest: Lanes<f32>,
    /// The patches since each block's coarse depth last passed them, with their farthest depth. When it covers a
    /// block, it raises the coarse depth (after Hasselgren, Andersson and Akenine-Möller, "Masked Software Occlusion
    /// Culling", 2016).
    pub union: Patch,
    pub pages: [Page; LIST / LANES],
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(super) struct Group {
    /// 0 everywhere, if it has none.
    pub full_plane: Plane,
    /// The first detail is empty, and stands for none.
    pub detail: u32,
    /// Counted from 1.
    pub pixels: u32,
    /// Of its bin; and a key for the greatest depth there, or 0.
    pub bin_len: u8,
    pub bin_key: u16,
    /// Of its list of patches.
    pub len: u8,
    pub has_full_plane: bool,
}

/// A column and a row of the screen's groups.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub column: u32,
    pub row: u32,
}

impl Place {
    #[inline(always)]
    pub fn of_pixel(x: u32, y: u32) -> Self {
        Self { column: x / GROUP, row: y / GROUP }
    }

    #[inline(always)]
    pub fn rect(self) -> Rect {
        let (x0, y0) = (self.column * GROUP, self.row * GROUP);
        Rect { x0, y0, x1: x0 + (GROUP - 1), y1: y0 + (GROUP - 1) }
    }

    /// The pixels of one of its blocks.
    #[inline(always)]
    pub(super) fn block(self, lane: usize) -> Rect {
        let (x0, y0) = (self.column * GROUP + lane as u32 % 4 * BLOCK, self.row * GROUP + lane as u32 / 4 * BLOCK);
        Rect { x0, y0, x1: x0 + (BLOCK - 1), y1: y0 + (BLOCK - 1) }
    }
}

/// The lane of a pixel's block.
#[inline(always)]
pub(super) fn lane_of(x: u32, y: u32) -> usize {
    (y / BLOCK % 4 * 4 + x / BLOCK % 4) as usize
}

#[derive(Default)]
pub(crate) struct Buffer {
    pub(super) columns: usize,
    /// Row after row, with room to load a vector from any of them.
    pub(super) floors: Vec<f32>,
    /// Row after row.
    pub(super) groups: Vec<Group>,
    /// Only the first `detail_count` are in use, and likewise the patches. The rest hold an earlier frame.
    pub(super) details: Vec<Detail>,
    pub(super) detail_count: usize,
    pub(super) patches: Vec<Patch>,
    /// For each patch.
    pub(super) patch_planes: Vec<Plane>,
    pub(super) patch_count: usize,
    pub(super) pixels: Vec<Pixels>,
    pub(super) bins: Bins,
    pub(super) rows: Rows,
}

impl Buffer {
    /// Makes the buffer empty, for a view.
    pub fn clear(&mut self, view: &View) {
        let [columns, rows] = view.size.map(|side| side.div_ceil(GROUP) as usize);
        (self.columns, self.rows) = (columns, Rows { shifts: view.samples.shifts, mirror: mirror(view) });
        self.bins.clear(columns * rows);
        self.floors.clear();
        self.floors.resize(columns * rows + LANES, 0.0);
        self.groups.clear();
        self.groups.resize(columns * rows, Group::default());
        self.pixels.clear();
        (self.detail_count, self.patch_count) = (1, 0);
        self.reserve(1);
    }

    pub fn heap_size(&self) -> usize {
        let groups = bytes(&self.floors) + bytes(&self.groups) + bytes(&self.details) + self.bins.heap_size();
        groups + bytes(&self.patches) + bytes(&self.patch_planes) + bytes(&self.pixels)
    }

    /// The part of its memory that the frame has needed.
    pub fn used_size(&self) -> usize {
        let groups = size_of_val(&self.groups[..]) + self.detail_count * size_of::<Detail>() + self.bins.used_size();
        groups + self.patch_count * size_of::<Patch>() + size_of_val(&self.pixels[..])
    }

    #[inline(always)]
    pub(super) fn index(&self, place: Place) -> usize {
        place.row as usize * self.columns + place.column as usize
    }

    pub(super) fn place(&self, index: usize) -> Place {
        Place { column: (index % self.columns) as u32, row: (index / self.columns) as u32 }
    }

    /// Makes room for some merges.
    #[inline(always)]
    pub fn reserve(&mut self, merges: usize) {
        if self.detail_count + merges > self.details.len() || self.patch_count + merges > self.patches.len() {
            self.grow(merges);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, merges: usize) {
        grow_to(&mut self.details, self.detail_count + merges);
        grow_to(&mut self.patches, self.patch_count + merges);
        grow_to(&mut self.patch_planes, self.patch_count + merges);
    }

    #[inline(always)]
    pub(super) fn folded(&self, group: &Group) -> Option<&Pixels> {
        self.pixels.get((group.pixels as usize).wrapping_sub(1))
    }

    /// Those of a group's patches that count in any of some blocks, and may be nearer than `depth`.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub(super) fn matching<S: Simd>(
        &self,
        simd: S,
        group: &Group,
        blocks: u32,
        depth: f32,
    ) -> impl Iterator<Item = usize> {
        let (pages, mut entries) = (&self.details[group.detail as usize].pages, 0);
        for (index, page) in pages.iter().enumerate() {
            let keys = page.keys.load(simd);
            let nearer = keys.cast_signed() - (depth.to_bits() & !0xffff) as i32;
            entries |= not_negative(nearer | ((keys & blocks).cast_signed() - 1)) << (index * LANES);
            if group.len as usize <= (index + 1) * LANES {
                break;
            }
        }
        Bits(entries & first(group.len as usize % LIST))
            .map(|entry| pages[entry / LANES % pages.len()].patches[entry] as usize)
    }

    /// A group's patches, each with the blocks in which it counts.
    #[inline(always)]
    pub(super) fn listed(&self, group: &Group) -> impl Iterator<Item = Listed> {
        let pages = &self.details[group.detail as usize].pages;
        (0..group.len as usize).map(|entry| {
            let page = &pages[entry / LANES];
            Listed { patch: page.patches[entry] as usize, blocks: page.keys[entry] & 0xffff }
        })
    }
}

/// An entry of a group's list.
pub(super) struct Listed {
    pub patch: usize,
    pub blocks: u32,
}

/// By a quarter at a time, since doubling could waste as much as a crowded screen needs.
pub(super) fn grow_to<T: Clone + Default>(values: &mut Vec<T>, len: usize) {
    if values.len() < len {
        values.reserve_exact(len + len / 4 - values.len());
        values.resize(len + len / 4, T::default());
    }
}
