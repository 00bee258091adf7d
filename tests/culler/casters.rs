//! Shadow casters, held against rays toward the sun from points that the camera sees.

use fastrand::Rng;
use portcullis::glam::{DAffine3, DVec2, DVec3, Vec3};
use portcullis::{Cascade, Culler, Effort, Error, InstructionSet, Scene, Sun, Threads};

use crate::effort::culler_with;
use crate::world::{Eye, World, block, bounds, kept, quad, v};
use crate::{detailed, random, reference};

fn casters(culler: &mut Culler, scene: &Scene, eye: &Eye, sun: &Sun<'_>) -> Vec<Vec<usize>> {
    culler.cull(scene, &eye.camera()).unwrap();
    let casters = culler.cull_casters(scene, sun).unwrap();
    let indices = casters.cascades().map(|kept| Vec::from_iter(kept.iter().map(|object| object.index())));
    let indices: Vec<_> = indices.collect();
    assert!(casters.cascades().zip(&indices).all(|(kept, indices)| kept.len() == indices.len()));
    indices
}

/// Whether a ray meets a box within so many times its direction.
pub fn ray_meets(to_box: &DAffine3, origin: DVec3, direction: DVec3, length: f64) -> bool {
    let (origin, direction) = (to_box.transform_point3(origin), to_box.transform_vector3(direction));
    let [low, high] = [-1.0, 1.0].map(|side| (side - origin) / direction);
    low.min(high).max_element().max(0.0) <= low.max(high).min_element().min(length)
}

#[test]
fn every_shadow_that_shows_keeps_its_caster() {
    let random = &mut Rng::with_seed(11);
    let plain = (0..random::seeds(80)).map(|_| (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO)));
    let (plain, mut needed, mut spared) = (Vec::from_iter(plain), 0, 0);
    for (case, (world, eye)) in plain.into_iter().chain(detailed::cases(10)).enumerate() {
        let (forward, margin) = ((eye.target - eye.position).as_vec3(), [0.0, 1.5][case % 2]);
        let direction = [random::vector(random, 1.0), Vec3::NEG_Y, Vec3::X, forward, -forward][case % 5];
        let ranges = [0.0..8.0, 8.0..30.0, 25.0..f32::INFINITY];
        let cascades = ranges.clone().map(|distances| Cascade::new(distances, margin));
        let (scene, sun) = (world.scene(), Sun::new(direction, &cascades));
        let effort = [Effort::Thorough, Effort::Thorough, Effort::Fast][case / 2 % 3];
        let found = casters(&mut culler_with(effort), &scene, &eye, &sun);
        for set in InstructionSet::supported() {
            let mut culler = culler_with(effort);
            (culler.settings.instruction_set, culler.threads) = (set, Threads::pool(1 + case % 3).unwrap());
            assert_eq!(casters(&mut culler, &scene, &eye, &sun), found, "case {case}, {set}");
        }

        let to_boxes: Vec<_> = world.boxes.iter().map(|transform| transform.as_daffine3().inverse()).collect();
        let places = || world.boxes.iter().map(|transform| transform.translation.as_dvec3());
        let [low, high] = [DVec3::min, DVec3::max].map(|extreme| places().reduce(extreme).unwrap());
        let open = reference::open_distances(&world, &eye);
        for _ in 0..1500 {
            let [x, y] = eye.size.map(|side| random.u32(..side));
            let farthest = open[(y * eye.size[0] + x) as usize].min(120.0);
            let distance = if random.bool() { farthest } else { eye.near + random.f64() * (farthest - eye.near) };
            let seen = eye.unproject(DVec2::new(x.into(), y.into()) + 0.5, distance);
            let point = eye.view().inverse().transform_point3(seen);
            if distance < eye.near || point.clamp(low, high) != point {
                continue;
            }
            let point = point + (random::vector(random, 1.0).normalize() * margin).as_dvec3();
            let distance = (distance - if eye.orthographic { eye.near } else { 0.0 }) as f32;
            for object in (0..to_boxes.len())
                .filter(|object| ray_meets(&to_boxes[*object], point, -direction.as_dvec3(), f64::INFINITY))
            {
                for (_, found) in ranges.iter().zip(&found).filter(|(range, _)| range.contains(&distance)) {
                    assert!(found.contains(&object), "case {case}: object {object} shades {point}, for {eye:?}");
                    needed += 1;
                }
            }
        }
        let mut blind = Culler::new();
        blind.settings.occlusion = false;
        spared += casters(&mut blind, &scene, &eye, &sun).concat().len() - found.concat().len();
    }
    assert!(needed > 10_000 && spared > 1000, "the scenes test too little: {needed} needed, {spared} spared");
}

