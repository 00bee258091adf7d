//! The state of the viewer for one scene, and its step from one frame to the next. It needs no GPU.

use std::collections::{HashSet, VecDeque};
use std::time::Duration;

use anyhow::Result;

use super::controls::{Controls, DepthDisplay};
use super::flight::Flight;
use crate::level::motion::AnimationTime;
use crate::level::viewpoint::Viewpoint;
use crate::platform;
use crate::render::DrawCalls;
use crate::render::overlay::{Overlay, ShowCulled};
use crate::stage::culling::{Culled, Culling, Request};
use crate::stage::{Stage, masks};

const GATE_SECONDS: f32 = 2.5;
/// How many frames' times are kept for the plot.
pub const HISTORY: usize = 240;

#[derive(Clone, Copy, Default)]
pub struct Times {
    pub raster: Duration,
    pub test: Duration,
    /// With the shadow cascades.
    pub cull: Duration,
    pub frame: Duration,
    pub gpu: Option<Duration>,
}

/// What drawing a frame found out.
#[derive(Clone, Copy, Default)]
pub struct Drawn {
    pub calls: DrawCalls,
    pub gpu_time: Option<Duration>,
    /// Pixels that culling changed, if the frame was verified.
    pub differing: Option<u32>,
}

pub struct ViewerState {
    pub stage: Stage,
    pub flight: Flight,
    pub culling: Culling,
    /// The frame last drawn.
    pub culled: Culled,
    pub drawn: Drawn,
    /// The culling camera, while it is frozen.
    pub frozen: Option<Viewpoint>,
    pub selected: Option<usize>,
    /// Whether the views are the user's or the level's own, and not ones that were made for it.
    pub has_own_views: bool,
    /// The occluders that hide the selection.
    pub hiders: Vec<usize>,
    pub history: VecDeque<Times>,
    /// With the pipeline on, the frame that was culled while the last was drawn.
    ahead: Culled,
    moment: AnimationTime,
}

impl ViewerState {
    pub fn new(stage: Stage, viewpoints: Option<Vec<Viewpoint>>) -> Self {
        let start = if viewpoints.is_some() { 0 } else { stage.level.start };
        let has_own_views = viewpoints.is_some() || !stage.level.has_made_views;
        let flight =
            Flight::new(viewpoints.unwrap_or_else(|| stage.level.viewpoints.clone()), start, stage.level.reach);
        let (culling, culled, drawn, history, ahead, moment) = Default::default();
        Self {
            stage,
            flight,
            culling,
            culled,
            drawn,
            frozen: None,
            selected: None,
            has_own_views,
            hiders: Vec::new(),
            history,
            ahead,
            moment,
        }
    }

    /// Takes another staging of the same level.
    pub fn restage(&mut self, stage: Stage) {
        self.stage = stage;
        self.ahead.request = None;
        // What they carry over is of another scene.
        self.culling.camera.clear();
    }

    /// Adds the present view to the list, and keeps its place there.
    pub fn keep_view(&mut self) {
        self.flight.viewpoints.push(self.flight.view);
    }

    /// The last frame, in words.
    pub fn description(&self) -> String {
        let Self { stage, culled, culling, drawn, .. } = self;
        let threads: HashSet<_> = culled.timeline.iter().map(|task| task.thread).collect();
        let (ms, set) = (culled.cull_time().as_secs_f64() * 1e3, culling.camera.settings.instruction_set);
        let parts = [
            Some(format!(
                "{}: {} of {} objects drawn",
                stage.level.name,
                culled.stats.visible,
                masks::count(&stage.drawn)
            )),
            Some(format!("culled in {ms:.2} ms with {set}")),
            (!threads.is_empty()).then(|| format!("threads at work: {}", threads.len())),
            drawn.differing.map(|count| format!("{count} pixels differ")),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join("; ")
    }

    pub fn overlay(&self, controls: &Controls) -> Overlay {
        // From the culling camera itself, all that is culled lies behind something.
        let (culled, highlight_occluders) = (controls.culled, controls.highlight_occluders);
        Overlay {
            culled,
            through_walls: self.frozen.is_none(),
            highlight_occluders,
            tint_lods: controls.tint_lods,
            selected: self.selected,
            hiders: std::array::from_fn(|index| self.hiders.get(index).copied().filter(|_| self.selected.is_some())),
        }
    }

    /// Advances by `elapsed`, culls, and has `draw` draw what was culled from a view.
    pub fn frame(
        &mut self,
        controls: &Controls,
        size: [u32; 2],
        elapsed: Duration,
        draw: impl FnOnce(&Stage, &Culled, &Viewpoint, &Overlay) -> Result<Drawn>,
    ) -> Result<()> {
        self.advance(controls, elapsed.as_secs_f32().min(0.5))?;
        let (request, overlay) = (self.request(controls, size), self.overlay(controls));
        let Self { stage, culling, culled, ahead, flight, frozen, .. } = self;

        // A frame culled ahead serves only if nothing but the camera has changed since.
        let ready = ahead
            .request
            .take()
            .filter(|ahead| controls.pipeline && Request { view: request.view, ..*ahead } == request);
        if ready.is_some() {
            std::mem::swap(culled, ahead);
            culled.request = ready;
        } else {
            culling.cull(stage, request, culled)?;
        }
        let view = if frozen.is_some() { flight.view } else { ready.unwrap_or(request).view };
        let draw = |stage: &Stage| draw(stage, culled, &view, &overlay);
        self.drawn = if controls.pipeline { culling.cull_beside(stage, request, ahead, draw) } else { draw(stage) }?;

        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        let (raster, test, cull) =
            (self.culled.stats.raster_time, self.culled.stats.test_time, self.culled.cull_time());
        self.history.push_back(Times { raster, test, cull, frame: elapsed, gpu: self.drawn.gpu_time });
        Ok(())
    }

    fn advance(&mut self, controls: &Controls, seconds: f32) -> Result<()> {
        if self.culling.camera.threads.count() != controls.thread_count() {
            self.culling.set_threads(platform::threads(controls.thread_count())?);
        }
        self.flight.advance_tour(seconds.into());
        self.frozen = controls.frozen.then(|| self.frozen.unwrap_or(self.flight.view));
        let closing = if controls.gate_closed { seconds } else { -seconds };
        self.moment.gate = (self.moment.gate + closing / GATE_SECONDS).clamp(0.0, 1.0);
        self.moment.seconds += if controls.carts { f64::from(seconds) } else { 0.0 };
        self.stage.animate(self.moment)
    }

    fn request(&self, controls: &Controls, size: [u32; 2]) -> Request {
        let mut settings = controls.settings;
        let depth = controls.depth != DepthDisplay::Off;
        settings.timeline = controls.timeline || (depth && controls.tile_costs);
        Request {
            depth_size: size.map(|side| side.div_ceil(controls.depth_divisor)),
            samples: if controls.msaa { 4 } else { 1 },
            lod_bias: controls.lod.then_some(controls.lod_bias),
            shadows: controls.shadows,
            frozen: self.frozen.is_some(),
            reasons: controls.panel
                || controls.map
                || controls.objects
                || self.selected.is_some()
                || controls.culled != ShowCulled::Hidden,
            depth,
            ..Request::new(self.frozen.unwrap_or(self.flight.view), size, settings)
        }
    }
}
