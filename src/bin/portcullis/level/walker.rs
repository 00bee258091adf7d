//! Viewpoints at a walker's height, for a level that brings none. Places on its floors are tried at random, and each is
//! judged by level rays all round: by how far one sees, and by how much of the level is hidden from there.
//!
//! A browser must choose the same ones as the desktop. Their sines and logarithms differ in the last bit, so scores are
//! rounded before they are compared.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DQuat, DVec3, Vec3};
use rayon::prelude::*;

use super::focus::Focus;
use super::ray::{Hit, Ray};
use super::viewpoint::{Lens, Viewpoint};
use super::weighted::{Weighted, any_of};
use super::{Aabb, Level, Piece};

const PLACES: usize = 160;
const RAYS: usize = 24;
/// The least upward part of a floor's unit normal.
const LEVEL_ENOUGH: f32 = 0.8;
/// In metres. If rooms are not of a usual height, the level is in other units, and eyes are at a share of that.
const EYE_HEIGHT: f64 = 1.7;
const USUAL_ROOMS: std::ops::Range<f64> = 1.5..20.0;
const SHARE_OF_ROOM: f64 = 0.35;
/// The rays on each side of a view's middle one that lie within its picture.
const SIDE_RAYS: usize = 3;
/// A place from which nothing is hidden counts as if this share of the level were.
const LEAST_HIDDEN: f64 = 0.02;

pub struct Walks {
    /// The best first.
    pub viewpoints: Vec<Viewpoint>,
    /// Whether there is enough around the best for the viewer to start there.
    pub is_inside: bool,
}

struct Place {
    eye: DVec3,
    direction: DVec3,
    /// The share of the rays that meet something.
    enclosure: f64,
    score: f64,
}

struct Surveyor<'a> {
    level: &'a Level,
    focus: &'a Focus,
    /// Those that are drawn, and their boxes.
    pieces: Vec<&'a Piece>,
    boxes: Vec<Aabb>,
    span: f64,
}

/// Finds up to `count` views. `like` gives the near and far planes.
pub fn walks(level: &Level, focus: &Focus, like: &Viewpoint, count: usize) -> Walks {
    let pieces = level.drawn_pieces();
    let boxes = pieces.iter().map(|piece| level.aabb_of(piece)).collect();
    let surveyor = Surveyor { level, focus, pieces, boxes, span: focus.bounds.size().length().into() };
    let floors = surveyor.floor_points();
    let headrooms: Vec<_> = floors.par_iter().map(|floor| surveyor.headroom(*floor)).collect();
    let height = eye_height(&headrooms, surveyor.span);
    let judge = |(floor, headroom): (&DVec3, &Option<f64>)| surveyor.judge(*floor, *headroom, height);
    let mut places: Vec<Place> = floors.par_iter().zip(&headrooms).map(judge).collect();

    let mut chosen = Vec::<Place>::new();
    while chosen.len() < count {
        let apart = |place: &Place| {
            chosen.iter().map(|other| other.eye.distance(place.eye)).fold(surveyor.span / 4.0, f64::min)
        };
        let worth = |index: &usize| places[*index].score * apart(&places[*index]);
        let Some(best) = (0..places.len()).max_by(|a, b| worth(a).total_cmp(&worth(b))) else { break };
        chosen.push(places.swap_remove(best));
    }
    let view = |place: &Place| {
        let target = place.eye + place.direction * height * 4.0;
        Viewpoint::new(place.eye, target, Lens::Perspective(60.0), like.near.min(height / 10.0), like.far)
    };
    Walks {
        is_inside: chosen.first().is_some_and(|best| best.enclosure >= 0.3),
        viewpoints: chosen.iter().map(view).filter(|view| view.check().is_ok()).collect(),
    }
}

fn rounded(score: f64) -> f64 {
    (score * 1024.0).round() / 1024.0
}

