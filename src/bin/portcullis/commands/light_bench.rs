//! `bench --lights`: how many casters of point lights are spared, and at what cost.

use anyhow::Result;
use glam::Vec3;
use portcullis::{Bounds, Light};

use super::samples::{Figure, Samples, timed};
use super::session::Session;
use crate::level::Aabb;
use crate::stage::Stage;

const LIGHTS: usize = 200;
/// A light's range as a share of the level's reach, which makes it 8 in the built-in castle; and its height above an
/// object, as a share of that range.
const RANGE: f32 = 1.0 / 40.0;
const HEIGHT: f32 = 1.0 / 8.0;

struct Lamp {
    light: Light,
    /// The cube around its range.
    bounds: Bounds,
    /// The objects whose boxes it reaches.
    in_range: usize,
}

#[derive(Default)]
struct Frame {
    lights_in_frustum: usize,
    lights_visible: usize,
    /// Of the lights in the frustum.
    casters_in_range: usize,
    casters_kept: usize,
    ms: f64,
}

/// Lamps above objects that do not occlude, or above any if all do.
fn place_lamps(stage: &Stage) -> Vec<Lamp> {
    let range = stage.level.reach * RANGE;
    let boxes = Vec::from_iter((0..stage.instances.len()).map(|instance| stage.aabb(instance)));
    let has_props = (0..boxes.len()).any(|instance| !stage.is_occluder(instance));
    let props = (0..boxes.len()).filter(|instance| !(has_props && stage.is_occluder(*instance)));
    let lamp = |prop: usize| {
        let position = boxes[prop].center().with_y(boxes[prop].max.y) + Vec3::Y * range * HEIGHT;
        let is_in_range = |Aabb { min, max }: &&Aabb| position.clamp(*min, *max).distance(position) <= range;
        Lamp {
            light: Light::point(position, range),
            bounds: Bounds::new(position - range, position + range),
            in_range: boxes.iter().filter(is_in_range).count(),
        }
    };
    fastrand::Rng::with_seed(1).choose_multiple(props, LIGHTS).into_iter().map(lamp).collect()
}

pub fn measure(session: &mut Session) -> Result<Vec<Figure>> {
    let lamps = place_lamps(&session.stage);
    let mut culler = session.culler();
    let mut by_frustum = session.culler();
    by_frustum.settings.occlusion = false;
    let samples = Samples::take(session, |session, view| {
        let (scene, camera) = (&session.stage.scene, session.request(view).camera());
        let mut frame = Frame::default();
        by_frustum.cull(scene, &camera)?;
        let frustum = by_frustum.depth_buffer().ok_or(portcullis::Error::NoFrame)?;
        for lamp in &lamps {
            if frustum.test(lamp.bounds)?.is_visible() {
                frame.lights_in_frustum += 1;
                frame.casters_in_range += lamp.in_range;
            }
        }
        culler.cull(scene, &camera)?;
        frame.ms = timed(|| {
            lamps.iter().try_for_each(|lamp| {
                let lit = culler.cull_light(scene, &lamp.light)?;
                frame.lights_visible += usize::from(lit.is_visible());
                frame.casters_kept += lit.casters().len();
                Ok(())
            })
        })?;
        Ok(frame)
    })?;
    let figure = |key, label, field| Figure { key, label, value: samples.headline(field) };
    Ok(vec![
        figure("in_frustum", "lights in the frustum", |frame| frame.lights_in_frustum as f64),
        figure("visible", "  of which not hidden", |frame| frame.lights_visible as f64),
        figure("casters_in_range", "casters in range of the former", |frame| frame.casters_in_range as f64),
        figure("casters_kept", "  of which kept", |frame| frame.casters_kept as f64),
        figure("total_ms", "culling for all the lights, ms", |frame| frame.ms),
    ])
}
