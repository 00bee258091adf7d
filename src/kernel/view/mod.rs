//! A camera's constants, and boxes as it sees them. It imports nothing else of the kernel.

mod box_depth;
mod boxes;
mod camera_params;
mod constants;
mod footprint;
mod from_camera;
mod keys;
mod padding;
mod project;
mod rect;
mod samples;
mod threshold;
mod tolerances;

pub(super) use box_depth::{BoxDepth, Faces};
pub(crate) use boxes::Space;
pub(super) use boxes::{Coordinate, oriented_boxes, upright_boxes};
pub(crate) use camera_params::{CameraError, CameraParams};
pub(crate) use constants::{Interval, MAX_SIDE, View};
pub(crate) use keys::{Key, KeyFormat, USUAL_SHIFT};
pub(super) use padding::Padding;
pub(super) use project::{Projected, Slices, project_aabbs, project_obbs, project_slices};
pub(crate) use rect::Rect;
pub(super) use rect::{RectSides, Rects};
pub(crate) use samples::YAxis;
pub(super) use samples::{MAX_SAMPLES, Samples};
pub(super) use threshold::{SIZE_ROUNDING, nodes_too_small, radii_squared, too_large_to_prove, too_small};
pub(crate) use tolerances::Tolerances;
