//! `info` and `cull`.

use anyhow::Result;
use serde_json::{Value, json};

use super::session::Session;
use super::stdout::{self, Format, row};
use crate::stage::Tally;
use crate::stage::culling::Request;
use crate::stage::draws::{self, DrawLists};
use crate::stage::masks;
use crate::terminal::grouped;

pub fn info(session: &Session, format: Format) -> Result<()> {
    let stage = &session.stage;
    let Tally { objects: pieces, triangles } = draws::tally(stage, &stage.drawn);
    // An object that is a coarser level of another has no piece of its own, and still counts.
    let not_drawn = stage.objects_not_drawn();
    let objects = stage.level.objects.len() * stage.copies() as usize - not_drawn;
    let Tally { objects: occluders, triangles: occluder_triangles } = stage.occluder_tally();
    if format == Format::Json {
        let counts = json!({"objects": objects, "triangles": triangles, "occluders": occluders, "occluder_triangles": occluder_triangles, "pieces": pieces});
        return Ok(stdout::json(&counts)?);
    }
    stdout::line(&stage.level.name)?;
    Ok(stdout::table(&[
        row!["objects", grouped(objects)],
        row!["pieces", grouped(pieces)],
        row!["triangles", grouped(triangles)],
        row!["occluders", grouped(occluders)],
        row!["occluder triangles", grouped(occluder_triangles)],
        row!["views", grouped(session.viewpoints.len())],
    ])?)
}

pub fn cull(mut session: Session, format: Format) -> Result<()> {
    let as_json = format == Format::Json;
    let shadows = as_json && session.flags.shadows() == Some(true);
    let mut views = Vec::new();
    let mut rows = vec![row!["view", "outside the frustum", "too small", "occluded", "visible", "pieces kept"]];
    for view in 0..session.viewpoints.len() {
        session.cull(Request { reasons: !as_json, shadows, ..session.request(view) })?;
        let Session { stage, culled, .. } = &session;
        if as_json {
            let names = |masks: &[_]| {
                Value::from_iter(stage.whole_objects(masks).into_iter().map(|instance| stage.name(instance)))
            };
            let mut lists = DrawLists::default();
            let draws = lists.append_lods(stage, &culled.visible, session.request(view).lod_camera())?;
            let calls = lists.call_count(stage, draws.clone());
            let (triangles, pieces) = (lists.triangle_count(stage, draws), culled.stats.visible);
            let mut report = json!({"visible": names(&[&culled.visible]), "triangles": triangles, "pieces": pieces, "draw_calls": calls});
            if shadows {
                report["casters"] = names(&culled.casters.each_ref());
            }
            views.push(report);
        } else {
            // An object in several pieces counts under the last test that any of them reached.
            let [outside, small, occluded] = culled.reasons.each();
            let masks = [outside, small, occluded, &culled.visible];
            let reached = [0, 1, 2, 3, 4].map(|test| stage.whole_objects(&masks[test..]).len());
            rows.push(
                [view.to_string()]
                    .into_iter()
                    .chain(reached.windows(2).map(|pair| grouped(pair[0] - pair[1])))
                    .chain([format!("{} of {}", grouped(culled.stats.visible), grouped(masks::count(&stage.drawn)))])
                    .collect(),
            );
        }
    }
    Ok(if as_json { stdout::json(&json!({"views": views})) } else { stdout::table(&rows) }?)
}
