//! `bench`. `docs/performance.md` has the method.

use std::time::{Duration, Instant};

use anyhow::Result;
use portcullis::{Stats, TaskKind};
use serde_json::{Value, json};

use super::samples::{Field, Figure, STATISTICS, Samples, milliseconds};
use super::session::Session;
use super::stdout::{self, Format, row};
use super::{box_bench, gpu_bench, light_bench, mesh_bench, moving_bench};
use crate::stage::culling::Request;
use crate::stage::draws::DrawLists;
use crate::stage::masks;
use crate::terminal::grouped;

/// A frame of the main run. Times are in ms.
struct Reading {
    raster: f64,
    test: f64,
    total: f64,
    stats: Stats,
}

struct Time {
    key: &'static str,
    label: &'static str,
    field: Field<Reading>,
}

const TIMES: [Time; 3] = [
    Time { key: "raster_ms", label: "draw occluders", field: |frame| frame.raster },
    Time { key: "test_ms", label: "test objects", field: |frame| frame.test },
    Time { key: "total_ms", label: "total", field: |frame| frame.total },
];
const VISIBLE: Field<Reading> = |frame| frame.stats.visible as f64;
const EXHAUSTED: Field<Reading> = |frame| frame.stats.budget_exhausted.into();

/// A frame of the run for `--details`. Times are in ms.
struct Detail {
    listing: f64,
    serial: f64,
    parallel: f64,
    largest: f64,
    triangles: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub format: Format,
    pub details: bool,
    pub moving: bool,
    pub walk: bool,
    pub gpu: bool,
    pub lights: bool,
    pub meshes: bool,
    pub boxes: bool,
    /// Before each frame of the main run.
    pub pause: Duration,
}

pub fn run(mut session: Session, options: Options) -> Result<()> {
    // The cascades' time counts as testing.
    let shadows = session.flags.shadows().unwrap_or(false);
    let frame = |session: &mut Session, view| {
        std::thread::sleep(options.pause);
        let culled = session.cull(Request { shadows, view, ..session.request(0) })?;
        let times = [culled.stats.raster_time, culled.stats.test_time + culled.shadow_time, culled.cull_time()];
        let [raster, test, total] = times.map(milliseconds);
        Ok(Reading { raster, test, total, stats: culled.stats })
    };
    let mut sections = Vec::new();
    let samples = if options.walk {
        let samples = Samples::walk(&mut session, frame, |frame| frame.total)?;
        sections.push(("walk", walk_figures(&samples)));
        samples
    } else {
        Samples::take(&mut session, |session, view| frame(session, session.viewpoints[view]))?
    };
    if options.details {
        sections.push(("details", details(&mut session)?));
    }
    if options.moving {
        sections.push(("moving", moving_bench::measure(&mut session)?));
    }
    if options.lights {
        sections.push(("lights", light_bench::measure(&mut session)?));
    }
    if options.meshes {
        sections.push(("meshes", mesh_bench::measure(&mut session)?));
    }
    if options.boxes {
        sections.push(("boxes", box_bench::measure(&mut session)?));
    }
    let rendered = options.gpu.then(|| gpu_bench::measure(&mut session)).transpose()?;
    let settings = session.flags.settings();
    let simd = settings.instruction_set.to_string();
    let effort = settings.effort.to_string();
    let threads = session.flags.thread_count();
    let budget = match (settings.triangle_budget, settings.time_budget) {
        (None, None) => None,
        (Some(_), None) => Some("triangle"),
        (None, Some(_)) => Some("time"),
        (Some(_), Some(_)) => Some("triangle or time"),
    };

    if options.format == Format::Json {
        let mut report = json!({"simd": simd, "effort": effort, "threads": threads});
        for Time { key, field, .. } in TIMES {
            report[key] = Value::from_iter(STATISTICS.into_iter().zip(samples.overall(field)));
        }
        report["views"] = Value::from_iter((0..samples.views).map(|view| {
            let mut times = Value::from_iter(TIMES.map(|time| (time.key, samples.median(view, time.field))));
            times["visible"] = json!(samples.median(view, VISIBLE) as usize);
            if budget.is_some() {
                times["budget_exhausted"] = json!(samples.median(view, EXHAUSTED) != 0.0);
            }
            times
        }));
        for (name, figures) in &sections {
            report[name] = figures.iter().map(|figure| (figure.key, figure.value)).collect();
        }
        if let Some(rendered) = rendered {
            report["gpu"] = rendered.to_json();
        }
        return Ok(stdout::json(&report)?);
    }

    let ([width, height], name, views) = (session.flags.size(), &session.stage.level.name, samples.views);
    let plural = |count: usize| if count == 1 { "" } else { "s" };
    stdout::line(&format!(
        "{name}: {views} view{} at {width}x{height}, {simd}, {threads} thread{}, {effort}",
        plural(views),
        plural(threads)
    ))?;
    let mut rows = vec![["ms"].iter().chain(&STATISTICS).map(ToString::to_string).collect()];
    for Time { label, field, .. } in TIMES {
        rows.push(
            [label.to_owned()].into_iter().chain(samples.overall(field).map(|value| format!("{value:.3}"))).collect(),
        );
    }
    stdout::line("")?;
    stdout::table(&rows)?;
    stdout::line("")?;
    let [raster, test, total] = TIMES.map(|time| samples.headline(time.field));
    let visible = grouped(samples.headline(VISIBLE).round() as usize);
    let all = grouped(masks::count(&session.stage.drawn));
    let unit = session.stage.unit();
    stdout::line(&format!(
        "Mean of the views' medians: {total:.3} ms ({raster:.3} + {test:.3}), keeping {visible} of {all} {unit}"
    ))?;
    if let Some(budget) = budget {
        let exhausted = (0..views).filter(|view| samples.median(*view, EXHAUSTED) != 0.0).count();
        stdout::line(&format!("The {budget} budget ran out in {exhausted} of {views} view{}", plural(views)))?;
    }
    for (_, figures) in &sections {
        stdout::line("")?;
        stdout::table(
            &figures.iter().map(|Figure { label, value, .. }| row![label, format!("{value:.3}")]).collect::<Vec<_>>(),
        )?;
    }
    rendered.map_or(Ok(()), |rendered| rendered.print())
}

