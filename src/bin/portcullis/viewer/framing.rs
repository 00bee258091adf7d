//! Finds a place from which an object shows.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::level::viewpoint::{Lens, Viewpoint};
use crate::stage::{Stage, masks};

/// The directions that are tried after the present one: so many yaws, at each of these pitches.
const YAWS: u32 = 12;
const PITCHES: [f64; 4] = [-0.35, 0.0, -0.8, -1.4];
/// The distances that are tried, as shares of that at which the object fills the picture.
const DISTANCES: [f64; 3] = [1.0, 0.65, 0.4];
/// How many points of its surface are looked at; and the share of them that is enough, if nothing else is in the way.
const POINTS: usize = 12;
const ENOUGH: f64 = 0.9;

/// A view like `from` that an instance fills. It keeps the direction unless something would be in the way.
pub fn view_of(stage: &Stage, instance: usize, from: &Viewpoint) -> Viewpoint {
    let [low, .., high] = stage.corners(instance);
    let center = low.midpoint(high);
    let radius = 0.6 * low.distance(high);
    let mut like = *from;
    let distance = match &mut like.lens {
        Lens::Perspective(fov) => radius / (fov.to_radians() / 2.0).sin(),
        Lens::Orthographic(height) => {
            *height = 2.0 * radius;
            radius
        }
    };
    let distance = distance.max(like.near + radius);
    let looking = |view: Viewpoint, share: f64| Viewpoint {
        eye: center - view.forward() * distance * share,
        target: center,
        ..view
    };

    let around = stage.aabb(instance).grown(distance as f32);
    let others = masks::indices(&stage.drawn).filter(|other| stage.aabb(*other).meets(around));
    let others = Vec::from_iter(others.filter(|other| *other != instance));
    let points = surface_points(stage, instance);
    let share_seen = |view: &Viewpoint| {
        let is_seen = |point: &&DVec3| {
            let ray = view.ray_toward(**point);
            // Backs count too, or the inside of a wall would pass for a good place.
            let blocks = |other: &usize| {
                ray.within(stage.exact_transform(*other))
                    .meets(stage.mesh(*other), |_, hit| hit.distance < 0.999)
                    .is_some()
            };
            !others.iter().any(blocks)
        };
        points.iter().filter(is_seen).count() as f64 / points.len() as f64
    };

    // Yaws are tried in turn to the left and to the right, ever farther from the present one.
    let yaw = |step: u32| {
        from.angles().x + TAU * f64::from(step.div_ceil(2)) / f64::from(YAWS) * [1.0, -1.0][step as usize % 2]
    };
    let turned = PITCHES
        .into_iter()
        .flat_map(|pitch| (0..YAWS).map(move |step| like.aimed(like.eye, DVec2::new(yaw(step), pitch))));
    let directions = [like].into_iter().chain(turned);
    let mut best = looking(like, 1.0);
    let mut best_share = 0.0;
    for view in DISTANCES.into_iter().flat_map(|share| directions.clone().map(move |view| looking(view, share))) {
        let share = share_seen(&view);
        if share >= ENOUGH {
            return view;
        } else if share > best_share {
            best = view;
            best_share = share;
        }
    }
    best
}

/// The middles of some triangles from all over an instance's mesh.
fn surface_points(stage: &Stage, instance: usize) -> Vec<DVec3> {
    let mesh = stage.mesh(instance);
    let triangles = mesh.parts.iter().flat_map(|part| mesh.triangles(part));
    let middles = triangles.step_by(mesh.triangle_count().div_ceil(POINTS)).map(|triangle| mesh.corners(*triangle));
    middles.map(|[a, b, c]| stage.exact_transform(instance).transform_point3((a + b + c).as_dvec3() / 3.0)).collect()
}
