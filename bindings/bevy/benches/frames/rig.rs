//! A headless app, with a stopwatch around the plugin's systems.

use std::time::{Duration, Instant};

use bevy::camera::visibility::VisibilitySystems;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use portcullis_bevy::{OcclusionStats, OcclusionSystems};

use crate::{app, city};

#[derive(Resource)]
struct Stopwatch {
    start: Instant,
    time: Duration,
}

pub struct Rig {
    pub app: App,
    pub camera: Entity,
}

impl Rig {
    pub fn new() -> Self {
        let mut app = app::app(());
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
        let camera = app.world_mut().spawn(city::camera()).id();
        Self { app, camera }
    }

    /// Runs a frame, and returns the plugin's time in it.
    pub fn frame(&mut self) -> Duration {
        self.app.update();
        self.app.world().resource::<Stopwatch>().time
    }

    /// Prints the median times of some frames, before each of which the camera turns and something changes.
    pub fn time(&mut self, name: &str, frames: usize, mut change: impl FnMut(&mut World)) {
        let [mut totals, mut culls] = [Vec::new(), Vec::new()];
        for _ in 0..frames {
            let world = self.app.world_mut();
            world.get_mut::<Transform>(self.camera).unwrap().rotate_y(std::f32::consts::TAU / frames as f32);
            change(world);
            totals.push(self.frame());
            culls.push(self.app.world().get::<OcclusionStats>(self.camera).unwrap().cull.unwrap().total_time());
        }
        let [total, cull] = [totals, culls].map(|mut times| *times.select_nth_unstable(frames / 2).1);
        println!("{name}: {total:.2?}, of which the cull {cull:.2?}");
    }
}
