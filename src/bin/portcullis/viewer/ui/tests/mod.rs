//! Operates the interface with no window or GPU. Each step of the harness also culls a frame.

mod flying;
mod inspecting;
mod panel;
mod teaching;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, TouchPhase, pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use portcullis::{InstructionSet, Settings};

use super::{Action, Interface, sections};
use crate::level::Level;
use crate::level::viewpoint::Viewpoint;
use crate::progress::Progress;
use crate::render::depth_view::Layer;
use crate::render::overlay::ShowCulled;
use crate::stage::Stage;
use crate::stage::culling::Culled;
use crate::stage::masks;
use crate::stage::occluders::OccluderRule;
use crate::terminal::grouped;
use crate::viewer::controls::{Controls, DepthDisplay};
use crate::viewer::state::{Drawn, ViewerState};

/// A point of the picture that no card covers, on the castle's right-hand tower.
const PICTURE: Pos2 = pos2(975.0, 330.0);

struct Rig {
    interface: Interface,
    controls: Controls,
    state: ViewerState,
    /// The view that the last frame was drawn from, and the one that it was culled for.
    views: Option<(Viewpoint, Viewpoint)>,
}

type Viewer = Harness<'static, Rig>;

/// Tall enough for the panel with all its sections open.
fn unfolded() -> Viewer {
    let mut viewer = viewer_of_size(vec2(1280.0, 1100.0));
    viewer.state_mut().controls.sections.extend(sections::titles().map(String::from));
    viewer.run_steps(3);
    viewer
}

fn viewer() -> Viewer {
    viewer_of_size(vec2(1280.0, 720.0))
}

fn viewer_of_size(size: egui::Vec2) -> Viewer {
    static CASTLE: LazyLock<Arc<Level>> = LazyLock::new(|| crate::castle::build(&Progress::default()).unwrap().into());
    let state =
        ViewerState::new(Stage::new(CASTLE.clone(), 1, Default::default(), &Progress::default()).unwrap(), None);
    let controls = Controls { carts: false, ..Controls::new(Settings::default(), 2) };
    let frame = |ui: &mut egui::Ui, Rig { interface, controls, state, views }: &mut Rig| {
        interface.show(ui, controls, Some(state), None);
        let draw = |_: &_, culled: &Culled, view: &Viewpoint, _: &_| {
            *views = Some((*view, culled.request.unwrap().view));
            Ok(Drawn::default())
        };
        let size = interface.picture_rect.size();
        state.frame(controls, [size.x as u32, size.y as u32], Duration::from_millis(250), draw).unwrap();
    };
    let rig = Rig { interface: Interface::default(), controls, state, views: None };
    let mut viewer = Harness::builder().with_size(size).with_step_dt(0.25).build_ui_state(frame, rig);
    viewer.run_steps(2);
    viewer
}

fn click(viewer: &mut Viewer, label: &str) {
    viewer.get_by_label(label).click();
    viewer.run_steps(2);
}

fn press(viewer: &mut Viewer, key: Key) {
    viewer.key_press(key);
    viewer.run_steps(2);
}

fn send(viewer: &mut Viewer, events: impl IntoIterator<Item = Event>) {
    viewer.input_mut().events.extend(events);
    viewer.step();
}

fn button(pos: Pos2, pressed: bool) -> Event {
    Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE }
}

fn finger(id: u64, phase: TouchPhase, pos: Pos2) -> Event {
    Event::Touch { device_id: egui::TouchDeviceId(0), id: egui::TouchId(id), phase, pos, force: None }
}

/// Spreads two fingers to twice their distance.
fn pinch(viewer: &mut Viewer, at: Pos2) {
    send(viewer, [Event::PointerMoved(at)]);
    for (phase, spread) in
        [(TouchPhase::Start, 40.0), (TouchPhase::Move, 41.0), (TouchPhase::Move, 80.0), (TouchPhase::End, 80.0)]
    {
        send(viewer, [finger(0, phase, at), finger(1, phase, at + vec2(spread, 0.0))]);
    }
    viewer.run_steps(3);
}

fn visible(viewer: &Viewer) -> usize {
    masks::count(&viewer.state().state.culled.visible)
}

fn view(viewer: &Viewer) -> Viewpoint {
    viewer.state().state.flight.view
}
