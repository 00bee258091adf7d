//! How much each quad of a mesh hides that nothing else would, as a length: its *significance*. A cluster is left out
//! of a frame where its significance is too small for its distance. Leaving an occluder out is always safe, and the
//! many tiny polygons of far trees and rocks would otherwise be most of the work.
//!
//! Two kinds of quad have little significance: those of *trim*, and those that are small and also belong to a small
//! component. So a large surface is never opened, however finely it is tessellated. A flat component counts as one
//! quad, since it may well be a door or a patch that closes a wall.

/// A quad counts for at least this share of the diagonal of its box. A lone square is then left out where its width and
/// height together are under about 1.5% of the picture's height.
const QUAD_SHARE: f32 = 0.55;
/// It also counts for this share of the root of its component's area. With 0.06, open space is culled 1.4 times as fast
/// again, but keeps 5% more objects and not 2%.
const COMPONENT_SHARE: f32 = 0.09;

/// That of a quad whose box has some diagonal, in a component of some area. Its standoff is infinite unless it is trim.
pub(super) fn significance(diagonal: f32, component_area: f32, standoff: f32) -> f32 {
    (diagonal * QUAD_SHARE).max(component_area.sqrt() * COMPONENT_SHARE).min(standoff)
}
