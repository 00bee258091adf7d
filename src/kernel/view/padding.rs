//! How much each kind of box is enlarged before it is tested. Two guarantees rest on these numbers: that rounding never
//! hides an object, and that the result is the same whichever nodes happen to stand over it.
//!
//! # The unit
//!
//! Let u = 2⁻²⁴ be the relative error of one `f32` operation. A box's corner in view space is a sum of its centre,
//! taken from the camera, and its three half axes, each turned by a matrix. No term passes through more than eight
//! operations, so the corner is off by at most
//!
//! ```text
//! e = u × (stored + 8 × (relative + size))
//! ```
//!
//! Here `stored` is the size of the centre's coordinates, which were rounded once when the box was stored; `relative`
//! is its distance from the camera; and `size` is the sum of its half axes. The e of a node is no less than that of any
//! box in it.
//!
//! # The factors
//!
//! A box that is padded by k·e, and computed with an error of up to r·e, is tested as a region that holds the true box
//! with (k − r)·e to spare, and reaches at most (k + r)·e beyond it.
//!
//! ```text
//!   true box    region of the object         a node's region must
//!      |        (0 to 2 e beyond)            end out here
//!   ###|........|........|........|........|........|
//!      0        1        2        3        4        5  e
//! ```
//!
//! | box | r | its region must hold | so k ≥ | k |
//! | --- | --- | --- | --- | --- |
//! | object | 1 | the true box | 1 | 1 |
//! | slice of an object | 1.75: six more operations place it | the true slice | 1.75 | 2 |
//! | node of objects | 2: its bounds were rounded too | the region of any slice, 3.75 e beyond | 5.75 | 6 |
//! | occluder, or part of a mesh | 1 | what the rasterizer draws, whose corners err by 1 e | 2 | 2 |
//! | node of occluders | 2 | the region of any occluder, 3 e beyond | 5 | 8 |
//!
//! So whatever a node's test removes, each box's own test would have removed; and a search that passes over a node of
//! occluders misses no pixel that one of them would draw. The same factor scales the margins for a GPU's snapping and
//! for the rounding of depths, which thereby nest in the same order.

/// The u above: half a unit in the last place of an `f32`.
pub(super) const ROUNDING: f32 = f32::EPSILON / 2.0;
/// The most operations that any term of a corner passes through.
pub(super) const OPERATIONS: f32 = 8.0;

/// A GPU moves a vertex by less than this many pixels when it snaps it to its grid.
pub(super) const SNAPPING: f32 = 1.0 / 128.0;
/// Boxes are brought nearer by this share of their depth, for the rounding of occluder depths here and on the GPU. It
/// is what keeps a poster on a wall, or the wall itself.
pub(super) const PERSPECTIVE_BIAS: f32 = 1.0 / (1 << 15) as f32;
/// The same for orthographic views, whose depths are a share of the whole range.
pub(super) const ORTHOGRAPHIC_BIAS: f32 = 1.0 / (1 << 20) as f32;

#[derive(Clone, Copy)]
pub(crate) struct Padding {
    /// The k above.
    pub(super) factor: f32,
    /// Whole pixels added round the rectangle. Where an occluder's edge runs through a pixel's centre, a GPU may leave
    /// open what is covered here. The next pixel out is then open in both, so a border of 1 keeps an object that shows
    /// only there.
    pub(super) border: f32,
    /// Whether the box may be tested by the depths of its faces.
    pub(super) faces: bool,
}

impl Padding {
    pub const OBJECT: Self = Self { factor: 1.0, border: 1.0, faces: true };
    pub const SLICE: Self = Self { factor: 2.0, border: 1.0, faces: false };
    pub const OBJECT_NODE: Self = Self { factor: 6.0, border: 1.0, faces: false };
    pub const OCCLUDER: Self = Self { factor: 2.0, border: 0.0, faces: false };
    pub const OCCLUDER_NODE: Self = Self { factor: 8.0, border: 0.0, faces: false };

    /// How many pixels a box's rectangle grows on each side for a GPU's snapping.
    pub const fn snapping(self) -> f32 {
        SNAPPING * self.factor
    }
}

// The rows of the table.
const _: () = {
    assert!(Padding::SLICE.factor >= 1.75);
    assert!(Padding::OBJECT_NODE.factor - 2.0 >= Padding::SLICE.factor + 1.75);
    assert!(Padding::OCCLUDER_NODE.factor - 2.0 >= Padding::OCCLUDER.factor + 1.0);
};
