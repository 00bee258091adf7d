//! Finds what shows by rasterizing every triangle in double precision. It shares no code with the culler.
//!
//! Usage: `reference FLAT CAMERAS WIDTH HEIGHT`. For each view it prints two lines of object names:
//!
//! - `needed`: the object's own triangles show at a pixel centre, beyond doubt. To cull one is a wrong result.
//! - `boxes`: its oriented box shows at a pixel centre. That is the best that a test of boxes can do.

mod inputs;

use std::ops::Range;

use portcullis::glam::dcamera::rh;
use portcullis::glam::{BVec3, DMat4, DVec3, Vec3};

use inputs::{Mesh, Object, Result, View};

/// For `needed`, occluders grow and objects shrink by this many pixels, which keeps clear of a GPU's snapping.
const DOUBT: f64 = 1.0 / 64.0;

#[derive(Clone, Copy)]
struct Rasterizer<'a> {
    view: &'a View,
    width: usize,
    height: usize,
    two_sided: bool,
    /// How far each edge is moved outward, in pixels.
    growth: f64,
}

/// Is called with a covered pixel's number and its 1/distance, and returns whether to stop.
trait Visit: FnMut(usize, f64) -> bool {}
impl<F: FnMut(usize, f64) -> bool> Visit for F {}

impl Rasterizer<'_> {
    /// Returns whether `visit` stopped it.
    fn draw(&self, object: &Object, mesh: &Mesh, mut visit: impl Visit) -> bool {
        // In view space, z is the distance along the view.
        let to_view = DMat4::from_scale(DVec3::new(1.0, 1.0, -1.0))
            * rh::view::look_at_mat4(self.view.eye, self.view.target, DVec3::Y)
            * object.transform.as_dmat4();
        let placed = Vec::from_iter(mesh.positions.iter().map(|point| to_view.transform_point3(point.as_dvec3())));
        let mut triangles = mesh.indices.as_chunks::<3>().0.iter();
        triangles.any(|triangle| self.clip_and_fill(triangle.map(|index| placed[index as usize]), &mut visit))
    }

    fn clip_and_fill(&self, triangle: [DVec3; 3], visit: &mut impl Visit) -> bool {
        let View { near, far, .. } = *self.view;
        if triangle.iter().all(|corner| (near..=far).contains(&corner.z)) {
            return self.fill(triangle, visit);
        }
        let ring = clip(&clip(&triangle, |corner| corner.z - near), |corner| far - corner.z);
        (2..ring.len()).any(|last| self.fill([ring[0], ring[last - 1], ring[last]], visit))
    }

    fn fill(&self, triangle: [DVec3; 3], visit: &mut impl Visit) -> bool {
        let middle = DVec3::new(self.width as f64, self.height as f64, 0.0) / 2.0;
        let scale = middle.y / (self.view.fov / 2.0).tan();
        let mut corners = triangle.map(|point| middle + DVec3::new(point.x * scale, -point.y * scale, 1.0) / point.z);
        // With y down, a front face has a negative area.
        let area = (corners[1] - corners[0]).cross(corners[2] - corners[0]).z;
        if area == 0.0 || (area > 0.0 && !self.two_sided) {
            return false;
        }
        if area < 0.0 {
            corners.swap(1, 2);
        }
        let low = corners[0].min(corners[1]).min(corners[2]);
        let high = corners[0].max(corners[1]).max(corners[2]);
        let depths = DVec3::from(corners.map(|corner| corner.z));
        // Each corner's weight is the distance from the opposite edge, times that edge's length.
        let starts = [1, 2, 0].map(|corner| corners[corner].truncate());
        let edges = [0, 1, 2].map(|edge| starts[(edge + 1) % 3] - starts[edge]);
        let least = DVec3::from(edges.map(|edge| -self.growth * edge.length()));
        for y in centres(low.y, high.y, self.height) {
            for x in centres(low.x, high.x, self.width) {
                let centre = DVec3::new(x as f64, y as f64, 0.0).truncate() + 0.5;
                let weights = DVec3::from([0, 1, 2].map(|edge| edges[edge].perp_dot(centre - starts[edge])));
                if weights.cmpge(least).all()
                    && visit(y * self.width + x, (weights.dot(depths) / area.abs()).clamp(low.z, high.z))
                {
                    return true;
                }
            }
        }
        false
    }
}

/// The pixels, of `count`, whose centres may lie between two coordinates.
fn centres(low: f64, high: f64, count: usize) -> Range<usize> {
    (low - 0.5 - DOUBT).ceil() as usize..((high + 0.5 + DOUBT).floor() as usize).min(count)
}

/// The part of a convex polygon at which `height` is not negative.
fn clip(ring: &[DVec3], height: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        if height(from) >= 0.0 {
            kept.push(from);
        }
        if (height(from) >= 0.0) != (height(to) >= 0.0) {
            kept.push(from + (to - from) * height(from) / (height(from) - height(to)));
        }
    }
    kept
}

fn box_around(&Mesh { min, max, .. }: &Mesh) -> Mesh {
    let corner = |bits: u32| Vec3::select(BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0), max, min);
    let faces = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let indices = faces.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
    Mesh { positions: (0..8).map(corner).collect(), indices, min, max }
}

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args());
    let [_, flat, cameras, width, height] = &arguments[..] else {
        return Err("usage: reference FLAT CAMERAS WIDTH HEIGHT".into());
    };
    let level = inputs::read_level(flat)?;
    let boxes = Vec::from_iter(level.meshes.iter().map(box_around));
    for view in &inputs::read_views(cameras)? {
        let exact = Rasterizer {
            view,
            width: width.parse()?,
            height: height.parse()?,
            two_sided: level.two_sided,
            growth: 0.0,
        };
        let print_shown = |label: &str, occluders: Rasterizer<'_>, objects: Rasterizer<'_>, shapes: &[Mesh]| {
            let mut nearest = vec![0.0f64; exact.width * exact.height];
            for object in level.objects.iter().filter(|object| object.occludes) {
                occluders.draw(object, &level.meshes[object.mesh], |pixel, depth| {
                    nearest[pixel] = nearest[pixel].max(depth);
                    false
                });
            }
            let shows = |object: &&Object| {
                objects.draw(object, &shapes[object.mesh], |pixel, depth| depth >= nearest[pixel] * (1.0 - 1e-9))
            };
            let names = level.objects.iter().filter(shows).map(|object| format!(" {}", object.name));
            println!("{label}{}", String::from_iter(names));
        };
        let [grown, shrunk] = [DOUBT, -DOUBT].map(|growth| Rasterizer { growth, ..exact });
        print_shown("needed", grown, shrunk, &level.meshes);
        print_shown("boxes", exact, Rasterizer { two_sided: true, ..exact }, &boxes);
    }
    Ok(())
}