fn walk_figures(samples: &Samples<Reading>) -> Vec<Figure> {
    let [.., slowest, mean, _] = samples.overall(|frame| frame.total);
    let [.., carried, _] = samples.overall(|frame| frame.stats.carried_over as f64);
    vec![
        Figure { key: "mean_ms", label: "the flight's mean frame, ms", value: mean },
        Figure { key: "slowest_ms", label: "its slowest frame, ms", value: slowest },
        Figure { key: "carried_over", label: "objects carried over", value: carried },
    ]
}

/// Figures from a run of their own, since recording tasks takes a little time.
fn details(session: &mut Session) -> Result<Vec<Figure>> {
    let mut lists = DrawLists::default();
    let samples = Samples::take(session, |session, view| {
        let mut request = session.request(view);
        request.settings.timeline = true;
        session.cull(request)?;
        let Session { stage, culled, .. } = session;
        let start = Instant::now();
        lists.clear();
        lists.append_lods(stage, &culled.visible, request.lod_camera())?;
        let listing = start.elapsed();
        let lengths = |serial: bool| {
            let tasks = culled.timeline.iter().filter(move |task| (task.kind == TaskKind::Serial) == serial);
            tasks.map(|task| task.time.end - task.time.start)
        };
        let times = [listing, lengths(true).sum(), lengths(false).sum(), lengths(false).max().unwrap_or_default()];
        let [listing, serial, parallel, largest] = times.map(milliseconds);
        Ok(Detail { listing, serial, parallel, largest, triangles: culled.stats.triangles_drawn })
    })?;
    let memory = session.stage.scene.heap_size() + session.culling.camera.heap_size();
    Ok(vec![
        Figure { key: "prepare_s", label: "preparing the scene, s", value: session.preparation.as_secs_f64() },
        Figure { key: "memory_mb", label: "the culler's memory, MB", value: memory as f64 / 1e6 },
        Figure {
            key: "draw_list_ms",
            label: "masks to draw lists, ms",
            value: samples.headline(|frame| frame.listing),
        },
        Figure { key: "serial_ms", label: "serial work, ms", value: samples.headline(|frame| frame.serial) },
        Figure {
            key: "parallel_ms",
            label: "all other tasks together, ms",
            value: samples.headline(|frame| frame.parallel),
        },
        Figure {
            key: "largest_task_ms",
            label: "the largest task, ms",
            value: samples.headline(|frame| frame.largest),
        },
        Figure {
            key: "triangles_drawn",
            label: "triangles drawn",
            value: samples.headline(|frame| frame.triangles as f64),
        },
    ])
}
