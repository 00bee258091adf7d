//! `bench --gpu`: what culling is worth to a whole frame.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::{Value, json};

use super::samples::milliseconds;
use super::session::{Offscreen, Session};
use crate::stage::culling::Request;
use crate::terminal::{self, grouped, row};

/// A name, and whether it culls by frustum and by occlusion.
const MODES: [(&str, bool, bool); 3] =
    [("no culling", false, false), ("frustum only", true, false), ("frustum and occlusion", true, true)];
/// The whole list of views is drawn again until this much time has passed.
const LEAST_TIME: Duration = Duration::from_secs(1);

pub struct Rendered {
    adapter: String,
    /// For each mode, the means of the frame's milliseconds, objects and draw calls.
    means: Vec<[f64; 3]>,
}

/// A frame lasts from the start of culling until the GPU has finished.
pub fn measure(session: &mut Session) -> Result<Rendered> {
    let mut offscreen = Offscreen::new(session)?;
    let shadows = session.flags.shadows(None);
    let mut means = Vec::new();
    for (name, frustum, occlusion) in MODES {
        terminal::note(&format!("Rendering with {name}..."));
        let mut frame = |session: &mut Session, view| {
            let mut request = Request { shadows, ..session.request(view) };
            (request.settings.frustum, request.settings.occlusion) = (frustum, occlusion);
            if !frustum {
                request.settings.occludee_threshold = 0.0;
            }
            let calls = offscreen.draw(session, request)?;
            offscreen.gpu.wait().map(|()| calls.scene + calls.shadows)
        };
        // The first frame compiles the pipelines.
        frame(session, 0)?;
        let (start, mut frames, mut objects, mut calls) = (Instant::now(), 0, 0, 0);
        while frames % session.views.len() != 0 || start.elapsed() < LEAST_TIME {
            calls += frame(session, frames % session.views.len())?;
            objects += session.culled.stats.visible;
            frames += 1;
        }
        means.push([milliseconds(start.elapsed()), objects as f64, calls as f64].map(|sum| sum / frames as f64));
    }
    Ok(Rendered { adapter: offscreen.gpu.adapter.get_info().name, means })
}

impl Rendered {
    pub fn to_json(&self) -> Value {
        let modes = MODES.iter().zip(&self.means).map(|((name, ..), [time, objects, calls])| {
            json!({"mode": name, "fps": 1e3 / time, "frame_ms": time, "objects": objects, "draw_calls": calls})
        });
        json!({"adapter": self.adapter, "modes": modes.collect::<Value>()})
    }

    pub fn print(&self) -> Result<()> {
        terminal::line("")?;
        terminal::line(&format!("Rendered on {}:", self.adapter))?;
        let mut rows = vec![row!["", "frames/s", "frame ms", "objects", "draw calls"]];
        for ((name, ..), [time, objects, calls]) in MODES.iter().zip(&self.means) {
            let [objects, calls] = [objects, calls].map(|mean| grouped(mean.round() as usize));
            rows.push(row![name, format!("{:.1}", 1e3 / time), format!("{time:.2}"), objects, calls]);
        }
        Ok(terminal::table(&rows)?)
    }
}
