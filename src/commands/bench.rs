//! `bench`: 60 frames to warm up, then 600 measured, each taking the next view. `docs/performance.md` has the method.

use std::time::{Duration, Instant};

use anyhow::Result;
use portcullis::TaskKind;
use serde_json::{Value, json};

use super::gpu_bench;
use super::output::{self, grouped, row};
use super::session::Session;
use crate::culling::Request;
use crate::culling::draws::DrawLists;

const WARM_UP_FRAMES: usize = 60;
const MEASURED_FRAMES: usize = 600;
const STATISTICS: [&str; 7] = ["min", "p25", "median", "p75", "max", "mean", "sdev"];
const TIMES: [&str; 3] = ["raster_ms", "test_ms", "total_ms"];

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub json: bool,
    pub details: bool,
    pub gpu: bool,
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// In the order of [`STATISTICS`]. Quantiles are interpolated.
fn summarize(values: impl Iterator<Item = f64>) -> [f64; 7] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let quantile = |share: f64| {
        let rank = share * (values.len() - 1) as f64;
        let (below, above) = (values[rank.floor() as usize], values[rank.ceil() as usize]);
        below + (above - below) * rank.fract()
    };
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
    [quantile(0.0), quantile(0.25), quantile(0.5), quantile(0.75), quantile(1.0), mean, variance.sqrt()]
}

/// `N` numbers from each measured frame.
struct Samples<const N: usize> {
    frames: Vec<[f64; N]>,
    views: usize,
}

impl<const N: usize> Samples<N> {
    /// A list of more than 600 views is still measured whole.
    fn take(session: &mut Session, mut frame: impl FnMut(&mut Session, usize) -> Result<[f64; N]>) -> Result<Self> {
        let views = session.views.len();
        let numbers = (0..WARM_UP_FRAMES).chain(0..MEASURED_FRAMES.max(views));
        let mut frames = numbers.map(|number| frame(session, number % views)).collect::<Result<Vec<_>>>()?;
        Ok(Self { frames: frames.split_off(WARM_UP_FRAMES), views })
    }

    fn overall(&self, column: usize) -> [f64; 7] {
        summarize(self.frames.iter().map(|frame| frame[column]))
    }

    fn median(&self, view: usize, column: usize) -> f64 {
        summarize(self.frames[view..].iter().step_by(self.views).map(|frame| frame[column]))[2]
    }

    /// The mean over the views of each view's median.
    fn headline(&self, column: usize) -> f64 {
        (0..self.views).map(|view| self.median(view, column)).sum::<f64>() / self.views as f64
    }
}

pub fn run(mut session: Session, options: Options) -> Result<()> {
    // The cascades are culled after the depth buffer is drawn, so their time counts as testing.
    let shadows = session.flags.shadows(None);
    let samples = Samples::take(&mut session, |session, view| {
        let culled = session.cull(Request { shadows, ..session.request(view) })?;
        let times = [culled.stats.raster_time, culled.stats.test_time + culled.shadow_time, culled.cull_time()];
        let [raster, test, total] = times.map(milliseconds);
        Ok([raster, test, total, culled.stats.visible as f64])
    })?;
    let details = if options.details { details(&mut session)? } else { Vec::new() };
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
            times
        }));
        if options.details {
            report["details"] = details.iter().map(|(key, _, value)| (*key, *value)).collect();
        }
        if let Some(rendered) = rendered {
            report["gpu"] = rendered.to_json();
        }
        return Ok(output::json(&report)?);
    }

    let ([width, height], name, views) = (session.flags.size(), &session.stage.level.name, samples.views);
    let plural = |count: usize| if count == 1 { "" } else { "s" };
    output::line(&format!(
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
    output::line("")?;
    output::table(&rows)?;
    output::line("")?;
    let [raster, test, total, visible] = [0, 1, 2, 3].map(|column| samples.headline(column));
    let (visible, all) = (grouped(visible.round() as usize), grouped(session.stage.instances.len()));
    output::line(&format!(
        "Mean of the views' medians: {total:.3} ms ({raster:.3} + {test:.3}), keeping {visible} of {all} objects"
    ))?;
    if options.details {
        output::line("")?;
        output::table(&details.iter().map(|(_, label, value)| row![label, format!("{value:.3}")]).collect::<Vec<_>>())?;
    }
    rendered.map_or(Ok(()), |rendered| rendered.print())
}

/// Figures with their JSON keys and labels, from a run of their own, since recording tasks takes a little time.
fn details(session: &mut Session) -> Result<Vec<(&'static str, &'static str, f64)>> {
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
