//! The fast effort makes the same promise as the thorough one.

use fastrand::Rng;
use portcullis::glam::{DAffine3, DVec3, Vec3};
use portcullis::{Culler, Effort, InstructionSet, Threads};

use crate::reference::assert_keeps_what_shows;
use crate::world::{Eye, World, kept, quad, v};
use crate::{detailed, random};

pub fn culler_with(effort: Effort) -> Culler {
    let mut culler = Culler::new();
    culler.settings.effort = effort;
    culler
}

fn cases() -> impl Iterator<Item = (World, Eye)> {
    let plain = (0..random::seeds(120)).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let (world, eye) = (random::world(random, Vec3::ZERO), random::eye(random, Vec3::ZERO));
        (world, Eye { samples: [1, 1, 4][seed as usize % 3], ..eye })
    });
    plain.chain(detailed::cases(30))
}

fn count(kept: &[bool]) -> usize {
    kept.iter().filter(|kept| **kept).count()
}

#[test]
fn it_keeps_what_shows_and_not_much_more_wherever_the_world_lies() {
    let (mut showing, mut fast, mut thorough) = (0, 0, 0);
    for (case, (world, eye)) in cases().enumerate() {
        let offset = DVec3::new(1.0, -0.3, 0.7) * [0.0, 6.4e6][case % 2];
        let scene = world.scene_at(DAffine3::from_translation(offset));
        let moved = Eye { position: eye.position + offset, target: eye.target + offset, ..eye };
        let result = kept(&mut culler_with(Effort::Fast), &scene, &moved, world.boxes.len());
        showing += assert_keeps_what_shows(&world, &eye, &result);
        fast += count(&result);
        thorough += count(&kept(&mut Culler::new(), &scene, &moved, world.boxes.len()));
    }
    assert!(
        showing > 2000 && thorough < fast && fast < thorough * 3 / 2,
        "{showing} show; {thorough} and {fast} are kept"
    );
}

#[test]
fn its_result_depends_on_no_instruction_set_threads_or_order() {
    let pool = Threads::pool(3).unwrap();
    for (case, (mut world, eye)) in cases().enumerate() {
        let (scene, mut culler) = (world.scene(), culler_with(Effort::Fast));
        let expected = kept(&mut culler, &scene, &eye, world.boxes.len());
        random::assert_verdicts(&culler, &world, &expected);
        culler.threads = pool.clone();
        culler.settings.tasks = [None, Some(5)][case % 2];
        for set in InstructionSet::supported() {
            culler.settings.instruction_set = set;
            assert_eq!(kept(&mut culler, &scene, &eye, world.boxes.len()), expected, "case {case}, {set}");
        }
        assert_eq!(random::kept_in_another_order(&mut culler, &mut world, &eye), expected, "case {case}");
    }
}

#[test]
fn only_the_thorough_effort_proves_that_a_huge_box_is_hidden() {
    let mut world = World::default();
    world.occlude(quad(v(0.0, 0.0, -5.0), Vec3::X * 50.0, Vec3::Y * 50.0));
    world.object(v(0.0, 0.0, -20.0), Vec3::splat(10.0));
    world.object(v(0.0, 0.0, -20.0), Vec3::ONE);
    let results = [Effort::Thorough, Effort::Fast]
        .map(|effort| kept(&mut culler_with(effort), &world.scene(), &Eye::new(60.0, [640, 360]), 2));
    assert_eq!(results, [[false, false], [true, false]]);
}
