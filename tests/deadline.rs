//! The time budget. This is a program of its own because it lends the library a clock, which moves by a microsecond
//! whenever it is read. So time is a measure of work, and is the same on every run.

use std::cell::Cell;
use std::time::Duration;

use fastrand::Rng;
use portcullis::glam::{Mat4, Vec3, camera::rh};
use portcullis::{Bounds, Camera, Cascade, Culler, Light, Mesh, Scene, Sides, Sun, Threads, Visibility, set_clock};

thread_local!(static READINGS: Cell<u64> = const { Cell::new(0) });

fn now() -> Duration {
    READINGS.set(READINGS.get() + 1);
    Duration::from_micros(READINGS.get())
}

/// Streets of house fronts, with props among them.
fn town() -> Scene {
    let corners = [[-4.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 9.0, 0.0], [-4.0, 9.0, 0.0]];
    let front = Mesh::new(&corners, &[0u16, 1, 2, 0, 2, 3], Sides::Both).unwrap();
    let mut random = Rng::with_seed(1);
    let mut place = || Vec3::new(random.f32() * 600.0 - 300.0, 0.0, random.f32() * -400.0 - 20.0);
    let mut scene = Scene::new();
    scene.add_occluders((0..800).map(|_| (&front, Mat4::from_translation(place())))).unwrap();
    scene.add_objects((0..100_000).map(|_| place()).map(|corner| Bounds::new(corner, corner + 0.5))).unwrap();
    scene
}

fn camera() -> Camera {
    Camera::new(
        Mat4::from_translation(Vec3::NEG_Y * 6.0),
        rh::proj::directx::perspective(1.0, 1.8, 0.1, 900.0),
        [1280, 720],
    )
}

fn with_budget(micros: Option<u64>) -> Culler {
    set_clock(now);
    let mut culler = Culler::new();
    culler.settings.time_budget = micros.map(Duration::from_micros);
    culler
}

fn holds(more: Visibility<'_>, fewer: Visibility<'_>) -> bool {
    fewer.iter().all(|object| more.contains(object))
}

#[test]
fn more_time_only_culls_more_and_no_frame_overruns() {
    let (scene, mut free, mut blind) = (town(), with_budget(None), with_budget(None));
    blind.settings.occlusion = false;
    let (proved, in_frustum) = (free.cull(&scene, &camera()).unwrap(), blind.cull(&scene, &camera()).unwrap());
    let mut ample = with_budget(Some(1_000_000));
    assert_eq!(ample.cull(&scene, &camera()).unwrap().len(), proved.len());
    assert!(!ample.stats().budget_exhausted);

    let needed = ample.stats().total_time().as_micros() as u64;
    let mut counts = Vec::new();
    for budget in [0, needed / 3, needed / 2, needed * 3 / 4] {
        let mut culler = with_budget(Some(budget));
        let kept = culler.cull(&scene, &camera()).unwrap();
        assert!(holds(kept, proved) && holds(in_frustum, kept), "with {budget} of {needed}");
        counts.push(kept.len());
        let stats = culler.stats();
        assert!(
            stats.budget_exhausted && stats.total_time().as_micros() as u64 <= budget * 6 / 5 + 10,
            "{stats:?} with {budget}"
        );
    }
    assert!(counts[0] == in_frustum.len() && counts.is_sorted_by(|a, b| a > b), "{counts:?}");
    let (hidden_in_half, hidden) = (counts[0] - counts[2], counts[0] - proved.len());
    assert!(2 * hidden_in_half > hidden, "half the time hides only {hidden_in_half} of {hidden}");
}

#[test]
fn a_late_frame_loses_nothing_with_threads_samples_or_coherence_and_the_next_is_whole() {
    let (scene, mut free, mut culler) = (town(), with_budget(None), with_budget(None));
    let camera = camera().with_msaa(4);
    let proved = free.cull(&scene, &camera).unwrap();
    culler.threads = Threads::pool(3).unwrap();
    culler.settings.coherent = true;
    for budget in [5, 50, 150, 400] {
        culler.settings.time_budget = Some(Duration::from_micros(budget));
        assert!(holds(culler.cull(&scene, &camera).unwrap(), proved), "with {budget}");
    }
    culler.settings = free.settings;
    let proved = free.visibility(&scene).unwrap();
    assert_eq!(culler.cull(&scene, &camera).unwrap().len(), proved.len());
    assert!(!culler.stats().budget_exhausted);
}

#[test]
fn shadows_have_what_their_frame_has_left() {
    let (scene, cascades) = (town(), [Cascade::new(0.0..500.0, 0.1)]);
    let (sun, lamp) = (Sun::new([1.0, -1.0, 0.0], &cascades), Light::point([0.0, 3.0, -200.0], 150.0));
    let mut ample = with_budget(Some(1_000_000));
    ample.cull(&scene, &camera()).unwrap();
    let mut tight = with_budget(Some(ample.stats().total_time().as_micros() as u64 * 3));
    tight.cull(&scene, &camera()).unwrap();
    assert!(!tight.stats().budget_exhausted);
    // No call gets a fresh budget, so calls that each fit use it up between them.
    assert!(
        (0..1000).any(|_| tight.cull_light(&scene, &Light::point([0.0, 3.0, -99.0], 9.0)).is_ok()
            && tight.stats().budget_exhausted)
    );

    let [late, proved] =
        [&mut tight, &mut ample].map(|culler| culler.cull_casters(&scene, &sun).unwrap().cascades().next().unwrap());
    assert!(holds(late, proved) && late.len() > proved.len());
    let [late, proved] = [&mut tight, &mut ample].map(|culler| culler.cull_light(&scene, &lamp).unwrap().casters());
    assert!(holds(late, proved) && late.len() > proved.len());
    assert_eq!([tight, ample].map(|culler| culler.stats().budget_exhausted), [true, false]);
}
