//! `bench --gpu`: what culling is worth to a whole frame.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::{Value, json};

use super::offscreen::Offscreen;
use super::samples::milliseconds;
use super::session::Session;
use super::stdout::{self, row};
use crate::stage::culling::Request;
use crate::stage::masks;
use crate::terminal::{self, grouped};

struct Mode {
    name: &'static str,
    frustum: bool,
    occlusion: bool,
}

const MODES: [Mode; 3] = [
    Mode { name: "no culling", frustum: false, occlusion: false },
    Mode { name: "frustum only", frustum: true, occlusion: false },
    Mode { name: "frustum and occlusion", frustum: true, occlusion: true },
];
/// The whole list of views is drawn again until this much time has passed.
const LEAST_TIME: Duration = Duration::from_secs(1);

pub struct Rendered {
    adapter: String,
    means: Vec<Mean>,
}

/// The mean frame of one mode.
struct Mean {
    name: &'static str,
    /// In ms.
    time: f64,
    objects: f64,
    /// Summed over the cascades.
    casters: f64,
    calls: f64,
}

/// A frame lasts from the start of culling until the GPU has finished.
pub fn measure(session: &mut Session) -> Result<Rendered> {
    let mut offscreen = Offscreen::new(session)?;
    let shadows = session.flags.shadows().unwrap_or(false);
    let mut means = Vec::new();
    for Mode { name, frustum, occlusion } in MODES {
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
        let (start, mut frames, mut objects, mut casters, mut calls) = (Instant::now(), 0, 0, 0, 0);
        while frames % session.viewpoints.len() != 0 || start.elapsed() < LEAST_TIME {
            calls += frame(session, frames % session.viewpoints.len())?;
            objects += session.culled.stats.visible;
            casters += session.culled.casters.iter().map(|mask| masks::count(mask)).sum::<usize>();
            frames += 1;
        }
        let [time, objects, casters, calls] =
            [milliseconds(start.elapsed()), objects as f64, casters as f64, calls as f64]
                .map(|sum| sum / frames as f64);
        means.push(Mean { name, time, objects, casters, calls });
    }
    Ok(Rendered { adapter: offscreen.gpu.adapter.get_info().name, means })
}

impl Rendered {
    pub fn to_json(&self) -> Value {
        let modes = self.means.iter().map(|Mean { name, time, objects, casters, calls }| {
            json!({"mode": name, "fps": 1e3 / time, "frame_ms": time, "objects": objects, "casters": casters, "draw_calls": calls})
        });
        json!({"adapter": self.adapter, "modes": modes.collect::<Value>()})
    }

    pub fn print(&self) -> Result<()> {
        stdout::line("")?;
        stdout::line(&format!("Rendered on {}:", self.adapter))?;
        let mut rows = vec![row!["", "frames/s", "frame ms", "objects", "casters", "draw calls"]];
        for Mean { name, time, objects, casters, calls } in &self.means {
            let [objects, casters, calls] = [objects, casters, calls].map(|mean| grouped(mean.round() as usize));
            rows.push(row![name, format!("{:.1}", 1e3 / time), format!("{time:.2}"), objects, casters, calls]);
        }
        Ok(stdout::table(&rows)?)
    }
}
