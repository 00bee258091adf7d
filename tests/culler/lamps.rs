//! Point and spot lights, held against rays toward the light from points that the camera sees.

use std::f32::consts::PI;

use fastrand::Rng;
use portcullis::glam::{DAffine3, DVec2, DVec3, Vec3};
use portcullis::{Culler, Effort, Error, InstructionSet, Light, Scene, Threads, Visibility};

use crate::casters::ray_meets;
use crate::effort::culler_with;
use crate::random::{self, between, vector};
use crate::world::{Eye, World, quad, v};
use crate::{detailed, reference};

#[derive(Debug, PartialEq)]
struct Found {
    is_visible: bool,
    casters: Vec<usize>,
    faces: [Vec<usize>; 6],
}

fn find(culler: &mut Culler, scene: &Scene, light: &Light) -> Found {
    let indices = |kept: Visibility<'_>| {
        assert_eq!(kept.len(), kept.iter().count());
        Vec::from_iter(kept.iter().map(|object| object.index()))
    };
    let lit = culler.cull_light(scene, light).unwrap();
    Found { is_visible: lit.is_visible(), casters: indices(lit.casters()), faces: lit.faces().map(indices) }
}

#[derive(Debug)]
struct Lamp {
    position: DVec3,
    direction: Vec3,
    range: f32,
    half_angle: f32,
    margin: f32,
}

impl Lamp {
    /// It may be anywhere, inside a box, or at the eye.
    fn random(random: &mut Rng, world: &World, eye: &Eye) -> Self {
        let in_box = world.boxes[random.usize(..world.boxes.len())].translation.into();
        let position = [vector(random, 30.0), vector(random, 15.0), in_box, eye.position.as_vec3()][random.usize(..4)];
        Self {
            position: position.as_dvec3(),
            direction: vector(random, 1.0),
            range: [3.0, 10.0, 25.0, 1e4][random.usize(..4)],
            half_angle: if random.bool() { PI } else { between(random, 0.1, 2.0) },
            margin: [0.0, 0.7][random.usize(..2)],
        }
    }

    fn light(&self, offset: DVec3) -> Light {
        Light::spot(self.position + offset, self.direction, self.range, self.half_angle).with_margin(self.margin)
    }

    fn reaches(&self, point: DVec3) -> bool {
        let way = point - self.position;
        way.length() <= self.range.into() && way.angle_between(self.direction.as_dvec3()) <= self.half_angle.into()
    }
}

/// Points that the camera sees, at all its samples: on the occluders, and in the open before them.
fn receivers(random: &mut Rng, world: &World, eye: &Eye) -> Vec<DVec3> {
    let mut points = Vec::new();
    for eye in reference::eyes_by_sample(eye) {
        let open = reference::open_distances(world, &eye);
        for _ in 0..1200 / eye.samples {
            let [x, y] = eye.size.map(|side| random.u32(..side));
            let farthest = open[(y * eye.size[0] + x) as usize].min(120.0);
            let distance = if random.bool() { farthest } else { eye.near + random.f64() * (farthest - eye.near) };
            let seen = eye.unproject(DVec2::new(x.into(), y.into()) + 0.5, distance);
            points.extend((distance >= eye.near).then(|| eye.view().inverse().transform_point3(seen)));
        }
    }
    points
}

