//! Anti-aliasing, thin things, depth clamp and oblique near planes.

use fastrand::Rng;
use portcullis::glam::{DVec2, Vec3};
use portcullis::{Bounds, Culler, Error, Verdict};

use crate::world::{Eye, World, kept, quad, v};
use crate::{detailed, random};

/// Holds plain and detailed random scenes against the reference, each with an eye that `change` has altered.
fn check_with(count: u64, change: impl Fn(&mut Rng, &mut Eye)) {
    let plain = (0..random::seeds(2 * count)).map(|seed| {
        let random = &mut Rng::with_seed(seed + 7000);
        (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO))
    });
    let random = &mut Rng::with_seed(count);
    let cases = plain.chain(detailed::cases(count)).map(|(world, mut eye)| {
        change(random, &mut eye);
        (world, eye)
    });
    random::check_all(2, cases);
}

#[test]
fn the_promise_holds_at_every_sample() {
    check_with(24, |random, eye| (eye.samples, eye.y_down) = (2 << random.u32(..3), random.bool()));
}

#[test]
fn the_promise_holds_under_depth_clamp() {
    check_with(30, |random, eye| (eye.depth_clamp, eye.near) = (true, random::between(random, 0.5, 20.0).into()));
}

#[test]
fn the_promise_holds_with_an_oblique_near_plane() {
    check_with(30, |random, eye| {
        if !eye.orthographic {
            eye.tilt = random::vector(random, 1.5).truncate().as_dvec2();
            (eye.near, eye.far) = (random::between(random, 0.5, 20.0).into(), f64::INFINITY);
        }
    });
}

#[test]
fn a_seam_hides_at_every_sample_and_a_gap_does_not() {
    for (samples, gap, expected) in [(2, 0.0, false), (4, 0.0, false), (8, 0.0, false), (1, 0.9, false), (4, 0.9, true)]
    {
        // A pixel is one unit wide, and the seam lies between two columns of them.
        let (mut world, eye) = (World::default(), Eye { samples, ..Eye::orthographic(64.0, [64, 64]) });
        for side in [-1.0, 1.0] {
            world.occlude(quad(v(side * (10.0 + gap / 2.0), 0.0, -5.0), Vec3::X * 10.0, Vec3::Y * 20.0));
        }
        world.object(v(0.0, 0.0, -20.0), Vec3::splat(3.0));
        assert_eq!(world.check(&eye), [expected], "{samples} samples, a gap of {gap}");
    }
}

#[test]
fn other_numbers_of_samples_are_refused() {
    for samples in [0, 3, 16, u32::MAX] {
        let camera = Eye::new(60.0, [64, 64]).camera().with_msaa(samples);
        assert_eq!(Culler::new().cull(&World::default().scene(), &camera).err(), Some(Error::InvalidSamples));
    }
}

#[test]
fn thin_things_are_kept_on_request_unless_they_are_hidden() {
    let (mut world, eye) = (World::default(), Eye::orthographic(64.0, [64, 64]));
    world.occlude(quad(v(-16.0, 0.0, -5.0), Vec3::X * 16.0, Vec3::Y * 32.0));
    for x in [16.0, -16.0, 60.0] {
        world.object(v(x, 0.0, -20.0), v(8.0, 0.01, 0.01));
    }
    let mut culler = Culler::new();
    assert_eq!(kept(&mut culler, &world.scene(), &eye, 3), [false; 3]);
    culler.settings.keep_thin = true;
    assert_eq!(kept(&mut culler, &world.scene(), &eye, 3), [true, false, false]);
}

#[test]
fn a_point_is_judged_by_what_lies_in_front_of_it() {
    let (mut world, random) = (World::default(), &mut Rng::with_seed(3));
    world.occlude(quad(v(0.0, 0.0, -10.0), Vec3::X * 99.0, Vec3::Y * 99.0));
    for (samples, threshold) in [(1, 0.0), (1, 0.1), (4, 0.0)] {
        let (mut culler, eye) = (Culler::new(), Eye { samples, ..Eye::new(60.0, [160, 90]) });
        culler.settings.occludee_threshold = threshold;
        kept(&mut culler, &world.scene(), &eye, 0);
        let corners = [DVec2::splat(0.001), DVec2::new(159.999, 89.999)];
        for pixel in (0..100).map(|_| DVec2::new(random.f64() * 160.0, random.f64() * 90.0)).chain(corners) {
            let verdicts = [5.0, 20.0].map(|distance| {
                let point = eye.point(pixel.x, pixel.y, distance);
                culler.depth_buffer().unwrap().test(Bounds::new(point, point)).unwrap().verdict
            });
            assert_eq!(verdicts, [Verdict::Visible, Verdict::Occluded], "at {pixel}");
        }
    }
}
