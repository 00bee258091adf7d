//! One tile of the depth buffer.
//!
//! A *block* is 8×8 pixels, and a *group* 4×4 blocks: one vector, with block (x, y) in lane 4y + x. A polygon
//! gives all the pixels that it covers in a block one depth, its farthest there. A pixel's depth is the largest
//! that any polygon gave it, and is stored as the largest of three things:
//!
//! - the **coarse** depth of its block, which all of the block's pixels have reached;
//! - the **patches** of its group: a list with, for each polygon whose edge crosses the group, the pixels that it
//!   covers and their depths. Recording a patch is three stores, where merging it into a depth for each pixel would
//!   be the main cost of the frame, and few of them are ever read;
//! - a **grid** of depths, one for each pixel, which takes over a group's patches when its list is full.
//!
//! How depths are spread over the three depends on the order of drawing, but their maximum does not.
//! `shaders/depth_buffer.wgsl` reads the same layout.

use fearless_simd::{mask32x16, prelude::*};

use super::rect::Rect;
use crate::world::lanes::{Bits, LANES, Lanes};

pub(crate) const BLOCK: u32 = 8;
pub(crate) const GROUP: u32 = 4 * BLOCK;

/// A group's patches go into a grid once it has had this many, which bounds both their memory and the cost of
/// testing a box against them.
pub(crate) const FULL_LIST: u32 = 48;

/// Some pixels of each block of a group, and a depth for each block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Patch {
    pub depth: Lanes<f32>,
    /// The upper and lower four rows: pixel (x, y) of a block is bit 8 (y % 4) + x of `cover[y / 4]`.
    pub cover: [Lanes<u32>; 2],
}

/// A depth for each pixel of a group, by block and then row after row.
pub(crate) type Grid = [[Lanes<f32>; 4]; LANES];

/// What a group holds beyond its coarse depth. Links count from 1, and 0 is none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Detail {
    pub newest_patch: u32,
    pub patch_count: u32,
    pub grid: u32,
}

#[derive(Default)]
pub(crate) struct Tile {
    /// Starts on a group boundary.
    pub rect: Rect,
    /// Groups in a row.
    pub columns: u32,
    /// This and the next two are by group, row after row.
    pub coarse: Vec<Lanes<f32>>,
    /// The largest depth of any patch in each block: a box that is nearer need not be tested against them.
    pub nearest: Vec<Lanes<f32>>,
    pub details: Vec<Detail>,
    /// The union of the patches since each block's coarse depth last passed them, with their farthest depth.
    /// When it covers a block, it raises the coarse depth (after Hasselgren, Andersson and Akenine-Möller,
    /// "Masked Software Occlusion Culling", 2016).
    pub unions: Vec<Patch>,
    /// Only the first `patch_count` are in use.
    pub patches: Vec<Patch>,
    pub patch_count: usize,
    /// For each patch, the link to the one before it in its group.
    pub older: Vec<u32>,
    pub grids: Vec<Grid>,
}

impl Tile {
    #[inline(always)]
    pub fn clear(&mut self, rect: Rect) {
        self.rect = rect;
        self.columns = (rect.x1 - rect.x0) / GROUP + 1;
        let groups = (self.columns * ((rect.y1 - rect.y0) / GROUP + 1)) as usize;
        self.coarse.clear();
        self.coarse.resize(groups, Lanes::default());
        self.nearest.clear();
        self.nearest.resize(groups, Lanes::default());
        self.details.clear();
        self.details.resize(groups, Detail::default());
        self.unions.resize(groups, Patch::default());
        self.patch_count = 0;
        self.grids.clear();
    }

    #[inline(always)]
    pub fn make_room(&mut self, patches: usize) {
        if self.patch_count + patches > self.patches.len() {
            self.patches.resize(self.patch_count + patches, Patch::default());
            self.older.resize(self.patches.len(), 0);
        }
    }

    /// The index of the group at a column and row of the whole screen's groups.
    #[inline(always)]
    pub fn group(&self, column: u32, row: u32) -> usize {
        ((row - self.rect.y0 / GROUP) * self.columns + column).wrapping_sub(self.rect.x0 / GROUP) as usize
    }

    pub fn heap_size(&self) -> usize {
        size_of::<Lanes<f32>>() * (self.coarse.capacity() + self.nearest.capacity())
            + size_of::<Detail>() * self.details.capacity()
            + size_of::<Patch>() * (self.unions.capacity() + self.patches.capacity())
            + size_of::<u32>() * self.older.capacity()
            + size_of::<Grid>() * self.grids.capacity()
    }

    /// Merges patches into the grids of their groups, whose lists are full. A new grid takes in its group's list.
    #[inline(never)]
    pub fn fold<S: Simd>(&mut self, simd: S, overflow: &[(usize, Patch)]) {
        kernel!(simd, {
            for (group, patch) in overflow {
                let (detail, coarse) = (&mut self.details[*group], self.coarse[*group].load(simd));
                if detail.grid == 0 {
                    self.grids.push(Grid::default());
                    detail.grid = self.grids.len() as u32;
                }
                let grid = &mut self.grids[detail.grid as usize - 1];
                let mut patch = patch;
                loop {
                    let touched = (patch.cover[0].load(simd) | patch.cover[1].load(simd)).simd_ne(0);
                    for lane in Bits((touched & patch.depth.load(simd).simd_gt(coarse)).to_bitmask()) {
                        let cover = u64::from(patch.cover[0][lane]) | u64::from(patch.cover[1][lane]) << 32;
                        for (quarter, pixels) in grid[lane % LANES].iter_mut().enumerate() {
                            let (covered, old) =
                                (mask32x16::from_bitmask(simd, cover >> (16 * quarter)), pixels.load(simd));
                            *pixels = covered.select(old.max(patch.depth[lane]), old).into();
                        }
                    }
                    let Some(next) = (detail.newest_patch as usize).checked_sub(1) else { break };
                    (patch, detail.newest_patch) = (&self.patches[next], self.older[next]);
                }
            }
        })
    }
}
