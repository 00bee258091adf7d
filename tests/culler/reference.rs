//! The promise, sample by sample in double precision, with no thought for speed.

use portcullis::Sides;
use portcullis::glam::{DAffine3, DVec2, DVec3, DVec4};

use crate::world::{Eye, World};

const EDGE_MARGIN: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expectation {
    /// It shows at a sample, clear of every occluder's edge.
    Shows,
    /// Well behind occluders, all over its rectangle and a little beyond.
    Hidden,
    /// Well off screen, or behind the camera.
    Outside,
    Either,
}

/// Pixels and a nearness that is linear on screen.
fn project(eye: &Eye, point: DVec3) -> DVec3 {
    let ([low, high], distance) = (eye.window, -point.z);
    let share = (point.truncate() / if eye.orthographic { 1.0 } else { distance } - low) / (high - low);
    DVec3::new(share.x * f64::from(eye.size[0]), (1.0 - share.y) * f64::from(eye.size[1]), nearness(eye, distance))
}

fn nearness(eye: &Eye, distance: f64) -> f64 {
    if eye.orthographic { eye.far - distance } else { 1.0 / distance }
}

/// The index and centre of each pixel within `margin` of the points' rectangle.
fn pixels(eye: &Eye, points: &[DVec3], margin: f64) -> impl Iterator<Item = (usize, DVec2)> + Clone + use<> {
    let range = |axis: usize| {
        let (low, high) =
            points.iter().fold((f64::MAX, f64::MIN), |(low, high), p| (low.min(p[axis]), high.max(p[axis])));
        (low - margin - 0.5).ceil() as u32..((high + margin + 0.5).floor() as u32).min(eye.size[axis])
    };
    let (columns, width) = (range(0), eye.size[0]);
    range(1).flat_map(move |y| {
        columns.clone().map(move |x| ((y * width + x) as usize, DVec2::new(x.into(), y.into()) + 0.5))
    })
}

fn clip(polygon: &[DVec3], plane: DVec4) -> Vec<DVec3> {
    let mut clipped = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [start, end] = [from, to].map(|point| plane.dot(point.extend(1.0)));
        clipped.extend((start >= 0.0).then_some(from));
        clipped.extend(((start >= 0.0) != (end >= 0.0)).then(|| from.lerp(*to, start / (start - end))));
    }
    clipped
}

/// For each pixel: the nearest that an occluder might be, and how near one surely is even 9 pixels further on.
fn draw(world: &World, eye: &Eye) -> Vec<[f64; 2]> {
    let mut buffer = vec![[f64::MIN; 2]; (eye.size[0] * eye.size[1]) as usize];
    for occluder in &world.occluders {
        let to_view = DAffine3::from_mat4(eye.view()) * occluder.transform.as_daffine3();
        for triangle in &occluder.triangles {
            let [a, b, c] = triangle.map(|corner| to_view.transform_point3(corner.as_dvec3()));
            let toward_eye = if eye.orthographic { DVec3::Z } else { -a };
            let front = ((b - a).cross(c - a).dot(toward_eye) > 0.0) != (to_view.matrix3.determinant() < 0.0);
            if occluder.sides != Sides::Both && front != (occluder.sides == Sides::Front) {
                continue;
            }
            let before_eye = DVec4::new(0.0, 0.0, -1.0, -0.01 * eye.near);
            let polygon = clip(&clip(&[a, b, c], eye.near_plane()), before_eye);
            let polygon: Vec<DVec3> = polygon.into_iter().map(|point| project(eye, point)).collect();
            fill(eye, &polygon, &mut buffer);
        }
    }
    buffer
}

fn fill(eye: &Eye, polygon: &[DVec3], buffer: &mut [[f64; 2]]) {
    let edges = || polygon.iter().zip(polygon.iter().cycle().skip(1));
    let normal: DVec3 = edges().map(|(from, to)| (from - polygon[0]).cross(to - polygon[0])).sum();
    let slope = -normal.truncate() / normal.z;
    for (index, center) in pixels(eye, polygon, EDGE_MARGIN) {
        let [might, surely] = &mut buffer[index];
        if normal.z != 0.0
            && edges().all(|(from, to)| (to - from).truncate().perp_dot(center - from.truncate()) * normal.z >= 0.0)
        {
            let nearness = polygon[0].z + slope.dot(center - polygon[0].truncate());
            (*might, *surely) = (might.max(nearness), surely.max(nearness - 9.0 * slope.abs().element_sum()));
        }
        for (from, to) in edges() {
            let along = (to - from).truncate();
            let closest = from.lerp(
                *to,
                ((center - from.truncate()).dot(along) / along.length_squared().max(1e-300)).clamp(0.0, 1.0),
            );
            if closest.truncate().distance(center) <= EDGE_MARGIN {
                *might = might.max(closest.z);
            }
        }
    }
}

/// The distance at which a pixel's ray is first within a box and between the clip planes.
fn enter(eye: &Eye, from_view: &DAffine3, pixel: DVec2) -> Option<f64> {
    let [origin, ahead] = [0.0, 1.0].map(|distance| eye.unproject(pixel, distance));
    let approach = eye.near_plane().truncate().dot(ahead - origin);
    let near = if approach > 0.0 { eye.near / approach } else { f64::INFINITY };
    let first_drawn = match (eye.depth_clamp, eye.orthographic) {
        (false, _) => near,
        (true, false) => 0.0,
        (true, true) => f64::MIN,
    };
    let (direction, origin) = (from_view.transform_vector3(ahead - origin), from_view.transform_point3(origin));
    let direction = direction.map(|step| if step == 0.0 { 1e-300 } else { step });
    let [low, high] = [-1.0, 1.0].map(|side| (side - origin) / direction);
    let entry = low.min(high).max_element().max(first_drawn);
    (entry <= low.max(high).min_element().min(eye.far)).then_some(entry.max(near))
}

