//! Operates the interface with no window or GPU. Each step of the harness also culls a frame.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, TouchPhase, pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use portcullis::{InstructionSet, Settings};

use super::{Action, Interface};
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

fn viewer() -> Viewer {
    static CASTLE: LazyLock<Arc<Level>> = LazyLock::new(|| crate::castle::build(&Progress::default()).unwrap().into());
    let state = ViewerState::new(Stage::new(CASTLE.clone(), 1, None, &Progress::default()).unwrap(), None);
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
    let mut viewer = Harness::builder().with_size(vec2(1280.0, 720.0)).with_step_dt(0.25).build_ui_state(frame, rig);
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

fn visible(viewer: &Viewer) -> usize {
    masks::count(&viewer.state().state.culled.visible)
}

fn view(viewer: &Viewer) -> Viewpoint {
    viewer.state().state.flight.view
}

#[test]
fn each_switch_and_choice_changes_its_own_setting() {
    type Change = fn(&mut Controls);
    let changes: [(&str, Change); 39] = [
        ("Fast", |c| c.settings.effort = portcullis::Effort::Fast),
        ("Thorough", |c| c.settings.effort = portcullis::Effort::Thorough),
        ("Coherent culling", |c| c.settings.coherent = true),
        ("List objects", |c| c.objects = true),
        ("Occlusion culling", |c| c.settings.occlusion = false),
        ("MSAA", |c| c.msaa = true),
        ("Levels of detail", |c| c.lod = true),
        ("Tint levels", |c| c.tint_lods = true),
        ("Frustum culling", |c| c.settings.frustum = false),
        ("Intel's settings", |c| {
            (c.settings.occluder_threshold, c.settings.occludee_threshold, c.settings.tasks) = (1.5, 0.01, Some(20))
        }),
        ("Our settings", |c| {
            (c.settings.occluder_threshold, c.settings.occludee_threshold, c.settings.tasks) = (0.0, 0.0, None)
        }),
        ("Multithreading", |c| c.multithreading = false),
        ("Pipeline", |c| c.pipeline = true),
        ("scalar", |c| c.settings.instruction_set = InstructionSet::Scalar),
        ("Freeze camera", |c| c.frozen = true),
        ("Highlight occluders", |c| c.highlight_occluders = true),
        ("Ghosts", |c| c.culled = ShowCulled::Ghosts),
        ("Boxes", |c| c.culled = ShowCulled::Boxes),
        ("Hidden", |c| c.culled = ShowCulled::Hidden),
        ("Map", |c| c.map = true),
        ("Verify", |c| c.verify = true),
        ("Plot", |c| c.plot = true),
        ("Timeline", |c| c.timeline = true),
        ("Coarse", |c| (c.depth_layer, c.depth) = (Layer::Coarse, DepthDisplay::Inset)),
        ("Full screen", |c| c.depth = DepthDisplay::Full),
        ("Detail", |c| c.depth_layer = Layer::Detail),
        ("Pixels", |c| c.depth_layer = Layer::Pixels),
        ("Tiles", |c| c.tile_costs = true),
        ("Off", |c| c.depth = DepthDisplay::Off),
        ("Inset", |c| c.depth = DepthDisplay::Inset),
        ("1/2", |c| c.depth_divisor = 2),
        ("1/4", |c| c.depth_divisor = 4),
        ("1/8", |c| c.depth_divisor = 8),
        ("Window", |c| c.depth_divisor = 1),
        ("Shadows", |c| c.shadows = true),
        ("Vsync", |c| c.vsync = false),
        ("Carts", |c| c.carts = true),
        ("Close gate", |c| c.gate_closed = true),
        ("Touch", |c| c.touch = true),
    ];
    let mut viewer = viewer();
    let mut expected = viewer.state().controls.clone();
    for (label, change) in changes {
        click(&mut viewer, label);
        change(&mut expected);
        assert_eq!(viewer.state().controls, expected, "after {label}");
    }
}

#[test]
fn the_sliders_reach_the_culler() {
    let mut viewer = viewer();
    for (label, value) in
        [("Occluder threshold", 2.0), ("Occludee threshold", 0.05), ("Threads", 3.0), ("Depth-test tasks", 9.0)]
    {
        viewer.get_by_role_and_label(Role::Slider, label).set_value_accesskit(value);
        viewer.step();
    }
    let culler = &viewer.state().state.culling.camera;
    let Settings { occluder_threshold, occludee_threshold, tasks, .. } = culler.settings;
    assert_eq!((occluder_threshold, occludee_threshold, culler.threads.count(), tasks), (2.0, 0.05, 3, Some(9)));
    click(&mut viewer, "Multithreading");
    assert_eq!(viewer.state().state.culling.camera.threads.count(), 1);
}

#[test]
fn buttons_and_keys_ask_the_window_to_act() {
    let mut viewer = viewer();
    ["Screenshot", "Save view", "Auto", "All"].into_iter().for_each(|label| click(&mut viewer, label));
    [Key::F12, Key::F2, Key::F11].into_iter().for_each(|key| press(&mut viewer, key));
    let choices = [OccluderRule::Auto, OccluderRule::All].map(Action::ChooseOccluders);
    let expected = [[Action::Screenshot, Action::SaveView], choices, [Action::Screenshot, Action::SaveView]].concat();
    assert_eq!(viewer.state().interface.actions, [expected, vec![Action::FullScreen]].concat());
}

#[test]
fn a_path_can_be_typed_as_soon_as_the_open_dialog_shows() {
    let mut viewer = viewer();
    viewer.key_press_modifiers(egui::Modifiers::COMMAND, Key::O);
    viewer.step();
    assert_eq!(viewer.state().interface.actions, [Action::Open]);
    viewer.state_mut().interface.open_dialog.start();
    viewer.run_steps(3);
    viewer.event(egui::Event::Text("map.obj".into()));
    [Key::M, Key::Enter].into_iter().for_each(|key| press(&mut viewer, key));
    assert_eq!(viewer.state().interface.open_dialog.chosen, Some(std::env::current_dir().unwrap().join("map.obj")));
    assert!(!viewer.state().controls.map && viewer.state().controls.settings.occlusion);
}

#[test]
fn the_panel_fits_the_window_hides_and_gives_help() {
    let mut viewer = viewer();
    click(&mut viewer, "1/2");
    assert!(viewer.query_by_label_contains("small gaps may close").is_some());
    let last = viewer.get_by_label("Save view").rect();
    assert!(last.bottom() < 720.0 && last.right() < 300.0, "{last:?}");
    click(&mut viewer, "Hide");
    assert!(viewer.query_by_label("Occlusion culling").is_none());
    click(&mut viewer, "Panel");
    click(&mut viewer, "Help");
    assert!(viewer.query_by_label("Look around").is_some());
    press(&mut viewer, Key::F1);
    assert!(viewer.query_by_label("Look around").is_none());
}

#[test]
fn the_statistics_add_up_and_follow_a_change_at_once() {
    let mut viewer = viewer();
    click(&mut viewer, "Intel's settings");
    let ViewerState { culled, stage, .. } = &viewer.state().state;
    let counts = [&culled.reasons.outside, &culled.reasons.small, &culled.reasons.occluded, &culled.visible]
        .map(|mask| masks::count(mask));
    assert_eq!(counts.iter().sum::<usize>(), stage.instances.len());
    assert!(counts.iter().all(|count| *count > 0 && viewer.query_by_label(&grouped(*count)).is_some()), "{counts:?}");
    viewer.key_down(Key::O);
    viewer.step();
    assert_eq!(visible(&viewer), counts[2] + counts[3]);
}

#[test]
fn the_gate_hides_the_town_and_reveals_it_again() {
    let mut viewer = viewer();
    let open = viewer.state().state.culled.visible.clone();
    press(&mut viewer, Key::G);
    viewer.run_steps(12);
    assert!(visible(&viewer) + 100 < masks::count(&open), "{} of {}", visible(&viewer), masks::count(&open));
    click(&mut viewer, "Open gate");
    viewer.run_steps(12);
    assert!(viewer.state().state.culled.visible == open);
}

#[test]
fn keys_the_pointer_and_the_wheel_fly_the_camera() {
    let mut viewer = viewer();
    let (forward, up) = (view(&viewer).forward(), glam::DVec3::Y);
    let right = forward.cross(up).normalize();
    for (key, direction) in
        [(Key::W, forward), (Key::S, -forward), (Key::D, right), (Key::A, -right), (Key::E, up), (Key::Q, -up)]
    {
        let before = view(&viewer).eye;
        press(&mut viewer, key);
        assert!((view(&viewer).eye - before).normalize().dot(direction) > 0.999, "{key:?}");
    }
    let to = PICTURE + vec2(60.0, 40.0);
    for event in [Event::PointerMoved(PICTURE), button(PICTURE, true), Event::PointerMoved(to), button(to, false)] {
        send(&mut viewer, [event]);
    }
    let turn = view(&viewer).forward() - forward;
    assert!(turn.dot(right) > 0.05 && turn.y < -0.03, "{turn}");

    let speed = viewer.state().state.flight.speed;
    send(
        &mut viewer,
        [Event::MouseWheel {
            unit: egui::MouseWheelUnit::Line,
            delta: vec2(0.0, 3.0),
            phase: TouchPhase::Move,
            source: egui::MouseWheelSource::Wheel,
            modifiers: Modifiers::NONE,
        }],
    );
    viewer.run_steps(3);
    assert!(viewer.state().state.flight.speed > speed * 1.2);
}

#[test]
fn two_fingers_and_the_pad_move_the_camera() {
    let mut viewer = viewer();
    let start = view(&viewer);
    let fingers = |phase, spread: f32| [finger(0, phase, PICTURE), finger(1, phase, PICTURE + vec2(spread, 0.0))];
    send(&mut viewer, [Event::PointerMoved(PICTURE)]);
    for events in [
        fingers(TouchPhase::Start, 40.0),
        fingers(TouchPhase::Move, 41.0),
        fingers(TouchPhase::Move, 80.0),
        fingers(TouchPhase::End, 80.0),
    ] {
        send(&mut viewer, events);
    }
    viewer.run_steps(3);
    assert!(
        (view(&viewer).eye - start.eye).dot(start.forward()) > 5.0
            && view(&viewer).forward().dot(start.forward()) > 0.9999
    );
    assert!(viewer.get_by_label("Hide").rect().height() >= 38.0, "a touch makes the controls larger");

    let (height, up) = (view(&viewer).eye.y, viewer.get_by_label("Up").rect().center());
    send(&mut viewer, [Event::PointerMoved(up)]);
    send(&mut viewer, [button(up, true)]);
    viewer.run_steps(3);
    assert!(view(&viewer).eye.y > height + 1.0);
}

#[test]
fn views_can_be_jumped_between_and_toured() {
    let mut viewer = viewer();
    let views = viewer.state().state.flight.viewpoints.clone();
    click(&mut viewer, "Previous");
    assert_eq!(view(&viewer), views[views.len() - 1]);
    click(&mut viewer, "Next");
    click(&mut viewer, "Play tour");
    viewer.run_steps(6);
    let [from, to] = [0, 1].map(|index| view(&viewer).eye.distance(views[index].eye));
    assert!(from > 1.0 && to > 1.0 && (from + to - views[0].eye.distance(views[1].eye)).abs() < 1e-6);
    viewer.run_steps(16);
    click(&mut viewer, "Stop tour");
    assert_eq!((viewer.state().state.flight.current, viewer.state().state.flight.is_touring()), (1, false));
}

#[test]
fn a_frozen_camera_keeps_its_visible_set() {
    let mut viewer = viewer();
    let (start, set) = (view(&viewer), viewer.state().state.culled.visible.clone());
    press(&mut viewer, Key::F);
    press(&mut viewer, Key::PageDown);
    assert!(
        viewer.state().views == Some((view(&viewer), start))
            && view(&viewer) != start
            && viewer.state().state.culled.visible == set
    );
}

#[test]
fn a_pipelined_frame_is_drawn_with_the_camera_it_was_culled_for() {
    let mut viewer = viewer();
    click(&mut viewer, "Pipeline");
    click(&mut viewer, "Play tour");
    for _ in 0..5 {
        let before = view(&viewer);
        viewer.step();
        assert!(viewer.state().views == Some((before, before)) && view(&viewer) != before);
    }
}

#[test]
fn a_click_tells_what_an_object_is_and_why_it_was_kept_or_culled() {
    let mut viewer = viewer();
    let select = |viewer: &mut Viewer, at| {
        send(viewer, [Event::PointerMoved(at)]);
        send(viewer, [button(at, true), button(at, false)]);
        viewer.run_steps(2);
    };
    select(&mut viewer, PICTURE);
    for text in ["roofed-tower:", "triangles, and an occluder", "pixels at", "Kept:", "Its box shows in the ring"] {
        assert!(viewer.query_by_label_contains(text).is_some(), "{text}");
    }
    click(&mut viewer, "Ghosts");
    select(&mut viewer, pos2(975.0, 430.0));
    assert!(viewer.query_by_label_contains("Culled: occluders are nearer").is_some());
    let ViewerState { stage, hiders, .. } = &viewer.state().state;
    assert!(
        stage.is_occluder(hiders[0])
            && viewer.query_by_label(&format!("Hidden by {}", stage.label(hiders[0]))).is_some()
    );
    click(&mut viewer, "Deselect");
    assert_eq!(viewer.state().state.selected, None);
}

#[test]
fn a_problem_stays_until_it_is_dismissed() {
    let mut viewer = viewer();
    viewer.state_mut().interface.messages.error(&anyhow::anyhow!("level.obj: line 3"));
    viewer.run_steps(3);
    assert!(viewer.query_by_label("Error: level.obj: line 3").is_some());
    click(&mut viewer, "Dismiss");
    assert!(viewer.query_by_label_contains("level.obj").is_none());
}

#[test]
fn the_list_is_searched_and_selects_what_is_culled_and_a_key_frames_that() {
    let mut viewer = viewer();
    let ViewerState { stage, culled, .. } = &viewer.state().state;
    let hidden =
        masks::indices(&culled.reasons.occluded).filter(|instance| !stage.is_occluder(*instance)).last().unwrap();
    let heaviest =
        masks::indices(&culled.visible).min_by_key(|kept| std::cmp::Reverse(stage.mesh(*kept).triangle_count()));
    let heaviest = stage.label(heaviest.unwrap());
    let (name, center) = (stage.label(hidden), stage.aabb(hidden).center().as_dvec3());
    press(&mut viewer, Key::L);
    click(&mut viewer, "Heaviest kept");
    assert!(viewer.query_by_label(&heaviest).is_some());
    viewer.get_by_label_contains("All 3").click();
    viewer.get_by_role(Role::TextInput).focus();
    viewer.run_steps(2);
    send(&mut viewer, [Event::Text(name.to_uppercase())]);
    viewer.run_steps(2);
    click(&mut viewer, &name);
    assert_eq!(viewer.state().state.selected, Some(hidden));
    assert!(viewer.query_by_label_contains("It hides nothing: it is").is_some());
    press(&mut viewer, Key::R);
    assert!(view(&viewer).target.distance(center) < 1e-3 && view(&viewer).eye.distance(center) < 40.0);
}

#[test]
fn a_right_drag_orbits_about_what_is_under_the_pointer() {
    let mut viewer = viewer();
    let right = |pressed| Event::PointerButton {
        pos: PICTURE,
        button: PointerButton::Secondary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    for event in [Event::PointerMoved(PICTURE), right(true), Event::PointerMoved(PICTURE + vec2(8.0, 0.0))] {
        send(&mut viewer, [event]);
    }
    let (pivot, before) = (viewer.state().state.flight.pivot.unwrap(), view(&viewer));
    send(&mut viewer, [Event::PointerMoved(PICTURE + vec2(-90.0, 40.0))]);
    let [from, to] = [before, view(&viewer)].map(|view| view.matrix().transform_point3(pivot));
    assert!(from.distance(to) < 1e-6 && before.eye.distance(view(&viewer).eye) > from.length() / 3.0);
}

#[test]
fn the_inspector_and_the_statistics_tell_of_what_is_carried_over() {
    let mut viewer = viewer();
    viewer.state_mut().state.selected = masks::indices(&viewer.state().state.culled.visible).last();
    click(&mut viewer, "Coherent culling");
    let carried = [(); 8].map(|()| {
        viewer.step();
        viewer.query_by_label_contains("Kept without proof").is_some()
    });
    assert_eq!(carried.iter().filter(|carried| **carried).count(), 7);
    assert!(viewer.query_by_label("Carried over").is_some());
}

#[test]
fn overlays_keep_apart_in_a_small_window() {
    for size in [vec2(1280.0, 720.0), vec2(800.0, 600.0), vec2(640.0, 360.0)] {
        let mut viewer = viewer();
        viewer.set_size(size);
        let Rig { controls, state, interface, .. } = viewer.state_mut();
        (controls.map, controls.objects, controls.tint_lods, controls.depth) = (true, true, true, DepthDisplay::Inset);
        (controls.culled, state.selected) = (ShowCulled::Boxes, Some(0));
        interface.messages.warn("textures are missing", "wall.png");
        viewer.run_steps(5);
        let area = |name| viewer.ctx.memory(|memory| memory.area_rect(egui::Id::unique(name))).unwrap();
        let Interface { picture_rect, depth_rect, .. } = viewer.state().interface;
        let rects = [area("left cards"), area("right cards"), depth_rect.unwrap()];
        for (index, rect) in rects.iter().enumerate() {
            assert!(
                picture_rect.contains_rect(*rect) && !rect.intersects(rects[(index + 1) % 3]),
                "{rects:?} in {size}"
            );
        }
    }
}
