//! The screen as a grid of *groups* of 32×32 pixels. A row of a group is one `u32` of coverage, or one cache line of
//! keys.

use crate::kernel::view::{Key, Rect, View};

/// The width and height of a group.
pub(crate) const GROUP: u32 = 32;
/// The same, for the sizes of arrays.
pub(super) const ROWS: usize = GROUP as usize;

const _: () = assert!(GROUP == u32::BITS && ROWS * size_of::<Key>() == 64);

/// A column and a row of the screen's groups.
#[derive(Clone, Copy, Default)]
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
}

/// The last column of the screen's last group, from which the right sides of polygons are counted.
#[inline(always)]
pub(crate) fn last_column(view: &View) -> u32 {
    (view.size[0] - 1) | (GROUP - 1)
}
