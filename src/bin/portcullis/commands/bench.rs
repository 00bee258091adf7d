//! `bench`. `docs/performance.md` has the method.

use std::time::{Duration, Instant};

use anyhow::Result;
use portcullis::TaskKind;
use serde_json::{Value, json};

use super::samples::{Figure, STATISTICS, Samples, milliseconds};
use super::session::Session;
use super::{gpu_bench, moving_bench};
use crate::stage::culling::Request;
use crate::stage::draws::DrawLists;
use crate::terminal::{self, grouped, row};

const TIMES: [&str; 3] = ["raster_ms", "test_ms", "total_ms"];

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub json: bool,
    pub details: bool,
    pub moving: bool,
    pub gpu: bool,
    /// Before each frame of the main run.
    pub pause: Duration,
}

pub fn run(mut session: Session, options: Options) -> Result<()> {
    // The cascades are culled after the depth buffer is drawn, so their time counts as testing.
    let shadows = session.flags.shadows(None);
    let samples = Samples::take(&mut session, |session, view| {
        std::thread::sleep(options.pause);
        let culled = session.cull(Request { shadows, ..session.request(view) })?;
        let times = [culled.stats.raster_time, culled.stats.test_time + culled.shadow_time, culled.cull_time()];
        let [raster, test, total] = times.map(milliseconds);
        Ok([raster, test, total, culled.stats.visible as f64, culled.stats.budget_exhausted.into()])
    })?;
    let mut sections = Vec::new();
    if options.details {
        sections.push(("details", details(&mut session)?));
    }
    if options.moving {
        sections.push(("moving", moving_bench::measure(&mut session)?));
    }
    let rendered = options.gpu.then(|| gpu_bench::measure(&mut session)).transpose()?;
    let (simd, threads) = (session.flags.settings().instruction_set.to_string(), session.flags.thread_count());

    if options.json {
        let named =
            |names: &[&str], values: &[f64]| Value::from_iter(names.iter().copied().zip(values.iter().copied()));
        let mut report = json!({"simd": simd, "threads": threads});
        for (column, name) in TIMES.into_iter().enumerate() {
            report[name] = named(&STATISTICS, &samples.overall(column));
        }
        report["views"] = Value::from_iter((0..samples.views).map(|view| {
            let mut times = named(&TIMES, &[0, 1, 2].map(|column| samples.median(view, column)));
            times["visible"] = json!(samples.median(view, 3) as usize);
            times["budget_exhausted"] = json!(samples.median(view, 4) != 0.0);
            times
        }));
        for (name, figures) in &sections {
            report[name] = figures.iter().map(|(key, _, value)| (*key, *value)).collect();
        }
        if let Some(rendered) = rendered {
            report["gpu"] = rendered.to_json();
        }
        return Ok(terminal::json(&report)?);
    }

    let ([width, height], name, views) = (session.flags.size(), &session.stage.level.name, samples.views);
    let plural = |count: usize| if count == 1 { "" } else { "s" };
    terminal::line(&format!(
        "{name}: {views} view{} at {width}x{height}, {simd}, {threads} thread{}",
        plural(views),
        plural(threads)
    ))?;
    let mut rows = vec![["ms"].iter().chain(&STATISTICS).map(ToString::to_string).collect()];
    for (column, name) in ["draw occluders", "test objects", "total"].into_iter().enumerate() {
        rows.push(
            [name.to_owned()].into_iter().chain(samples.overall(column).map(|value| format!("{value:.3}"))).collect(),
        );
    }
    terminal::line("")?;
    terminal::table(&rows)?;
    terminal::line("")?;
    let [raster, test, total, visible] = [0, 1, 2, 3].map(|column| samples.headline(column));
    let (visible, all) = (grouped(visible.round() as usize), grouped(session.stage.instances.len()));
    terminal::line(&format!(
        "Mean of the views' medians: {total:.3} ms ({raster:.3} + {test:.3}), keeping {visible} of {all} objects"
    ))?;
    if session.flags.settings().triangle_budget.is_some() {
        let exhausted = (0..views).filter(|view| samples.median(*view, 4) != 0.0).count();
        terminal::line(&format!("The triangle budget ran out in {exhausted} of {views} view{}", plural(views)))?;
    }
    for (_, figures) in &sections {
        terminal::line("")?;
        terminal::table(
            &figures.iter().map(|(_, label, value)| row![label, format!("{value:.3}")]).collect::<Vec<_>>(),
        )?;
    }
    rendered.map_or(Ok(()), |rendered| rendered.print())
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
        lists.append(stage, &culled.visible, 0);
        let listing = start.elapsed();
        let lengths = |serial: bool| {
            let tasks = culled.timeline.iter().filter(move |task| (task.kind == TaskKind::Serial) == serial);
            tasks.map(|task| task.time.end - task.time.start)
        };
        let times = [listing, lengths(true).sum(), lengths(false).sum(), lengths(false).max().unwrap_or_default()];
        let [listing, serial, parallel, largest] = times.map(milliseconds);
        Ok([listing, serial, parallel, largest, culled.stats.triangles_drawn as f64])
    })?;
    let memory = session.stage.scene.heap_size() + session.culling.camera.heap_size();
    Ok(vec![
        ("prepare_s", "preparing the scene, s", session.preparation.as_secs_f64()),
        ("memory_mb", "the culler's memory, MB", memory as f64 / 1e6),
        ("draw_list_ms", "masks to draw lists, ms", samples.headline(0)),
        ("serial_ms", "serial work, ms", samples.headline(1)),
        ("parallel_ms", "all other tasks together, ms", samples.headline(2)),
        ("largest_task_ms", "the largest task, ms", samples.headline(3)),
        ("triangles_drawn", "triangles drawn", samples.headline(4)),
    ])
}
