//! `bench --boxes`: what it costs to test boxes that are not in the scene.

use anyhow::Result;

use super::samples::{Figure, Samples, timed};
use super::session::Session;

const BOXES: usize = 1000;

/// For one box, in ns.
struct Times {
    alone: f64,
    together: f64,
}

/// The boxes are those of objects from all over the stage. Each way of testing follows a cull of its own, so that it
/// draws the occluders that it needs.
pub fn measure(session: &mut Session) -> Result<Vec<Figure>> {
    let count = session.stage.instances.len();
    let boxes = Vec::from_iter((0..count).step_by(count.div_ceil(BOXES)).map(|index| session.stage.box_of(index)));
    let mut culler = session.culler();
    let mut results = Vec::new();
    let samples = Samples::take(session, |session, view| {
        let camera = session.request(view).camera();
        let mut time = |in_one_call: bool| {
            culler.cull(&session.stage.scene, &camera)?;
            let depth = culler.depth_buffer().ok_or(portcullis::Error::NoFrame)?;
            let ms = timed(|| match in_one_call {
                true => depth.test_many(&boxes, &mut results),
                false => boxes.iter().try_for_each(|bounds| depth.test(*bounds).map(drop)),
            })?;
            anyhow::Ok(ms * 1e6 / boxes.len() as f64)
        };
        Ok(Times { alone: time(false)?, together: time(true)? })
    })?;
    Ok(vec![
        Figure { key: "alone_ns", label: "testing one box, ns", value: samples.headline(|times| times.alone) },
        Figure { key: "together_ns", label: "  among many, ns", value: samples.headline(|times| times.together) },
    ])
}
