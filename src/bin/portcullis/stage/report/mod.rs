//! Whether culling pays on a level: what it spares over some views, and at what cost.

mod advice;

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context, Result};
use glam::{DQuat, DVec3};
use portcullis::{Effort, Threads};
use web_time::Instant;

use super::culling::{Culled, Culling, Request};
use super::draws::DrawLists;
use super::{Stage, masks};
use crate::formats::camera_file;
use crate::level::focus::Focus;
use crate::level::viewpoint::Viewpoint;
use crate::level::{Level, walker};
use crate::terminal::grouped;
pub use advice::Conclusion;

pub const EFFORTS: [Effort; 2] = [Effort::Thorough, Effort::Fast];
/// A sweep looks in this many directions from each of this many places.
const DIRECTIONS: u32 = 4;
const PLACES: usize = 16;
/// A view's time is the median of this many culls.
const CULLS: usize = 5;
/// How many views and objects are ranked.
const RANKED: usize = 5;

/// What a view sends to the GPU; or the mean or the most of that over the views.
#[derive(Clone, Copy, Default)]
pub struct Load {
    pub objects: f64,
    pub pieces: f64,
    pub triangles: f64,
    pub draw_calls: f64,
}

impl Load {
    /// Its objects, triangles and draw calls, for a table.
    pub fn cells(&self) -> [String; 3] {
        [self.objects, self.triangles, self.draw_calls].map(|count| grouped(count.round() as usize))
    }
}

#[derive(Clone, Copy)]
pub struct Summary<T> {
    pub mean: T,
    pub worst: T,
}

#[derive(Clone, Copy)]
pub struct ViewResult {
    /// Its place among the report's views, from 0.
    pub number: usize,
    pub viewpoint: Viewpoint,
    pub frustum: Load,
    /// With the request's own effort.
    pub occlusion: Load,
    /// For each of the [`EFFORTS`], in ms.
    pub times: [f64; 2],
}

/// An object that is often kept, or large.
pub struct HeavyObject {
    /// One of its pieces.
    pub instance: usize,
    pub name: String,
    /// How many of its triangles a view keeps on average, at its finest.
    pub triangles: f64,
    /// How many views keep any.
    pub views: usize,
}

pub struct Report {
    pub is_sweep: bool,
    pub views: usize,
    pub frustum: Summary<Load>,
    pub occlusion: Summary<Load>,
    pub times: [Summary<f64>; 2],
    /// Those that keep the most triangles, the worst first.
    pub worst_views: Vec<ViewResult>,
    pub heaviest: Vec<HeavyObject>,
    pub conclusion: Conclusion,
}

/// A report in the making. It takes one view at a time, so that a window stays alive.
pub struct Survey {
    request: Request,
    is_sweep: bool,
    viewpoints: Vec<Viewpoint>,
    results: Vec<ViewResult>,
    /// By object's key. Their triangles are sums so far.
    kept: HashMap<usize, HeavyObject>,
    culling: Culling,
    culled: Culled,
    lists: DrawLists,
}

/// Views all round from places at a walker's height. It is empty if the level has no floor.
fn sweep(level: &Level, like: &Viewpoint) -> Vec<Viewpoint> {
    let turned = |view: Viewpoint, step: u32| {
        let turn = DQuat::from_axis_angle(DVec3::Y, std::f64::consts::TAU * f64::from(step) / f64::from(DIRECTIONS));
        Viewpoint { target: view.eye + turn * (view.target - view.eye), ..view }
    };
    let places = walker::walks(level, &Focus::of(level), like, PLACES).viewpoints;
    places.into_iter().flat_map(|view| (0..DIRECTIONS).map(move |step| turned(view, step))).collect()
}

impl Survey {
    /// Goes over some `viewpoints`, of which there must be one; or, if it `wants_sweep`, over a walker's. Each is culled
    /// as the `request` says, but afresh and with both tests on.
    pub fn new(level: &Level, viewpoints: &[Viewpoint], wants_sweep: bool, request: Request, threads: Threads) -> Self {
        let swept = if wants_sweep { sweep(level, &viewpoints[0]) } else { Vec::new() };
        let mut request = Request { shadows: false, frozen: false, reasons: false, depth: false, ..request };
        request.settings.frustum = true;
        request.settings.occlusion = true;
        request.settings.coherent = false;
        request.settings.timeline = false;
        Self {
            request,
            is_sweep: !swept.is_empty(),
            viewpoints: if swept.is_empty() { viewpoints.to_vec() } else { swept },
            results: Vec::new(),
            kept: HashMap::new(),
            culling: Culling::new(threads),
            culled: Culled::default(),
            lists: DrawLists::default(),
        }
    }

    pub fn share_done(&self) -> f32 {
        self.results.len() as f32 / self.viewpoints.len() as f32
    }

