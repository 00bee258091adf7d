//! Clips the few quads that cross the near plane or reach far off screen, in double precision (Sutherland and
//! Hodgman, "Reentrant Polygon Clipping", 1974). They are the nearest walls and floors, which hide the most.

use glam::{DAffine3, DVec3, DVec4};

use super::quads::Corner;
use crate::kernel::depth::GROUP;
use crate::kernel::view::View;
use crate::simd::LANES;
use crate::world::mesh::Quad;

/// Clipping leaves this many pixels around the screen, so that the groups on its border are still covered.
const BORDER: f64 = GROUP as f64;
/// Each of five planes adds a corner to a triangle; the rest is room for rounding to add more.
const MAX_CORNERS: usize = 12;

/// Clipped pieces on screen, waiting for set-up.
#[derive(Default)]
pub(crate) struct Clipped {
    pub corners: [Corner; 4],
    pub count: usize,
}

impl Clipped {
    /// Whether another quad's pieces are sure to fit.
    pub fn has_room(&self) -> bool {
        self.count + (MAX_CORNERS - 2) <= LANES
    }

    /// Adds the visible part of a quad. `facing` is as for set-up.
    #[inline(never)]
    pub fn add(&mut self, view: &View, to_view: &DAffine3, quad: Quad, facing: f32) {
        let [a, b, c, d] = quad.map(|corner| to_view.transform_point3(corner.as_dvec3()));
        let [width, height] = view.half_size.map(|half| f64::from(half) + BORDER);
        let side =
            |x, y, limit| if view.orthographic { DVec4::new(x, y, 0.0, limit) } else { DVec4::new(x, y, limit, 0.0) };
        let planes = [
            view.near_plane,
            side(1.0, 0.0, width),
            side(-1.0, 0.0, width),
            side(0.0, 1.0, height),
            side(0.0, -1.0, height),
        ];
        if planes.iter().any(|plane| [a, b, c, d].iter().all(|corner| plane.dot(corner.extend(1.0)) < 0.0)) {
            return;
        }
        // The quad may be bent or concave, so its triangles are clipped apart.
        for triangle in [[a, b, c], [a, c, d]] {
            let normal = (triangle[1] - a).cross(triangle[2] - a);
            let area = if view.orthographic { normal.z } else { normal.dot(a) };
            if area != 0.0 && area * f64::from(facing) >= 0.0 {
                self.add_triangle(view, &planes, triangle);
            }
        }
    }

    fn add_triangle(&mut self, view: &View, planes: &[DVec4; 5], triangle: [DVec3; 3]) {
        let mut corners = [DVec3::ZERO; MAX_CORNERS];
        corners[..3].copy_from_slice(&triangle);
        let mut count = 3;
        for plane in planes {
            count = clip(&mut corners, count, *plane);
        }
        let center = DVec3::new(f64::from(view.half_size[0]) - 0.5, f64::from(view.half_size[1]) - 0.5, 0.0);
        for corner in &mut corners[..count] {
            *corner = center + if view.orthographic { *corner } else { corner.with_z(1.0) / corner.z };
        }
        // The polygon is cut into a fan of quads about its first corner. The last may be a triangle.
        for second in (1..count.saturating_sub(1)).step_by(2) {
            let quad = [0, second, second + 1, (second + 2) % count];
            for (Corner { x, y, depth }, corner) in self.corners.iter_mut().zip(quad) {
                [x[self.count], y[self.count], depth[self.count]] = corners[corner].as_vec3().to_array();
            }
            self.count += 1;
        }
    }
}

/// Keeps the part of a polygon on a plane's positive side, and returns its number of corners.
fn clip(corners: &mut [DVec3; MAX_CORNERS], count: usize, plane: DVec4) -> usize {
    let height = |corner: &DVec3| plane.dot(corner.extend(1.0));
    if corners[..count].iter().all(|corner| height(corner) >= 0.0) {
        return count;
    }
    let old = *corners;
    let mut kept = 0;
    let mut keep = |corner| {
        if kept < MAX_CORNERS {
            corners[kept] = corner;
            kept += 1;
        }
    };
    let mut from = old[count - 1];
    for to in old[..count].iter().copied() {
        if (height(&from) >= 0.0) != (height(&to) >= 0.0) {
            // Always from the inside out, so that neighbours cut a shared edge at the same point.
            let (inner, outer) = if height(&from) >= 0.0 { (from, to) } else { (to, from) };
            keep(inner + (outer - inner) * (height(&inner) / (height(&inner) - height(&outer))));
        }
        if height(&to) >= 0.0 {
            keep(to);
        }
        from = to;
    }
    kept
}
