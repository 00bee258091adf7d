//! A short lesson on what culling does, played on whatever level is open. It sets the controls and flies the camera as a
//! user could, and gives both back when it ends.

use glam::DVec3;
use portcullis::{Culler, Settings};

use super::controls::{Controls, DepthDisplay};
use super::state::ViewerState;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::render::depth_view::Layer;
use crate::render::overlay::ShowCulled;
use crate::stage::{Stage, Tally, draws, masks};
use crate::terminal::grouped;

const STEP_SECONDS: f64 = 6.5;
/// The flights up and down take the first part of their steps.
const FLIGHT_SECONDS: f64 = 2.5;
/// The user's own view serves if it hides this share of what the level's best does.
const GOOD_ENOUGH: f64 = 0.5;
/// Of a long list of views, only about this many are tried.
const MAX_TRIED: usize = 32;
/// The view from above takes in this share of what is in the frustum.
const SHARE_IN_SIGHT: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    View,
    Frustum,
    Hidden,
    DepthBuffer,
    CullingOff,
}

pub const STEPS: [Step; 5] = [Step::View, Step::Frustum, Step::Hidden, Step::DepthBuffer, Step::CullingOff];

pub struct Lesson {
    seconds: f64,
    /// The view that is culled for, and the one from above it.
    view: Viewpoint,
    above: Viewpoint,
    /// What the first keeps, with occlusion culling and without.
    kept: Tally,
    in_frustum: Tally,
    /// What is given back.
    pub users_controls: Controls,
    users_view: Viewpoint,
    users_frozen: Option<Viewpoint>,
    users_selection: Option<usize>,
}

/// A view, and the masks of what it keeps.
struct Candidate {
    view: Viewpoint,
    kept: Vec<u64>,
    in_frustum: Vec<u64>,
}

impl Candidate {
    fn new(stage: &Stage, view: Viewpoint, size: [u32; 2], culler: &mut Culler) -> Self {
        let [kept, in_frustum] = [true, false].map(|occlusion| {
            culler.settings.occlusion = occlusion;
            culler.cull(&stage.scene, &view.camera(size, size)).map_or(Vec::new(), |kept| kept.mask().to_vec())
        });
        Self { view, kept, in_frustum }
    }

    /// How much it has to teach. A view that keeps next to nothing faces a wall.
    fn worth(&self) -> f64 {
        let kept = masks::count(&self.kept) as f64;
        (masks::count(&self.in_frustum) as f64 - kept) * kept.sqrt().sqrt()
    }

    /// From behind and above, where most of the frustum's contents are in sight.
    fn view_from_above(&self, stage: &Stage) -> Viewpoint {
        let Self { view, in_frustum, .. } = self;
        let ahead = view.forward().with_y(0.0).try_normalize().unwrap_or(DVec3::NEG_Z);
        let distance = |instance| (stage.aabb(instance).center().as_dvec3() - view.eye).length();
        let mut distances = Vec::from_iter(masks::indices(in_frustum).map(distance));
        distances.sort_by(f64::total_cmp);
        let most = distances.get((distances.len() as f64 * SHARE_IN_SIGHT) as usize);
        let reach = most.copied().unwrap_or(stage.level.reach.into()).max(view.near * 10.0).max(1e-6);
        let target = view.eye + view.forward() * reach * 0.4;
        let eye = view.eye + (DVec3::Y * 0.75 - ahead * 0.25) * reach;
        let lens = match view.lens {
            Lens::Perspective(_) => Lens::Perspective(60.0),
            Lens::Orthographic(height) => Lens::Orthographic(height),
        };
        let above = Viewpoint::new(eye, target, lens, view.near, view.far.max(reach * 4.0));
        if above.check().is_ok() { above } else { *view }
    }
}

