//! Reads a [finished](Buffer::finish) buffer: one pixel, or all of it as the words that `shaders/depth_buffer.wgsl`
//! takes.

use super::buffer::{Buffer, NO_PAGE};
use super::grid::{Place, ROWS};
use super::page::Page;
use super::plane::Plane;
use crate::kernel::view::Key;

/// The width and height of a *block*, for which the words also hold a coarse depth.
const BLOCK: usize = 8;

impl Buffer {
    /// The plane that covers a group whole, or one that is farther than everything.
    fn whole_plane(&self, index: usize) -> Plane {
        self.bins.polygons(index).next().map_or(Plane::flat(self.format.farthest), |polygon| polygon.plane)
    }

    /// The key of one pixel.
    pub fn at(&self, x: u32, y: u32) -> Key {
        let index = self.index(Place::of_pixel(x, y));
        self.floors[index].max(self.page(index).at(x, y)).max(self.format.key(self.whole_plane(index).at(x, y)))
    }

    /// Appends the format of the keys, the table of groups, and the groups.
    pub fn append_words(&self, words: &mut Vec<u32>) {
        let format = self.format;
        words.extend([format.farthest.to_bits(), format.shift, format.bias.to_bits(), format.factor.to_bits()]);
        let table = words.len();
        words.resize(table + self.groups.len() + 1, 0);
        for (index, group) in self.groups.iter().enumerate() {
            words[table + index] = words.len() as u32;
            let floor = self.floors[index];
            if group.page == NO_PAGE {
                let Plane { across, down, offset, least } = self.whole_plane(index);
                words.extend([across, down, offset, least.max(format.scaled_of(floor))].map(f32::to_bits));
            } else {
                let page = Page(self.page(index).0.map(|row| row.map(|key| key.max(floor))));
                words.extend((0..(ROWS / BLOCK).pow(2)).map(|block| block_word(&page, block)));
                let pairs = page.0.as_flattened().as_chunks().0;
                words.extend(pairs.iter().map(|[even, odd]| u32::from(*even) | u32::from(*odd) << Key::BITS));
            }
        }
        words[table + self.groups.len()] = words.len() as u32;
    }
}

/// A block's least key, and above that a bit for whether an edge crosses it.
fn block_word(page: &Page, block: usize) -> u32 {
    let (x0, y0) = (block % (ROWS / BLOCK) * BLOCK, block / (ROWS / BLOCK) * BLOCK);
    let key = |x: usize, y: usize| i32::from(page.0[y0 + y][x0 + x]);
    // Along a plane, keys go in even steps but for their rounding, and for halving where a depth passes a power of two.
    let is_edge = |a: i32, b: i32, c: i32| ((c - b) - (b - a)).abs() > 2 + (c - b).abs().min((b - a).abs());
    let mut least = i32::MAX;
    let mut has_edge = false;
    for line in 0..BLOCK {
        least = (0..BLOCK).fold(least, |least, x| least.min(key(x, line)));
        for at in 0..BLOCK - 2 {
            has_edge |= is_edge(key(at, line), key(at + 1, line), key(at + 2, line));
            has_edge |= is_edge(key(line, at), key(line, at + 1), key(line, at + 2));
        }
    }
    least as u32 | u32::from(has_edge) << Key::BITS
}
