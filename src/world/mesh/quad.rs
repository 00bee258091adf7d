//! The unit that occluders are drawn in.

use glam::{Vec3, Vec3A};

use crate::world::Aabb;

/// The triangles (0, 1, 2) and (0, 2, 3). A lone triangle repeats corner 0 as corner 3. It need be neither flat nor
/// convex: the rasterizer parts it in any view where that would matter.
pub(crate) type Quad = [Vec3; 4];

/// Its length is twice the quad's area.
#[inline]
pub(super) fn normal([a, b, c, d]: &Quad) -> Vec3A {
    (*c - *a).cross(*d - *b).into()
}

#[inline(always)]
pub(super) fn bounds(&[a, b, c, d]: &Quad) -> Aabb {
    let (a, b, c, d) = (Vec3A::from(a), Vec3A::from(b), Vec3A::from(c), Vec3A::from(d));
    Aabb { min: a.min(b).min(c.min(d)), max: a.max(b).max(c.max(d)) }
}
