//! The least alpha that a triangle may read from a texture, allowing for filtering and mipmaps.
//!
//! The texture is cut into cells, which are the texels of one of its mip levels. Bilinear filtering at that level
//! reaches half a cell beyond a triangle's texture coordinates, and the finer levels read less. Coarser ones would in
//! the end mix every hole into every texel; but atlases are not made for those, as their tiles' colours would mix too.

use std::ops::Range;

use glam::Vec2;
use image::RgbaImage;

use super::Wrap;

/// The side of a cell in texels, which is that of mip level 4; but less where a texture would have too few cells.
const CELL: u32 = 16;
const MIN_CELLS: u32 = 8;

pub struct AlphaMap {
    /// In cells.
    size: [usize; 2],
    /// The least alpha of each, row by row.
    cells: Vec<u8>,
    /// Of the whole texture.
    least: u8,
}

impl AlphaMap {
    pub fn new(image: &RgbaImage) -> Self {
        let texels = <[u32; 2]>::from(image.dimensions());
        let cell = 1 << (texels[0].max(texels[1]) / MIN_CELLS).clamp(1, CELL).ilog2();
        let size = texels.map(|side| (side / cell).max(1) as usize);
        let mut cells = vec![255; size[0] * size[1]];
        for (x, y, pixel) in image.enumerate_pixels() {
            let column = x as usize * size[0] / texels[0] as usize;
            let row = y as usize * size[1] / texels[1] as usize;
            let least = &mut cells[row * size[0] + column];
            *least = pixel[3].min(*least);
        }
        Self { size, least: cells.iter().copied().min().unwrap_or(0), cells }
    }

    /// Whether every alpha that is read within the rectangle around some texture coordinates `is_solid`.
    pub fn all(&self, corners: [Vec2; 3], wrap: [Wrap; 2], is_solid: impl Fn(u8) -> bool) -> bool {
        let low = corners[0].min(corners[1]).min(corners[2]);
        let high = corners[0].max(corners[1]).max(corners[2]);
        // Loaders put coordinates that are missing or faulty on the texture's corner. Then any texel may be meant.
        if is_solid(self.least) || (low == high && low == low.round()) {
            return is_solid(self.least);
        }
        let [columns, rows] = [0, 1].map(|axis| cells_read(low[axis], high[axis], self.size[axis], wrap[axis]));
        rows.into_iter().flatten().all(|row| {
            let row = &self.cells[row * self.size[0]..];
            columns.iter().all(|columns| row[columns.clone()].iter().all(|alpha| is_solid(*alpha)))
        })
    }
}

/// The cells, of `count` along an axis, that are read between two coordinates. Wrapping may part them in two.
fn cells_read(low: f32, high: f32, count: usize, wrap: Wrap) -> [Range<usize>; 2] {
    let period = count as f64;
    let first = (f64::from(low) * period - 0.5).floor();
    let end = (f64::from(high) * period + 0.5).floor() + 1.0;
    if wrap == Wrap::Clamp {
        return [first.clamp(0.0, period - 1.0) as usize..end.clamp(1.0, period) as usize, 0..0];
    }
    if !(0.0..period).contains(&(end - first)) || first.abs() > 1e12 {
        return [0..count, 0..0];
    }
    let repeat = (first / period).floor();
    [repeat, repeat + 1.0].map(|repeat| {
        let [from, to] = [first, end].map(|cell| (cell - repeat * period).clamp(0.0, period) as usize);
        if wrap == Wrap::Mirror && repeat % 2.0 != 0.0 { count - to..count - from } else { from..to }
    })
}

#[test]
fn the_cells_that_are_read_reach_half_a_cell_farther_and_wrap() {
    let cells = |low, high, wrap| Vec::from_iter(cells_read(low, high, 8, wrap).into_iter().flatten());
    assert_eq!(cells(0.2, 0.4, Wrap::Repeat), [1, 2, 3]);
    assert_eq!(cells(0.0, 0.1, Wrap::Repeat), [7, 0, 1]);
    assert_eq!(cells(0.0, 0.1, Wrap::Clamp), [0, 1]);
    assert_eq!(cells(-3.0, -2.0, Wrap::Clamp), [0]);
    assert_eq!(cells(1.2, 1.4, Wrap::Mirror), [4, 5, 6]);
    assert_eq!(cells(-0.4, -0.2, Wrap::Mirror), [1, 2, 3]);
    assert_eq!(cells(0.3, 1.3, Wrap::Repeat).len(), 8);
}
