//! Large pictures, in which rounding is greatest. The reference would be too slow for all their pixels, so it is given
//! small patches of them.

use fastrand::Rng;
use portcullis::glam::{DVec2, Vec3};
use portcullis::{Culler, Effort, InstructionSet};

use crate::effort::culler_with;
use crate::reference::{assert_keeps_what_shows, open_distances};
use crate::world::{Eye, World, kept};
use crate::{detailed, random};

const PATCH: u32 = 24;

/// An eye that has some of another's pixels, from a corner on.
fn patch(eye: &Eye, [x, y]: [u32; 2]) -> Eye {
    let corner = |x: u32, y: u32| eye.unproject(DVec2::new(x.into(), y.into()), 1.0).truncate();
    Eye { window: [corner(x, y + PATCH), corner(x + PATCH, y)], size: [PATCH; 2], ..*eye }
}

/// Adds specks a pixel wide to a patch, each just before the occluders or just behind.
fn add_specks(random: &mut Rng, world: &mut World, eye: &Eye) {
    let open = open_distances(world, eye);
    for _ in 0..40 {
        let [x, y] = [(); 2].map(|_| random.u32(..PATCH));
        let beside = (y * PATCH + (x + 1).min(PATCH - 1)) as usize;
        let distance = open[beside].min(150.0) * [0.9999, 1.001, 1.3][random.usize(..3)];
        let center = eye.point(f64::from(x) + 0.5, f64::from(y) + 0.5, distance);
        let pixel = center.distance(eye.point(f64::from(x) + 1.5, f64::from(y) + 0.5, distance));
        world.object(center, Vec3::splat(pixel.max(1e-6) * 0.3));
    }
}

/// A patch that an outline crosses, if one is found soon.
fn patch_on_an_edge(random: &mut Rng, world: &World, eye: &Eye) -> Eye {
    let tried = (0..30).map(|_| patch(eye, eye.size.map(|side| random.u32(..=side - PATCH))));
    let contrast = |eye: &Eye| {
        let open = open_distances(world, eye).into_iter().map(|distance| distance.min(1e3));
        (100.0 * open.clone().fold(0.0, f64::max) / open.fold(f64::MAX, f64::min)) as u32
    };
    tried.max_by_key(contrast).unwrap()
}

fn check(size: [u32; 2], seeds: u64) {
    let (mut showing, mut hidden) = (0, 0);
    for seed in 0..random::seeds(seeds) {
        println!("seed {seed}");
        let random = &mut Rng::with_seed(seed);
        let mut world = if seed % 6 == 5 { detailed::world(random) } else { random::world(random, Vec3::ZERO) };
        let eye = Eye { size, samples: [1, 1, 1, 4][seed as usize % 4], ..random::eye(random, Vec3::ZERO) };
        world.boxes.truncate(60);
        let patches = [(); 4].map(|_| patch_on_an_edge(random, &world, &eye));
        patches.iter().for_each(|patch| add_specks(random, &mut world, patch));

        let (scene, mut culler): (_, Culler) =
            (world.scene(), culler_with([Effort::Thorough, Effort::Fast][seed as usize / 4 % 2]));
        let result = kept(&mut culler, &scene, &eye, world.boxes.len());
        showing += patches.iter().map(|patch| assert_keeps_what_shows(&world, patch, &result)).sum::<usize>();
        hidden += result[60..].iter().filter(|kept| !**kept).count();
        for set in InstructionSet::supported() {
            culler.settings.instruction_set = set;
            assert_eq!(kept(&mut culler, &scene, &eye, world.boxes.len()), result, "{set}");
        }
    }
    assert!(
        showing.min(hidden) > 10 * seeds as usize,
        "too little is tested: {showing} show, and {hidden} specks are hidden"
    );
}

#[test]
fn the_promise_holds_at_1920_by_1080() {
    check([1920, 1080], 48);
}

#[test]
fn the_promise_holds_at_7680_by_4320() {
    check([7680, 4320], 24);
}
