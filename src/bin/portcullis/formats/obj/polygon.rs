//! Cuts a polygon into triangles that cover it and nothing more.

use glam::DVec3;

/// Replaces `corners` with three corner numbers for each triangle, wound as the polygon is.
pub fn triangulate(points: &[DVec3], corners: &mut Vec<usize>) {
    let count = points.len();
    let turn = |a: usize, b: usize, c: usize| (points[b] - points[a]).cross(points[c] - points[b]);
    let normal: DVec3 = (2..count).map(|corner| turn(0, corner - 1, corner)).sum();
    corners.clear();
    if (0..count).any(|corner| turn(corner, (corner + 1) % count, (corner + 2) % count).dot(normal) < 0.0) {
        let axis = normal.abs().max_position();
        let flat: Vec<f64> = points.iter().flat_map(|point| [point[(axis + 1) % 3], point[(axis + 2) % 3]]).collect();
        corners.extend(earcutr::earcut(&flat, &[], 2).unwrap_or_default());
        for triangle in corners.chunks_exact_mut(3) {
            if turn(triangle[0], triangle[1], triangle[2]).dot(normal) < 0.0 {
                triangle.swap(1, 2);
            }
        }
    }
    if corners.is_empty() {
        corners.extend((2..count).flat_map(|corner| [0, corner - 1, corner]));
    }
}