#[test]
fn a_low_town_casts_the_same_shadows_far_from_the_origin() {
    let (mut needed, cascades) = (0, [Cascade::new(0.0..80.0, 0.02)]);
    for seed in 0..random::seeds(12) {
        let (random, mut world) = (&mut Rng::with_seed(seed), World::default());
        world.occlude(quad(Vec3::ZERO, Vec3::Z * 100.0, Vec3::X * 100.0));
        world.occlude(quad(v(0.0, 0.5, -20.0), Vec3::X * 6.0, Vec3::Y * 0.5));
        (0..300).for_each(|_| world.object(random::vector(random, 40.0).with_y(0.05), Vec3::splat(0.05)));
        let tilt = DAffine3::from_rotation_x([0.0, 0.7][seed as usize % 2]);
        let direction = tilt.transform_vector3(random::vector(random, 1.0).with_y(-0.6).as_dvec3()).as_vec3();
        let find = |world: &World, offset: DVec3| {
            let site = DAffine3::from_translation(offset) * tilt;
            let [position, target] = [DVec3::Y * 3.0, DVec3::Z * -10.0].map(|point| site.transform_point3(point));
            let eye = Eye { position, target, ..Eye::new(60.0, [640, 360]) };
            casters(&mut Culler::new(), &world.scene_at(site), &eye, &Sun::new(direction, &cascades)).remove(0)
        };
        // A box that casts even when shrunk is no borderline case.
        let boxes = world.boxes.iter().map(|transform| block(transform.translation.into(), Vec3::splat(0.01)));
        let surely = find(&World { boxes: boxes.collect(), ..world.clone() }, DVec3::ZERO);
        for offset in [DVec3::Y * 6.371e6, DVec3::Y * 3.8e8, DVec3::new(1e9, -3e8, 7e8)] {
            let found = find(&world, offset + random.f64() * 64.0);
            assert!(surely.iter().all(|object| found.contains(object)), "seed {seed}, at {offset}");
            assert!(found.len() <= 2 * surely.len(), "seed {seed}: {} casters for {}", found.len(), surely.len());
        }
        needed += surely.len();
    }
    assert!(needed > 500, "only {needed} casters");
}

#[test]
fn a_hidden_object_casts_only_if_its_shadow_comes_into_view() {
    let (mut world, eye) = (World::default(), Eye::new(60.0, [320, 180]));
    world.occlude(quad(v(0.0, 0.0, -10.0), Vec3::X * 3.0, Vec3::Y * 20.0));
    // Behind the wall, and behind the camera.
    world.object(v(0.0, 0.0, -20.0), Vec3::ONE);
    world.object(v(0.0, 0.0, 20.0), Vec3::ONE);
    let mut scene = world.scene();
    let far_off = scene.add_object(bounds(block(v(50.0, -50.0, 50.0), Vec3::ONE))).unwrap();
    let (mut culler, cascades) = (Culler::new(), [Cascade::new(0.0..12.0, 0.1), Cascade::new(12.0..99.0, 0.1)]);
    assert_eq!(kept(&mut culler, &scene, &eye, 3), [false; 3]);
    let none = Vec::new;
    for (direction, expected) in
        [(Vec3::NEG_Y, [none(), none()]), (Vec3::X, [none(), vec![0]]), (Vec3::NEG_Z, [vec![1], none()])]
    {
        assert_eq!(casters(&mut culler, &scene, &eye, &Sun::new(direction, &cascades)), expected, "{direction}");
    }
    let toward_view = Sun::new(v(-50.0, 50.0, -55.0), &cascades);
    scene.set_object_layers(far_off, 2).unwrap();
    let by_layers = [1, 2].map(|layers| casters(&mut culler, &scene, &eye, &toward_view.with_layers(layers)).remove(0));
    assert_eq!(by_layers, [none(), vec![2]]);
}

#[test]
fn bad_suns_are_refused() {
    let (scene, mut culler, good) = (Scene::new(), Culler::new(), Cascade::new(0.0..1.0, 0.0));
    assert_eq!(culler.cull_casters(&scene, &Sun::new(Vec3::X, &[good])).err(), Some(Error::NoFrame));
    assert_eq!(casters(&mut culler, &scene, &Eye::new(60.0, [8, 8]), &Sun::new(Vec3::X, &[good; 8])), [[]; 8]);
    for (direction, cascades) in [
        (Vec3::ZERO, vec![good]),
        (Vec3::NAN, vec![good]),
        (Vec3::X, vec![good; 9]),
        (Vec3::X, vec![Cascade::new(2.0..1.0, 0.0)]),
        (Vec3::X, vec![Cascade::new(0.0..f32::NAN, 0.0)]),
        (Vec3::X, vec![Cascade::new(0.0..1.0, -1.0)]),
    ] {
        assert_eq!(culler.cull_casters(&scene, &Sun::new(direction, &cascades)).err(), Some(Error::InvalidSun));
    }
}
