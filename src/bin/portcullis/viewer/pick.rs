//! What lies along the rays of a view: the object under the pointer, and the reasons for an object's verdict.

use glam::DVec3;
use portcullis::{DepthBuffer, PixelRect};

use crate::level::ray::Ray;
use crate::stage::culling::Request;
use crate::stage::{Stage, masks};

/// How many rays are cast along each side of a rectangle: for the occluders before it, and at most for a pixel that
/// shows.
const OCCLUDER_RAYS: u32 = 7;
const PIXEL_RAYS: [u32; 2] = [15, 255];

#[derive(Clone, Copy)]
pub struct Picked {
    pub instance: usize,
    pub distance: f64,
}

fn nearest(hits: impl Iterator<Item = Picked>) -> Option<Picked> {
    hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
}

/// The instance in any of the masks whose triangles the ray meets first.
pub fn pick(stage: &Stage, masks: &[&[u64]], ray: Ray) -> Option<Picked> {
    nearest(masks.iter().flat_map(|mask| masks::indices(mask)).filter_map(|instance| {
        let ray = ray.within(stage.exact_transform(instance));
        let hit = ray.meets(stage.mesh(instance), |part, hit| stage.level.draws(part, hit))?;
        Some(Picked { instance, distance: hit.distance })
    }))
}

/// Pixels spread evenly over a rectangle, from its middle outward.
fn spread(PixelRect { min, max, .. }: PixelRect, count: u32) -> Vec<[u32; 2]> {
    let along = |axis: usize| {
        let (length, count) = (max[axis] - min[axis], count.min(max[axis] - min[axis]));
        (0..count).map(move |step| min[axis] + (2 * step + 1) * length / (2 * count))
    };
    let mut pixels = Vec::from_iter(along(1).flat_map(|y| along(0).map(move |x| [x, y])));
    pixels.sort_by_key(|pixel| (0..2).map(|axis| pixel[axis].abs_diff(min[axis].midpoint(max[axis]))).sum::<u32>());
    pixels
}

fn ray_through(request: &Request, pixel: [u32; 2]) -> Ray {
    let [x, y] = [0, 1].map(|axis| (f64::from(pixel[axis]) + 0.5) / f64::from(request.depth_size[axis]) * 2.0 - 1.0);
    request.view.ray(request.size, [x, -y])
}

fn entry(stage: &Stage, instance: usize, ray: Ray) -> Option<f64> {
    ray.within(stage.exact_transform(instance)).enters(stage.mesh(instance).bounds)
}

/// The occluders that lie first on the way to an instance's box, with the one that covers most of it first.
pub fn occluders_before(stage: &Stage, request: &Request, instance: usize, rect: PixelRect) -> Vec<usize> {
    let (eye, aabb) = (request.view.eye, stage.aabb(instance));
    let center = aabb.center().as_dvec3();
    // A box too small to meet any pixel's ray is looked at directly.
    let mut rays = vec![(request.view.ray_toward(center), 1.0)];
    let through = spread(rect, OCCLUDER_RAYS).into_iter().map(|pixel| ray_through(request, pixel));
    rays.extend(through.filter_map(|ray| Some((ray, entry(stage, instance, ray)?))));

    let reach = f64::from(aabb.size().length()) + eye.length() * 1e-6;
    let is_near = |other: &usize| {
        let near = stage.aabb(*other).grown(reach as f32);
        *other != instance && rays[0].0.enters(near).is_some_and(|distance| distance <= 1.0)
    };
    let finest = stage.occluders.iter().filter(|occluder| occluder.lod == 0).map(|occluder| occluder.instance);
    let mut near = Vec::from_iter(finest.filter(is_near));
    near.dedup();

    let first = |&(ray, limit): &(Ray, f64)| {
        let hits = near.iter().filter_map(|&instance| {
            let hit = ray.within(stage.exact_transform(instance)).meets(stage.mesh(instance), |part, hit| {
                stage.level.occludes(part, stage.role(instance)) && stage.level.draws(part, hit)
            });
            Some(Picked { instance, distance: hit?.distance }).filter(|hit| hit.distance < limit)
        });
        nearest(hits).map(|hit| hit.instance)
    };
    let mut found = Vec::from_iter(rays.iter().filter_map(first));
    found.sort_unstable();
    let mut runs = Vec::from_iter(found.chunk_by(|a, b| a == b));
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    runs.into_iter().map(|run| run[0]).collect()
}

/// A pixel of the depth buffer at which no occluder is nearer than an instance's box: where its ray enters the box, or
/// else anywhere in its rectangle. Only the pixels that are `wanted` count.
pub fn open_pixel(
    stage: &Stage,
    request: &Request,
    depth: &DepthBuffer<'_>,
    instance: usize,
    rect: PixelRect,
    wanted: impl Fn([u32; 2]) -> bool,
) -> Option<[u32; 2]> {
    // The buffer counts from the eye, or from an orthographic near plane, where rays begin.
    let start = request.view.depth_at_near_plane();
    let is_open = |[x, y]: [u32; 2], entry: f64| {
        wanted([x, y]) && depth.distance(x, y).is_none_or(|distance| f64::from(distance) >= start + entry)
    };
    let shows = |pixel: &[u32; 2]| {
        entry(stage, instance, ray_through(request, *pixel)).is_some_and(|entry| is_open(*pixel, entry))
    };
    PIXEL_RAYS.into_iter().find_map(|count| spread(rect, count).into_iter().find(shows)).or_else(|| {
        let along = |corner: DVec3| (corner - request.view.eye).dot(request.view.forward()) - request.view.near;
        let least = stage.corners(instance).into_iter().map(along).fold(f64::INFINITY, f64::min);
        spread(rect, PIXEL_RAYS[1]).into_iter().find(|pixel| is_open(*pixel, least))
    })
}