    /// Measures views for about some time, and gives the report once all are done.
    pub fn advance(&mut self, stage: &mut Stage, time: Duration) -> Result<Option<Report>> {
        let start = Instant::now();
        while let Some(&view) = self.viewpoints.get(self.results.len()) {
            let result = self.measure(stage, view).with_context(|| format!("the view {}", camera_file::line(&view)))?;
            self.results.push(result);
            if start.elapsed() > time {
                return Ok(None);
            }
        }
        Ok(Some(self.finish(stage)))
    }

    fn measure(&mut self, stage: &mut Stage, view: Viewpoint) -> Result<ViewResult> {
        let request = Request { view, ..self.request };
        let mut by_frustum = request;
        by_frustum.settings.occlusion = false;
        let frustum = self.load(stage, by_frustum)?;
        let occlusion = self.load(stage, request)?;
        for instance in stage.whole_objects(&[&self.culled.visible]) {
            let new = || HeavyObject { instance, name: stage.name(instance), triangles: 0.0, views: 0 };
            self.kept.entry(stage.object_key(instance)).or_insert_with(new).views += 1;
        }
        for instance in masks::indices(&self.culled.visible) {
            let triangles = stage.mesh(instance).triangle_count() as f64;
            self.kept.entry(stage.object_key(instance)).and_modify(|object| object.triangles += triangles);
        }
        let mut times = [0.0; 2];
        for (time, effort) in times.iter_mut().zip(EFFORTS) {
            let mut request = request;
            request.settings.effort = effort;
            let mut samples = [Duration::ZERO; CULLS];
            for sample in &mut samples {
                self.culling.cull(stage, request, &mut self.culled)?;
                *sample = self.culled.cull_time();
            }
            samples.sort();
            *time = samples[CULLS / 2].as_secs_f64() * 1e3;
        }
        Ok(ViewResult { number: self.results.len(), viewpoint: view, frustum, occlusion, times })
    }

    fn load(&mut self, stage: &mut Stage, request: Request) -> Result<Load> {
        self.culling.cull(stage, request, &mut self.culled)?;
        self.lists.clear();
        let draws = self.lists.append_lods(stage, &self.culled.visible, request.lod_camera())?;
        Ok(Load {
            objects: stage.whole_objects(&[&self.culled.visible]).len() as f64,
            pieces: self.culled.stats.visible as f64,
            triangles: self.lists.triangle_count(stage, draws.clone()) as f64,
            draw_calls: self.lists.call_count(stage, draws) as f64,
        })
    }

    fn summarize(&self, value: impl Fn(&ViewResult) -> f64) -> Summary<f64> {
        let values = self.results.iter().map(&value);
        Summary { mean: values.clone().sum::<f64>() / self.results.len() as f64, worst: values.fold(0.0, f64::max) }
    }

    fn summarize_load(&self, load: fn(&ViewResult) -> Load) -> Summary<Load> {
        let of_all = |pick: fn(Summary<f64>) -> f64| Load {
            objects: pick(self.summarize(|view| load(view).objects)),
            pieces: pick(self.summarize(|view| load(view).pieces)),
            triangles: pick(self.summarize(|view| load(view).triangles)),
            draw_calls: pick(self.summarize(|view| load(view).draw_calls)),
        };
        Summary { mean: of_all(|summary| summary.mean), worst: of_all(|summary| summary.worst) }
    }

    fn finish(&mut self, stage: &Stage) -> Report {
        let views = self.results.len();
        let mut worst_views = self.results.clone();
        worst_views.sort_by(|a, b| b.occlusion.triangles.total_cmp(&a.occlusion.triangles));
        worst_views.truncate(RANKED);
        let mut heaviest = Vec::from_iter(std::mem::take(&mut self.kept).into_values());
        heaviest.sort_by(|a, b| b.triangles.total_cmp(&a.triangles).then(a.instance.cmp(&b.instance)));
        heaviest.truncate(RANKED);
        heaviest.iter_mut().for_each(|object| object.triangles /= views as f64);
        let frustum = self.summarize_load(|view| view.frustum);
        let occlusion = self.summarize_load(|view| view.occlusion);
        Report {
            is_sweep: self.is_sweep,
            views,
            frustum,
            occlusion,
            times: [0, 1].map(|effort| self.summarize(|view| view.times[effort])),
            worst_views,
            conclusion: Conclusion::new(stage, frustum.mean, occlusion.mean, &heaviest),
            heaviest,
        }
    }
}

impl Report {
    /// Which views it is of.
    pub fn scope(&self) -> String {
        match self.views {
            views if self.is_sweep => format!("{views} views of a walker"),
            1 => "1 view".into(),
            views => format!("{views} views"),
        }
    }

    /// The rows of the table of loads, each with its label.
    pub fn loads(&self) -> [(&'static str, Load); 4] {
        [
            ("frustum alone, mean", self.frustum.mean),
            ("with occlusion, mean", self.occlusion.mean),
            ("frustum alone, worst", self.frustum.worst),
            ("with occlusion, worst", self.occlusion.worst),
        ]
    }
}