fn eye_height(headrooms: &[Option<f64>], span: f64) -> f64 {
    let mut rooms = Vec::from_iter(headrooms.iter().flatten().copied());
    rooms.sort_by(f64::total_cmp);
    let room =
        rooms.get(rooms.len() * 2 / 3).filter(|room| rooms.len() * 3 > headrooms.len() && !USUAL_ROOMS.contains(room));
    room.map_or(EYE_HEIGHT, |room| room * SHARE_OF_ROOM).min(span / 8.0).max(span / 10_000.0)
}

impl Surveyor<'_> {
    /// Points within the focus, on triangles that face up. Pieces count by less than their footprint, so that rooms have
    /// a chance against the land around them.
    fn floor_points(&self) -> Vec<DVec3> {
        let Aabb { min, max } = self.focus.bounds;
        let column = Aabb { min: min.with_y(f32::MIN), max: max.with_y(f32::MAX) };
        let footprint = |aabb: &Aabb| {
            let root = aabb.intersection(column).size().max(Vec3::ZERO).with_y(1.0).element_product().sqrt();
            root * root.sqrt()
        };
        let weights = Weighted::new(self.boxes.iter().map(footprint));
        let random = &mut Rng::with_seed(1);
        let point = |_| {
            let piece = weights.draw(random)?;
            let point = self.point_on_floor(self.pieces[piece], random)?;
            if column.holds(point.as_vec3()) {
                return Some(point);
            }
            // The piece reaches far beyond the focus, as a ground plane does, so it is met from above.
            let within = self.boxes[piece].intersection(column);
            let above = within.min + within.size() * Vec3::new(random.f32(), 1.0, random.f32());
            let ray = Ray { origin: above.as_dvec3() + DVec3::Y * self.span, direction: DVec3::NEG_Y };
            self.cast([piece].into_iter(), ray).map(|hit| ray.at(hit.distance))
        };
        (0..PLACES * 8).filter_map(point).take(PLACES).collect()
    }

    fn point_on_floor(&self, piece: &Piece, random: &mut Rng) -> Option<DVec3> {
        let mesh = self.level.mesh_of(piece);
        let side = piece.transform.matrix3.determinant().signum();
        let all = mesh.triangles(any_of(&mesh.parts, random));
        let tried = Vec::from_iter((0..all.len().min(64)).map(|_| *any_of(all, random)));
        let corners = |triangle| mesh.corners(triangle).map(|corner| piece.transform.transform_vector3(corner));
        let floor_area = |[a, b, c]: [Vec3; 3]| {
            let normal = (b - a).cross(c - a) * side;
            if normal.y >= normal.length() * LEVEL_ENOUGH { normal.y } else { 0.0 }
        };
        let chosen = Weighted::new(tried.iter().map(|triangle| floor_area(corners(*triangle)))).draw(random)?;
        let [a, b, c] = corners(tried[chosen]);
        let shares = Vec3::new(random.f32(), random.f32(), random.f32()) + 0.1;
        let offset = (a * shares.x + b * shares.y + c * shares.z) / shares.element_sum();
        Some(piece.exact_transform().translation + offset.as_dvec3())
    }

    /// For each of an eye's level rays, the share of the level's detail that lies that way and beyond its hit.
    fn hidden_shares(&self, eye: DVec3, hits: &[Option<Hit>; RAYS]) -> [f64; RAYS] {
        let mut shares = [0.0; RAYS];
        for offset in self.focus.points.iter().map(|point| point.as_dvec3() - eye) {
            let ray = (offset.x.atan2(offset.z) / TAU * RAYS as f64).round().rem_euclid(RAYS as f64) as usize % RAYS;
            // What lies high above the rays may show over a wall.
            let run = offset.with_y(0.0).length();
            if offset.y < run && hits[ray].is_some_and(|hit| hit.distance * 1.2 < run) {
                shares[ray] += 1.0 / self.focus.points.len() as f64;
            }
        }
        shares
    }

    /// The nearest hit on either side of some pieces.
    fn cast(&self, pieces: impl Iterator<Item = usize>, ray: Ray) -> Option<Hit> {
        let mut entered = Vec::from_iter(pieces.filter_map(|piece| Some((ray.enters(self.boxes[piece])?, piece))));
        entered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut nearest = None::<Hit>;
        for (entry, piece) in entered {
            let (limit, piece) = (nearest.map_or(f64::INFINITY, |hit| hit.distance), self.pieces[piece]);
            if entry > limit {
                break;
            }
            let hit =
                ray.within(piece.exact_transform()).meets(self.level.mesh_of(piece), |_, hit| hit.distance < limit);
            nearest = hit.or(nearest);
        }
        nearest
    }

    /// The pieces whose boxes hold a point along some axes.
    fn in_line(&self, point: DVec3, axes: u32) -> impl Iterator<Item = usize> {
        let point = point.as_vec3();
        let holds = move |Aabb { min, max }: Aabb| (min.cmple(point) & max.cmpge(point)).bitmask() & axes == axes;
        (0..self.boxes.len()).filter(move |piece| holds(self.boxes[*piece]))
    }

    fn headroom(&self, floor: DVec3) -> Option<f64> {
        let ray = Ray { origin: floor + DVec3::Y * self.span * 1e-5, direction: DVec3::Y };
        self.cast(self.in_line(floor, 0b101), ray).map(|hit| hit.distance)
    }

    fn judge(&self, floor: DVec3, headroom: Option<f64>, height: f64) -> Place {
        let eye = floor + DVec3::Y * headroom.map_or(height, |headroom| height.min(headroom * 0.9));
        let direction = |ray: usize| DQuat::from_rotation_y(TAU * ray as f64 / RAYS as f64) * DVec3::Z;
        let at_height = Vec::from_iter(self.in_line(eye, 0b010));
        let hits: [_; RAYS] = std::array::from_fn(|ray| {
            self.cast(at_height.iter().copied(), Ray { origin: eye, direction: direction(ray) })
        });
        let share = |counts: &dyn Fn(&Hit) -> bool| {
            hits.iter().flatten().filter(|hit| counts(hit)).count() as f64 / RAYS as f64
        };

        // How deep the view is, over the width of the picture. Where a ray leaves the level there is little to see.
        let depth = |ray: usize| hits[ray % RAYS].map_or(2.0, |hit| (hit.distance / height).min(60.0)).ln_1p();
        let view = |ray: usize| {
            [1.0, 2.0, 4.0, 2.0, 1.0]
                .iter()
                .enumerate()
                .map(|(step, weight)| weight * depth(ray + RAYS - 2 + step))
                .sum::<f64>()
        };
        let shares = self.hidden_shares(eye, &hits);
        let hidden =
            |ray: usize| (0..=2 * SIDE_RAYS).map(|step| shares[(ray + RAYS - SIDE_RAYS + step) % RAYS]).sum::<f64>();
        // A wall close ahead hides the most, but is no view. So depth counts for more in the choice of a direction.
        let worth = |ray: usize| rounded(view(ray) * view(ray) * (1.0 + 2.0 * hidden(ray)));
        let best = (0..RAYS).max_by(|a, b| worth(*a).total_cmp(&worth(*b))).unwrap_or(0);
        let enclosure = share(&|_| true);
        // Back faces all round mean the inside of something solid.
        let faults = [
            headroom.is_some_and(|room| room < height * 1.1),
            share(&|hit| !hit.is_front) > 0.4,
            share(&|hit| hit.distance < height * 0.4) > 0.0,
        ];
        let penalty =
            [1e-3, 1e-3, 0.3].iter().zip(faults).filter(|(_, fault)| *fault).map(|(factor, _)| factor).product::<f64>();
        Place {
            eye,
            direction: direction(best),
            enclosure,
            score: rounded(view(best)) * (LEAST_HIDDEN + hidden(best)) * (0.05 + enclosure * enclosure) * penalty,
        }
    }
}
