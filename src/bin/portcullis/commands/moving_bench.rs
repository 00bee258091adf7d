//! `bench --moving`: what a world in motion costs, at first and after a long drift.

use std::time::Instant;

use anyhow::Result;
use glam::{Affine3A, Vec3A};
use portcullis::{Bounds, ObjectId, OccluderId, Scene};

use super::samples::{Figure, Samples, milliseconds};
use super::session::Session;
use crate::level::Aabb;
use crate::stage::Stage;

const OBJECTS: usize = 1000;
const OCCLUDERS: usize = 10;
const DRIFT_FRAMES: usize = 10_000;
/// The fastest thing crosses the level in this many frames.
const FRAMES_TO_CROSS: f32 = 2000.0;

struct Drifter {
    object: ObjectId,
    occluder: Option<OccluderId>,
    bounds: Bounds,
    transform: Affine3A,
    /// Where its middle is, and its step in each frame.
    position: Vec3A,
    velocity: Vec3A,
}

struct Drift {
    scene: Scene,
    drifters: Vec<Drifter>,
    field: Aabb,
}

impl Drift {
    /// Takes objects and occluders from all over the stage, and sends each its own level way.
    fn new(stage: &Stage) -> Self {
        let (mut random, field) = (fastrand::Rng::with_seed(1), stage.bounds());
        let occluders = random.choose_multiple(
            stage
                .occluders
                .iter()
                .filter(|occluder| occluder.lod == 0)
                .map(|occluder| (occluder.instance, Some(occluder.id))),
            OCCLUDERS,
        );
        let others = (0..stage.instances.len()).filter(|instance| !stage.is_occluder(*instance));
        let objects = random.choose_multiple(others.map(|instance| (instance, None)), OBJECTS);
        let speed = field.size().max_element() / FRAMES_TO_CROSS;
        let drifters = occluders.into_iter().chain(objects).map(|(instance, occluder)| Drifter {
            object: stage.objects[instance],
            occluder,
            bounds: Bounds::new(stage.mesh(instance).bounds.min, stage.mesh(instance).bounds.max),
            transform: stage.transform(instance),
            position: stage.aabb(instance).center().into(),
            velocity: Vec3A::new(random.f32() * 2.0 - 1.0, 0.0, random.f32() * 2.0 - 1.0) * speed,
        });
        Self { scene: stage.scene.clone(), drifters: drifters.collect(), field }
    }

    fn step(&mut self) -> Result<()> {
        for drifter in &mut self.drifters {
            let next = drifter.position + drifter.velocity;
            let escapes = next.cmplt(self.field.min.into()) | next.cmpgt(self.field.max.into());
            drifter.velocity = Vec3A::select(escapes, -drifter.velocity, drifter.velocity);
            drifter.position += drifter.velocity;
            drifter.transform.translation += drifter.velocity;
            self.scene.move_object(drifter.object, drifter.bounds.transformed(drifter.transform))?;
            if let Some(occluder) = drifter.occluder {
                self.scene.move_occluder(occluder, drifter.transform)?;
            }
        }
        Ok(())
    }
}

/// Of a frame, in ms.
struct Times {
    updating: f64,
    total: f64,
}

pub fn measure(session: &mut Session) -> Result<Vec<Figure>> {
    let mut drift = Drift::new(&session.stage);
    let mut culler = session.culler();
    let mut run = |drift: &mut Drift, update: fn(&mut Drift) -> Result<()>| {
        Samples::take(session, |session, view| {
            let (camera, start) = (session.request(view).camera(), Instant::now());
            update(drift)?;
            let updating = milliseconds(start.elapsed());
            culler.cull(&drift.scene, &camera)?;
            Ok(Times { updating, total: milliseconds(start.elapsed()) })
        })
    };
    let (still, early) = (run(&mut drift, |_| Ok(()))?, run(&mut drift, Drift::step)?);
    (0..DRIFT_FRAMES).try_for_each(|_| drift.step())?;
    let late = run(&mut drift, Drift::step)?;
    Ok(vec![
        Figure {
            key: "still_ms",
            label: "culling with nothing moving, ms",
            value: still.headline(|times| times.total),
        },
        Figure { key: "moving_ms", label: "updating and culling, ms", value: early.headline(|times| times.total) },
        Figure { key: "update_ms", label: "  of which updating", value: early.headline(|times| times.updating) },
        Figure {
            key: "drifted_ms",
            label: "the same after 10,000 frames, ms",
            value: late.headline(|times| times.total),
        },
        Figure { key: "drifted_update_ms", label: "  of which updating", value: late.headline(|times| times.updating) },
    ])
}
