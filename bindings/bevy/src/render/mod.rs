//! The plugin's part in the render world, which alone knows what is really drawn. It imports nothing else of the
//! plugin.
//!
//! Two things would otherwise change the picture. Bevy compiles pipelines only for what is visible, so an object would
//! appear late from behind a wall. And a wall may not be drawn yet, or at all. So the occluded entities are put back in
//! the lists while pipelines are chosen, and taken out again before anything is queued. In between, what the cull
//! relied on is checked. If it does not hold they stay in, and the main world is told, so that later frames do not rely
//! on it.

mod checks;
mod exchange;
mod lists;

use bevy::prelude::*;
use bevy::render::view::collect_visible_cpu_culled_entities;
use bevy::render::{ExtractSchedule, Render, RenderApp, RenderSystems};

pub(crate) use exchange::{CascadeRecord, CustomObject, LampRecord, Records, Reports, ViewRecord};

/// Returns whether there is a render world.
pub(crate) fn add_systems(app: &mut App) -> bool {
    let reports = app.world().resource::<Reports>().clone();
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return false };
    render_app
        .insert_resource(reports)
        .init_resource::<Records>()
        .init_resource::<lists::Lists>()
        .add_systems(ExtractSchedule, lists::extract)
        .add_systems(
            Render,
            (
                lists::include_occluded.in_set(RenderSystems::PrepareAssets).after(collect_visible_cpu_culled_entities),
                (checks::check, lists::exclude_occluded)
                    .chain()
                    .after(RenderSystems::PrepareViews)
                    .before(RenderSystems::Queue),
            ),
        );
    true
}