#[test]
fn no_light_and_no_shadow_that_shows_is_lost() {
    let random = &mut Rng::with_seed(5);
    let plain = (0..random::seeds(70)).map(|_| (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO)));
    let (plain, pool) = (Vec::from_iter(plain), Threads::pool(3).unwrap());
    let (mut needed, mut spared, mut dark) = (0, 0, 0);
    for (case, (world, eye)) in plain.into_iter().chain(detailed::cases(10)).enumerate() {
        let eye = Eye { samples: [1, 1, 4][case % 3], ..eye };
        let offset = DVec3::new(1.0, -0.3, 0.7) * [0.0, 0.0, 0.0, 6.4e6][case % 4];
        let scene = world.scene_at(DAffine3::from_translation(offset));
        let camera = Eye { position: eye.position + offset, target: eye.target + offset, ..eye }.camera();
        let effort = [Effort::Thorough, Effort::Fast][case / 4 % 2];
        let [mut culler, mut other, mut blind] = [effort; 3].map(culler_with);
        other.settings.instruction_set = random.choice(Vec::from_iter(InstructionSet::supported())).unwrap();
        other.threads = pool.clone();
        blind.settings.occlusion = false;
        for culler in [&mut culler, &mut other, &mut blind] {
            culler.cull(&scene, &camera).unwrap();
        }

        let to_boxes = Vec::from_iter(world.boxes.iter().map(|transform| transform.as_daffine3().inverse()));
        let receivers = receivers(random, &world, &eye);
        for _ in 0..6 {
            let lamp = Lamp::random(random, &world, &eye);
            let found = find(&mut culler, &scene, &lamp.light(offset));
            assert_eq!(find(&mut other, &scene, &lamp.light(offset)), found, "case {case}");
            for point in receivers.iter().filter(|point| lamp.reaches(**point)) {
                assert!(found.is_visible, "case {case}: {lamp:?} lights {point}, for {eye:?}");
                let way = point + (vector(random, 1.0).normalize() * lamp.margin).as_dvec3() - lamp.position;
                let axis = way.abs().max_position();
                let face = &found.faces[2 * axis + usize::from(way[axis] < 0.0)];
                for object in
                    (0..to_boxes.len()).filter(|object| ray_meets(&to_boxes[*object], lamp.position, way, 1.0))
                {
                    let is_kept = found.casters.contains(&object) && face.contains(&object);
                    assert!(is_kept, "case {case}: object {object} shades {point} from {lamp:?}, for {eye:?}");
                    needed += 1;
                }
            }
            let unoccluded = find(&mut blind, &scene, &lamp.light(offset));
            spared += unoccluded.casters.len() - found.casters.len();
            dark += usize::from(unoccluded.is_visible && !found.is_visible);
        }
    }
    assert!(
        needed > 10_000 && spared > 500 && dark > 5,
        "too little is tested: {needed} needed, {spared} spared, {dark} dark"
    );
}

#[test]
fn a_lamp_behind_a_wall_counts_only_if_its_light_comes_round_it() {
    let (mut world, eye) = (World::default(), Eye::new(60.0, [640, 360]));
    world.occlude(quad(v(0.0, 0.0, -10.0), Vec3::X * 4.0, Vec3::Y * 20.0));
    // One lies between the lamp and the wall's end. The other's shadow runs away from the eye, behind the wall.
    world.object(v(4.0, 0.0, -20.0), Vec3::splat(0.3));
    world.object(v(0.0, 0.0, -24.0), Vec3::splat(0.3));
    let (mut scene, mut culler, place) = (world.scene(), Culler::new(), v(0.0, 0.0, -20.0));
    assert!(culler.cull(&scene, &eye.camera()).unwrap().is_empty());

    assert_eq!(
        find(&mut culler, &scene, &Light::point(place, 5.0)),
        Found { is_visible: false, casters: vec![], faces: <_>::default() }
    );
    let found = find(&mut culler, &scene, &Light::point(place, 12.0));
    assert_eq!(
        (found.is_visible, found.casters, found.faces.map(|face| face.len())),
        (true, vec![0], [1, 0, 0, 0, 0, 0])
    );
    let spots = [Vec3::X, Vec3::NEG_X, Vec3::NEG_Z]
        .map(|direction| find(&mut culler, &scene, &Light::spot(place, direction, 12.0, 0.3)));
    assert_eq!(spots.map(|found| (found.is_visible, found.casters.len())), [(true, 1), (true, 0), (false, 0)]);

    let caster = culler.cull_light(&scene, &Light::point(place, 12.0)).unwrap().casters().iter().next().unwrap();
    scene.set_object_layers(caster, 2).unwrap();
    assert_eq!(
        [1, 2].map(|layers| find(&mut culler, &scene, &Light::point(place, 12.0).with_layers(layers)).casters.len()),
        [0, 1]
    );
}

#[test]
fn bad_lights_are_refused() {
    let (scene, mut culler, good) = (Scene::new(), Culler::new(), Light::point(Vec3::NEG_Z, 1.0));
    assert_eq!(culler.cull_light(&scene, &good).err(), Some(Error::NoFrame));
    culler.cull(&scene, &Eye::new(60.0, [8, 8]).camera()).unwrap();
    for light in [
        Light::point(Vec3::NAN, 1.0),
        Light::point(Vec3::X * 1e20, 1.0),
        Light::point(Vec3::ZERO, -1.0),
        Light::point(Vec3::ZERO, f32::INFINITY),
        Light::spot(Vec3::ZERO, Vec3::ZERO, 1.0, 1.0),
        Light::spot(Vec3::ZERO, Vec3::X, 1.0, 4.0),
        Light::spot(Vec3::ZERO, Vec3::X, 1.0, f32::NAN),
        good.with_margin(-1.0),
    ] {
        assert_eq!(culler.cull_light(&scene, &light).err(), Some(Error::InvalidLight), "{light:?}");
    }
    assert!(culler.cull_light(&scene, &good).unwrap().is_visible());
}
