//! `report`.

use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};

use super::session::Session;
use super::stdout::{self, Format, row};
use crate::formats::camera_file;
use crate::stage::report::{EFFORTS, HeavyObject, Load, Report, Survey, ViewResult};
use crate::terminal::grouped;

pub fn run(mut session: Session, sweep: bool, format: Format) -> Result<()> {
    let level = &session.stage.level;
    let wants_sweep = sweep || (level.has_made_views && session.flags.cameras.is_none());
    let threads = session.culling.camera.threads.clone();
    let mut survey = Survey::new(level, &session.viewpoints, wants_sweep, session.request(0), threads);
    let report = loop {
        if let Some(report) = survey.advance(&mut session.stage, Duration::MAX)? {
            break report;
        }
    };
    if format == Format::Json {
        return Ok(stdout::json(&to_json(&report))?);
    }
    let [width, height] = session.flags.size();
    stdout::line(&format!("{}: {} at {width}x{height}", session.stage.level.name, report.scope()))?;
    print(&report)
}

fn to_json(report: &Report) -> Value {
    let load = |Load { objects, pieces, triangles, draw_calls }: Load| json!({"objects": objects, "triangles": triangles, "draw_calls": draw_calls, "pieces": pieces});
    let view = |view: &ViewResult| {
        json!({
            "view": view.number,
            "camera": camera_file::line(&view.viewpoint),
            "frustum": load(view.frustum),
            "occlusion": load(view.occlusion),
            "cull_ms": Value::from_iter(EFFORTS.map(|effort| effort.to_string()).into_iter().zip(view.times)),
        })
    };
    let object = |HeavyObject { name, triangles, views, .. }: &HeavyObject| json!({"name": name, "triangles": triangles, "views": views});
    let times = EFFORTS.iter().zip(report.times);
    json!({
        "views": report.views,
        "sweep": report.is_sweep,
        "frustum": load(report.frustum.mean),
        "occlusion": load(report.occlusion.mean),
        "worst": {"frustum": load(report.frustum.worst), "occlusion": load(report.occlusion.worst)},
        "cull_ms": Value::from_iter(times.map(|(effort, time)| (effort.to_string(), json!({"mean": time.mean, "worst": time.worst})))),
        "worst_views": Value::from_iter(report.worst_views.iter().map(view)),
        "heaviest": Value::from_iter(report.heaviest.iter().map(object)),
        "pays": report.conclusion.pays,
        "verdict": report.conclusion.verdict,
        "advice": report.conclusion.advice,
    })
}

fn print(report: &Report) -> Result<()> {
    let table = |heading: Vec<String>, rows: &mut dyn Iterator<Item = Vec<String>>| {
        stdout::line("").and_then(|()| stdout::table(&Vec::from_iter([heading].into_iter().chain(rows))))
    };
    let with_load = |label: String, load: Load| Vec::from_iter([label].into_iter().chain(load.cells()));
    stdout::line("")?;
    stdout::line(&report.conclusion.verdict)?;
    report.conclusion.advice.iter().try_for_each(|advice| stdout::line(&format!("- {advice}")))?;
    table(
        row!["", "objects", "triangles", "draw calls"],
        &mut report.loads().into_iter().map(|(label, load)| with_load(label.into(), load)),
    )?;
    let times = EFFORTS.iter().zip(report.times);
    table(
        row!["the cull, ms", "mean", "worst"],
        &mut times.map(|(effort, time)| row![effort, format!("{:.3}", time.mean), format!("{:.3}", time.worst)]),
    )?;
    table(
        row!["worst views", "objects", "triangles", "draw calls"],
        &mut report.worst_views.iter().map(|view| with_load(view.number.to_string(), view.occlusion)),
    )?;
    table(
        row!["heaviest kept objects", "mean triangles", "in views"],
        &mut report
            .heaviest
            .iter()
            .map(|object| row![object.name, grouped(object.triangles.round() as usize), object.views]),
    )?;
    stdout::line("")?;
    stdout::line("To jump to the worst views, save these lines as a .cameras file and open that in the viewer:")?;
    Ok(report.worst_views.iter().try_for_each(|view| stdout::line(&camera_file::line(&view.viewpoint)))?)
}
