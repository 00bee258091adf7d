//! A plan of a stage, drawn from its geometry between the eye and the floor below it.

use std::ops::RangeInclusive;

use glam::{DVec3, Vec2, Vec3, Vec3Swizzles};

use super::pick::pick;
use crate::level::Aabb;
use crate::level::focus::{Focus, core_of};
use crate::level::ray::Ray;
use crate::stage::{Stage, masks};

pub const PIXELS: usize = 256;
/// The plan takes in what lies this many times as far below the eye as the floor does, so that steps and slopes show.
const DEPTH: f32 = 1.6;
/// It is drawn again once either of its heights is off by this share of their difference.
const TOLERANCE: f32 = 0.25;
/// A triangle is a floor if its unit normal rises by more than this, and otherwise a wall.
const LEVEL_ENOUGH: f32 = 0.6;
/// What is no wider than this many pixels is drawn as a dot.
const DOT: f32 = 2.5;

/// The square of the world that is shown. North, which is -z, is up.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The world's x and z at the top left corner.
    corner: Vec2,
    side: f32,
}

impl Extent {
    /// Frames the bulk of the detail, so that a distant wood or mountain does not shrink the town.
    pub fn of(stage: &Stage) -> Self {
        let Focus { bounds, points } = Focus::of(&stage.level);
        let bulk = core_of(&points, 0.05);
        let one = bulk.grown(bulk.size().max_element() * 0.3).intersection(bounds);
        let Aabb { min, max } = if stage.copies() > 1 { stage.bounds() } else { one };
        let side = ((max - min).xz().max_element() * 1.06).max(1e-6);
        Self { corner: min.midpoint(max).xz() - side / 2.0, side }
    }

    /// From 0 to 1 across the plan, and down it.
    pub fn share(self, point: Vec3) -> Vec2 {
        (point.xz() - self.corner) / self.side
    }

    fn pixel(self, point: Vec3) -> Vec2 {
        self.share(point) * PIXELS as f32
    }

    /// The number of the pixel that a point lies in, if any.
    pub fn index(self, point: Vec3) -> Option<u16> {
        index(self.pixel(point))
    }
}

fn index(pixel: Vec2) -> Option<u16> {
    let is_inside = pixel.cmpge(Vec2::ZERO).all() && pixel.cmplt(Vec2::splat(PIXELS as f32)).all();
    is_inside.then(|| (pixel.y as usize * PIXELS + pixel.x as usize) as u16)
}

const _: () = assert!(PIXELS * PIXELS <= 1 << u16::BITS);

/// A pixel at which an instance has a wall.
pub struct Mark {
    pub instance: u32,
    pub pixel: u16,
}

pub struct FloorPlan {
    pub heights: RangeInclusive<f32>,
    /// By pixel, whether a floor lies there.
    pub floor: Vec<bool>,
    /// Of the instances that stand still.
    pub marks: Vec<Mark>,
}

/// The heights that a plan for an eye takes in. With nothing below the eye, that is all from there down.
pub fn heights_for(stage: &Stage, eye: DVec3) -> RangeInclusive<f32> {
    let below = pick(stage, &[&stage.drawn], Ray { origin: eye, direction: DVec3::NEG_Y });
    let top = (eye.y as f32).max(stage.bounds().min.y);
    below.map_or(stage.bounds().min.y, |floor| top - floor.distance as f32 * DEPTH)..=top
}