impl Lesson {
    /// `size` is the picture's.
    pub fn start(controls: &Controls, state: &mut ViewerState, size: [u32; 2]) -> Self {
        let ViewerState { stage, flight, .. } = state;
        let mut culler = Culler::new();
        let own = Candidate::new(stage, flight.view, size, &mut culler);
        let others = flight.viewpoints.iter().step_by(flight.viewpoints.len().div_ceil(MAX_TRIED));
        let others = others.map(|view| Candidate::new(stage, *view, size, &mut culler));
        let best = others.max_by(|a, b| a.worth().total_cmp(&b.worth()));
        let chosen = best.filter(|best| best.worth() * GOOD_ENOUGH > own.worth()).unwrap_or(own);
        Self {
            seconds: 0.0,
            view: chosen.view,
            above: chosen.view_from_above(stage),
            kept: draws::tally(stage, &chosen.kept),
            in_frustum: draws::tally(stage, &chosen.in_frustum),
            users_controls: controls.clone(),
            users_view: flight.view,
            users_frozen: state.frozen,
            users_selection: state.selected.take(),
        }
    }

    /// The number of its step, from 0; and how much of that is over.
    pub fn place(&self) -> (usize, f32) {
        let steps = self.seconds / STEP_SECONDS;
        (steps as usize, steps.fract() as f32)
    }

    /// Goes on by some time, and returns whether there is more.
    pub fn advance(&mut self, seconds: f64, controls: &mut Controls, state: &mut ViewerState) -> bool {
        self.seconds += seconds;
        let Some(&step) = STEPS.get(self.place().0) else { return false };
        let flown = (self.seconds % STEP_SECONDS / FLIGHT_SECONDS).min(1.0);
        let view = match step {
            Step::Frustum if flown < 1.0 => Viewpoint { far: self.above.far, ..self.view.toward(&self.above, flown) },
            Step::Frustum | Step::Hidden => self.above,
            Step::View | Step::DepthBuffer | Step::CullingOff => self.view,
        };
        state.flight.go_to(view);

        let mut settings = Settings::default();
        settings.instruction_set = self.users_controls.settings.instruction_set;
        settings.occlusion = step != Step::CullingOff;
        *controls = Controls {
            settings,
            frozen: matches!(step, Step::Frustum | Step::Hidden),
            culled: if step == Step::Hidden { ShowCulled::Ghosts } else { ShowCulled::Hidden },
            depth: if step == Step::DepthBuffer { DepthDisplay::Full } else { DepthDisplay::Off },
            depth_layer: Layer::Pixels,
            depth_divisor: 1,
            tile_costs: false,
            highlight_occluders: false,
            tint_lods: false,
            verify: false,
            map: false,
            objects: false,
            help: false,
            ..self.users_controls.clone()
        };
        state.frozen = controls.frozen.then_some(self.view);
        true
    }

    pub fn end(self, controls: &mut Controls, state: &mut ViewerState) {
        *controls = self.users_controls;
        state.flight.go_to(self.users_view);
        state.frozen = self.users_frozen;
        state.selected = self.users_selection;
    }

    pub fn sentence(&self, stage: &Stage) -> String {
        let unit = stage.unit();
        let [kept, in_frustum, all] =
            [self.kept.objects, self.in_frustum.objects, masks::count(&stage.drawn)].map(grouped);
        let hidden = self.in_frustum.objects - self.kept.objects;
        match STEPS[self.place().0.min(STEPS.len() - 1)] {
            Step::View => {
                format!("This view looks complete, yet the GPU is given only {kept} of the level's {all} {unit}.")
            }
            Step::Frustum => {
                "Culling is now frozen for that view. From above, you see its frustum, and all that it draws.".into()
            }
            Step::Hidden if hidden == 0 => {
                "Blue is outside the frustum. Red would be hidden behind something, but here nothing is.".into()
            }
            Step::Hidden => format!(
                "Red is what was hidden: {} {unit} in the frustum, behind something. Blue is outside it.",
                grouped(hidden)
            ),
            Step::DepthBuffer => {
                "The CPU found that out by drawing the occluders into this depth buffer, and testing boxes against it."
                    .into()
            }
            Step::CullingOff => format!(
                "With occlusion culling off the picture is the same, but takes {in_frustum} {unit} instead of {kept}, \
                 and {} triangles instead of {}.",
                grouped(self.in_frustum.triangles),
                grouped(self.kept.triangles),
            ),
        }
    }
}
