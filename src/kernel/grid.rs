//! How the screen is cut into tiles, and the finished tiles seen as one depth buffer.

use fearless_simd::prelude::*;

use super::rect::Rect;
use super::tile::{GROUP, Tile};

pub(crate) const MAX_TILES: usize = 64;
const MAX_COLUMNS: u32 = 16;

/// Equal tiles, row after row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TileGrid {
    pub screen: Rect,
    pub tile_size: [u32; 2],
    pub columns: u32,
    pub rows: u32,
    /// 2³² / `tile_size`, rounded up, to divide by.
    reciprocals: [u64; 2],
}

impl TileGrid {
    /// A cluster is set up again in each tile that it reaches, so one or two threads get a tile each; more get about
    /// two each, to even out their loads. Tiles are tall, since occluders crowd along the horizon.
    pub fn new(size: [u32; 2], threads: usize) -> Self {
        let wanted = (2 * threads as u32 - 2).clamp(1, MAX_TILES as u32);
        let counts = [wanted.min(MAX_COLUMNS), wanted.div_ceil(MAX_COLUMNS)];
        let tile_size = [0, 1].map(|axis| size[axis].div_ceil(counts[axis]).next_multiple_of(GROUP));
        let [columns, rows] = [0, 1].map(|axis| size[axis].div_ceil(tile_size[axis]));
        let reciprocals = tile_size.map(|side| (1u64 << 32).div_ceil(side.into()));
        Self { screen: Rect::of_size(size), tile_size, columns, rows, reciprocals }
    }

    pub fn len(&self) -> usize {
        (self.columns * self.rows) as usize
    }

    pub fn rect(&self, tile: usize) -> Rect {
        let [width, height] = self.tile_size;
        let (x0, y0) = (tile as u32 % self.columns * width, tile as u32 / self.columns * height);
        Rect { x0, y0, x1: x0 + width - 1, y1: y0 + height - 1 }.within(self.screen)
    }

    /// The column and row of the tile that holds a pixel.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn locate(&self, x: u32, y: u32) -> [u32; 2] {
        [((u64::from(x) * self.reciprocals[0]) >> 32) as u32, ((u64::from(y) * self.reciprocals[1]) >> 32) as u32]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Depth<'a> {
    pub grid: TileGrid,
    pub tiles: [Option<&'a Tile>; MAX_TILES],
}

impl<'a> Depth<'a> {
    pub fn new(grid: TileGrid, finished: impl Iterator<Item = &'a Tile>) -> Self {
        let mut tiles = [None; MAX_TILES];
        for tile in finished {
            let [column, row] = grid.locate(tile.rect.x0, tile.rect.y0);
            tiles[(row * grid.columns + column) as usize] = Some(tile);
        }
        Self { grid, tiles }
    }

    /// Whether all the tiles under a rectangle are there.
    pub fn covers(&self, rect: Rect) -> bool {
        let (first, last) = (self.grid.locate(rect.x0, rect.y0), self.grid.locate(rect.x1, rect.y1));
        (first[1]..=last[1]).all(|row| (first[0]..=last[0]).all(|column| self.tile(column, row).is_some()))
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn tile(&self, column: u32, row: u32) -> Option<&'a Tile> {
        self.tiles[(row * self.grid.columns + column) as usize % MAX_TILES]
    }

    /// As [`Tile::is_clear`], for any pixel of the screen.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn is_clear(&self, x: u32, y: u32, depth: f32) -> bool {
        let [column, row] = self.grid.locate(x, y);
        self.tile(column, row).is_none_or(|tile| tile.is_clear(x, y, depth))
    }

    /// As [`Tile::hides`], for any rectangle on the screen. Where no tile was drawn, nothing is hidden.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn hides<S: Simd>(&self, simd: S, rect: Rect, depth: f32) -> bool {
        let (first, last) = (self.grid.locate(rect.x0, rect.y0), self.grid.locate(rect.x1, rect.y1));
        for row in first[1]..last[1] + 1 {
            for column in first[0]..last[0] + 1 {
                let Some(tile) = self.tile(column, row) else { return false };
                if !tile.hides(simd, rect.within(tile.rect), depth) {
                    return false;
                }
            }
        }
        true
    }
}