impl FloorPlan {
    pub fn new(stage: &Stage, extent: Extent, heights: RangeInclusive<f32>) -> Self {
        let mut plan = Self { heights, floor: vec![false; PIXELS * PIXELS], marks: Vec::new() };
        let [low, high] = [extent.corner, extent.corner + extent.side];
        let slab = Aabb {
            min: Vec3::new(low.x, *plan.heights.start(), low.y),
            max: Vec3::new(high.x, *plan.heights.end(), high.y),
        };
        let mut still = stage.drawn.clone();
        stage.moving_instances().for_each(|instance| masks::clear(&mut still, instance));
        // By pixel, the last instance that marked it.
        let mut owners = vec![u32::MAX; PIXELS * PIXELS];
        for instance in masks::indices(&still) {
            let aabb = stage.aabb(instance);
            if !aabb.meets(slab) {
                continue;
            }
            let mut mark = |pixel: u16| {
                if std::mem::replace(&mut owners[usize::from(pixel)], instance as u32) != instance as u32 {
                    plan.marks.push(Mark { instance: instance as u32, pixel });
                }
            };
            if (extent.pixel(aabb.max) - extent.pixel(aabb.min)).max_element() <= DOT {
                extent.index(aabb.center()).into_iter().for_each(mark);
                continue;
            }
            let (mesh, transform) = (stage.mesh(instance), stage.transform(instance));
            for triangle in mesh.parts.iter().flat_map(|part| mesh.triangles(part)) {
                let corners @ [a, b, c] = mesh.corners(*triangle).map(|corner| transform.transform_point3(corner));
                let own = Aabb { min: a.min(b).min(c), max: a.max(b).max(c) };
                if !own.meets(slab) {
                    continue;
                }
                if (b - a).cross(c - a).normalize_or_zero().y.abs() > LEVEL_ENOUGH {
                    fill(corners.map(|corner| extent.pixel(corner)), &mut plan.floor);
                } else if let Some(ends) = section(corners, slab.max.y.min(own.center().y.midpoint(own.max.y))) {
                    trace(ends.map(|end| extent.pixel(end)), &mut mark);
                }
            }
        }
        plan
    }

    pub fn serves(&self, heights: &RangeInclusive<f32>) -> bool {
        let tolerance = (heights.end() - heights.start()) * TOLERANCE;
        (self.heights.start() - heights.start()).abs().max((self.heights.end() - heights.end()).abs()) <= tolerance
    }
}

/// Where a triangle crosses a height.
fn section(corners: [Vec3; 3], height: f32) -> Option<[Vec3; 2]> {
    let edges = (0..3).map(|edge| [corners[edge], corners[(edge + 1) % 3]]);
    let crossing = edges.filter(|[from, to]| (from.y <= height) != (to.y <= height));
    let mut points = crossing.map(|[from, to]| from.lerp(to, (height - from.y) / (to.y - from.y)));
    Some([points.next()?, points.next()?])
}

/// Visits the pixels along a line.
fn trace([from, to]: [Vec2; 2], mut visit: impl FnMut(u16)) {
    // The line is cut to the plan first, as it may be a thousand times as long.
    let run = (to - from).map(|step| if step == 0.0 { 1e-9 } else { step });
    let [near, far] = [-from / run, (PIXELS as f32 - from) / run];
    let [start, end] = [near.min(far).max_element().max(0.0), near.max(far).min_element().min(1.0)];
    let steps = (run.abs().max_element() * (end - start)).ceil().min(2.0 * PIXELS as f32) as u32;
    let points = (0..=steps).map(|step| from + run * (start + (end - start) * step as f32 / steps.max(1) as f32));
    points.filter_map(index).for_each(&mut visit);
}

/// Sets the pixels whose centres a triangle covers.
fn fill(corners @ [a, b, c]: [Vec2; 3], pixels: &mut [bool]) {
    let first_after = |place: f32| ((place - 0.5).ceil() as usize).min(PIXELS);
    for row in first_after(a.y.min(b.y).min(c.y))..first_after(a.y.max(b.y).max(c.y)) {
        if let Some([from, to]) = section(corners.map(|corner| corner.extend(0.0)), row as f32 + 0.5) {
            pixels[row * PIXELS..][first_after(from.x.min(to.x))..first_after(from.x.max(to.x))].fill(true);
        }
    }
}

#[test]
fn a_triangle_covers_its_area_and_a_long_line_its_pixels_within_the_plan() {
    let mut pixels = vec![false; PIXELS * PIXELS];
    fill([Vec2::new(-1e4, 10.0), Vec2::new(1e4, 10.0), Vec2::new(0.0, -1e6)], &mut pixels);
    assert_eq!(pixels.iter().position(|is_set| !is_set), Some(10 * PIXELS));
    assert_eq!(pixels.iter().filter(|is_set| **is_set).count(), 10 * PIXELS);

    let mut visited = std::collections::BTreeSet::new();
    trace([Vec2::new(-5000.5, 3.5), Vec2::new(9000.5, 3.5)], |pixel| _ = visited.insert(usize::from(pixel)));
    assert!(visited.len() > PIXELS * 9 / 10 && visited.iter().all(|pixel| pixel / PIXELS == 3));
}