/// The standard patterns, in sixteenths of a pixel from its centre, with y toward later rows.
fn pattern(samples: u32) -> &'static [[i8; 2]] {
    match samples {
        1 => &[[0, 0]],
        2 => &[[4, 4], [-4, -4]],
        4 => &[[-2, -6], [6, -2], [-6, 2], [2, 6]],
        _ => &[[1, -3], [-1, 3], [5, 1], [-3, -5], [-5, 5], [-7, -1], [3, 7], [7, -7]],
    }
}

/// For each sample, an eye that has it at the centres of its pixels.
pub fn eyes_by_sample(eye: &Eye) -> impl Iterator<Item = Eye> {
    let pixel = (eye.window[1] - eye.window[0]) / DVec2::from(eye.size.map(f64::from));
    let down = DVec2::new(1.0, if eye.y_down { 1.0 } else { -1.0 });
    pattern(eye.samples).iter().map(move |offset| {
        let shift = DVec2::from(offset.map(f64::from)) / 16.0 * down * pixel;
        Eye { window: eye.window.map(|corner| corner + shift), ..*eye }
    })
}

pub fn expect(world: &World, eye: &Eye) -> Vec<Expectation> {
    let by_sample = eyes_by_sample(eye).map(|eye| expect_at_centres(world, &eye));
    let join = |(one, other)| match (one, other) {
        (Expectation::Shows, _) | (_, Expectation::Shows) => Expectation::Shows,
        _ if one == other => one,
        _ => Expectation::Either,
    };
    by_sample.reduce(|all, next| all.into_iter().zip(next).map(join).collect()).unwrap()
}

fn expect_at_centres(world: &World, eye: &Eye) -> Vec<Expectation> {
    let buffer = draw(world, eye);
    let screen = [DVec3::ZERO, DVec3::new(eye.size[0].into(), eye.size[1].into(), 0.0)];
    let expect = |transform: DAffine3| {
        // A flat box gets the least thickness, so that it has an inverse.
        let mut to_view = DAffine3::from_mat4(eye.view()) * transform;
        for axis in (0..3).filter(|axis| transform.matrix3.col(*axis) == DVec3::ZERO) {
            *to_view.matrix3.col_mut(axis) =
                to_view.matrix3.col((axis + 1) % 3).cross(to_view.matrix3.col((axis + 2) % 3)).normalize() * 1e-9;
        }
        let side = |bit: usize| if bit == 0 { -1.0 } else { 1.0 };
        let corners: [DVec3; 8] =
            std::array::from_fn(|i| to_view.transform_point3(DVec3::new(side(i & 1), side(i & 2), side(i & 4))));
        let (nearest, farthest) =
            corners.iter().fold((f64::MAX, f64::MIN), |(low, high), c| (low.min(-c.z), high.max(-c.z)));
        // What single precision may lose of a box's position.
        let slack = 1e-6 * (transform.translation.length() + eye.position.length() + farthest - nearest);
        let heights = corners.map(|corner| eye.near_plane().dot(corner.extend(1.0)));
        let whole = nearest > slack && heights.iter().all(|height| *height > slack);
        let clipped = !eye.depth_clamp && heights.iter().all(|height| *height < -2.0 * slack - 1e-3);
        let outline = if whole { corners.map(|corner| project(eye, corner)).to_vec() } else { screen.to_vec() };

        let from_view = to_view.inverse();
        let shows = |(index, center): (usize, DVec2)| {
            enter(eye, &from_view, center).is_some_and(|entry| nearness(eye, entry) >= buffer[index][0])
        };
        let pixel = (eye.unproject(DVec2::X, nearest) - eye.unproject(DVec2::ZERO, nearest)).length();
        let mut around = pixels(eye, &outline, 2.5 + 2.0 * slack / pixel).peekable();
        let well_before = nearness(
            eye,
            nearest - slack - if eye.orthographic { 1e-4 * (eye.far - eye.near) } else { 0.05 * nearest },
        );
        if pixels(eye, &outline, 0.0).any(shows) {
            Expectation::Shows
        } else if clipped || (whole && around.peek().is_none()) {
            Expectation::Outside
        } else if whole && around.all(|(index, _)| buffer[index][1] > well_before) {
            Expectation::Hidden
        } else {
            Expectation::Either
        }
    };
    world.boxes.iter().map(|transform| expect(transform.as_daffine3())).collect()
}

/// For each pixel, the distance up to which nothing is in the way.
pub fn open_distances(world: &World, eye: &Eye) -> Vec<f64> {
    let distance = |nearness: f64| if eye.orthographic { eye.far - nearness } else { 1.0 / nearness.max(0.0) };
    draw(world, eye).into_iter().map(|[might, _]| distance(might).min(eye.far)).collect()
}

/// Asserts that all that shows is kept, and returns how many objects that is.
pub fn assert_keeps_what_shows(world: &World, eye: &Eye, kept: &[bool]) -> usize {
    let showing = expect(world, eye).into_iter().enumerate().filter(|(_, expected)| *expected == Expectation::Shows);
    showing.inspect(|(object, _)| assert!(kept[*object], "object {object} shows but was culled, for {eye:?}")).count()
}
