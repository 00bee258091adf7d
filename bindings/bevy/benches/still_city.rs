//! Times the plugin's systems in a headless app of 100,000 still meshes, as a camera turns. Prints medians.

#[path = "../tests/headless/app.rs"]
mod app;
#[path = "../examples/city/city.rs"]
mod city;

use std::time::{Duration, Instant};

use bevy::camera::visibility::VisibilitySystems;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use portcullis_bevy::{OcclusionScene, OcclusionStats, OcclusionSystems};

const BLOCKS: i32 = 32;
const FRAMES: usize = 360;

#[derive(Resource)]
struct Stopwatch {
    start: Instant,
    time: Duration,
}

fn main() {
    let mut app = app::app();
    let start = |mut stopwatch: ResMut<Stopwatch>| stopwatch.start = Instant::now();
    let stop = |mut stopwatch: ResMut<Stopwatch>| stopwatch.time = stopwatch.start.elapsed();
    // Last, and one at a time, so that no other system's work is counted.
    app.insert_resource(Stopwatch { start: Instant::now(), time: Duration::ZERO })
        .add_systems(
            PostUpdate,
            start.after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible).before(OcclusionSystems),
        )
        .add_systems(PostUpdate, stop.after(OcclusionSystems))
        .edit_schedule(PostUpdate, |schedule| _ = schedule.set_executor(SingleThreadedExecutor::new()));
    city::spawn(app.world_mut(), BLOCKS);
    let camera = app.world_mut().spawn(city::camera()).id();
    app.update();
    let scene = app.world().resource::<OcclusionScene>();
    let first = app.world().resource::<Stopwatch>().time;
    println!(
        "{} meshes and {} occluders; the first frame took {first:.1?}",
        scene.object_count(),
        scene.occluder_count()
    );

    for msaa in [Msaa::Off, Msaa::Sample4] {
        let [mut culls, mut own] = [Vec::new(), Vec::new()];
        for _ in 0..FRAMES {
            let mut entity = app.world_mut().entity_mut(camera);
            entity.insert(msaa).get_mut::<Transform>().unwrap().rotate_y(std::f32::consts::TAU / FRAMES as f32);
            app.update();
            let cull = app.world().get::<OcclusionStats>(camera).unwrap().cull.unwrap().total_time();
            culls.push(cull);
            own.push(app.world().resource::<Stopwatch>().time - cull);
        }
        let [cull, own] = [culls, own].map(|mut times| *times.select_nth_unstable(FRAMES / 2).1);
        let OcclusionStats { in_frustum, drawn, .. } = app.world().get(camera).unwrap();
        println!("MSAA {msaa:?}: the cull {cull:.0?}, the plugin's own {own:.0?}; {drawn} drawn of {in_frustum}");
    }
}
