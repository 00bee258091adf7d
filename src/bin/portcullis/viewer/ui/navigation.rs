//! Keys, the pointer and touch.

use egui::{Align2, Key, Rect, Response, Ui, Vec2};
use glam::{DVec2, DVec3};

use super::messages::Messages;
use super::{Action, inspect, theme};
use crate::render::overlay::ShowCulled;
use crate::viewer::controls::{Controls, DepthDisplay};
use crate::viewer::framing;
use crate::viewer::state::ViewerState;

const FAST: f64 = 4.0;
/// Right, up and forward.
const MOVES: [(Key, DVec3); 6] = [
    (Key::W, DVec3::Z),
    (Key::S, DVec3::NEG_Z),
    (Key::A, DVec3::NEG_X),
    (Key::D, DVec3::X),
    (Key::Q, DVec3::NEG_Y),
    (Key::E, DVec3::Y),
];
const PAD: [[(&str, DVec3); 3]; 2] = [
    [("Down", DVec3::NEG_Y), ("Ahead", DVec3::Z), ("Up", DVec3::Y)],
    [("Left", DVec3::NEG_X), ("Back", DVec3::NEG_Z), ("Right", DVec3::X)],
];
/// Two fingers that cross the picture's height, or spread threefold, move as far as this many seconds of flying.
const GESTURE_SECONDS: f64 = 2.0;

/// Makes the keys for moving go by their places, on any layout. A letter that they displace, as AZERTY's Z, goes to
/// the key that has one of theirs. Shortcuts with Ctrl keep their letters.
pub fn use_places_of_keys(input: &mut egui::RawInput) {
    let moves = |key: &Key| MOVES.iter().any(|(other, _)| other == key);
    for event in &mut input.events {
        if let egui::Event::Key { key, physical_key: Some(place), modifiers, .. } = event
            && !modifiers.command
            && (moves(place) || moves(key))
        {
            *key = *place;
        }
    }
}

/// The keys that went down in this frame, without repeats or Ctrl; none while text is being typed.
fn presses(ui: &Ui) -> Vec<Key> {
    let typing = ui.ctx().text_edit_focused();
    let key = |event: &egui::Event| match event {
        egui::Event::Key { key, pressed: true, repeat: false, modifiers, .. } if !typing && !modifiers.command => {
            Some(*key)
        }
        _ => None,
    };
    ui.input(|input| input.events.iter().filter_map(key).collect())
}

/// The keys that work with no scene.
pub fn window_keys(ui: &Ui, controls: &mut Controls, actions: &mut Vec<Action>) {
    for key in presses(ui) {
        match key {
            Key::F1 => controls.help ^= true,
            Key::Escape => controls.help = false,
            Key::F11 => actions.push(Action::FullScreen),
            _ => {}
        }
    }
    if ui.input_mut(|input| input.consume_key(egui::Modifiers::MAC_CMD | egui::Modifiers::CTRL, Key::F)) {
        actions.push(Action::FullScreen);
    }
    for (key, action) in [(Key::O, Action::Open), (Key::Q, Action::Quit)] {
        if ui.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, key)) {
            actions.push(action);
        }
    }
}

pub fn scene_keys(ui: &Ui, controls: &mut Controls, state: &mut ViewerState, actions: &mut Vec<Action>) {
    fn next<T: Copy + PartialEq>(value: &mut T, cycle: [T; 3]) {
        *value = cycle[cycle.iter().position(|other| other == value).map_or(0, |index| (index + 1) % 3)];
    }
    for key in presses(ui) {
        match key {
            Key::O => controls.settings.occlusion ^= true,
            Key::F => controls.frozen ^= true,
            Key::C => next(&mut controls.culled, [ShowCulled::Hidden, ShowCulled::Ghosts, ShowCulled::Boxes]),
            Key::Z => next(&mut controls.depth, [DepthDisplay::Off, DepthDisplay::Inset, DepthDisplay::Full]),
            Key::M => controls.map ^= true,
            Key::L => controls.objects ^= true,
            Key::R => {
                if let Some(instance) = state.selected {
                    state.flight.go_to(framing::view_of(&state.stage, instance, &state.flight.view));
                }
            }
            Key::V => controls.verify ^= true,
            Key::G => controls.gate_closed ^= true,
            Key::H => controls.panel ^= true,
            Key::T => state.flight.toggle_tour(),
            Key::PageUp => state.flight.jump(-1),
            Key::PageDown => state.flight.jump(1),
            Key::Home => state.flight.jump(state.flight.start as isize - state.flight.current as isize),
            Key::Escape => state.selected = None,
            Key::F2 => actions.push(Action::SaveView),
            Key::F12 => actions.push(Action::Screenshot),
            _ => {}
        }
    }
}

pub fn steer(ui: &Ui, picture: &Response, controls: &mut Controls, state: &mut ViewerState, messages: &mut Messages) {
    if picture.drag_started() {
        let orbits = picture.dragged_by(egui::PointerButton::Secondary) || ui.input(|input| input.modifiers.alt);
        state.flight.pivot = orbits.then(|| pivot(picture, controls, state));
    } else if !picture.dragged() {
        state.flight.pivot = None;
    }
    let flight = &mut state.flight;
    let height = ui.ctx().content_rect().height();
    let shares = |points: Vec2| DVec2::new(points.x.into(), points.y.into()) / f64::from(height);
    let typing = ui.ctx().text_edit_focused();
    // Fingers that began on the pad, a card or the sheet are theirs.
    let is_touching_picture = ui.input(|input| input.multi_touch()).is_some_and(|touch| {
        let layer = ui.ctx().layer_id_at(touch.start_pos);
        picture.rect.contains(touch.start_pos) && layer.is_none_or(|layer| layer == picture.layer_id)
    });
    let (dragged, hovered) = (picture.drag_delta(), picture.hovered());
    ui.input(|input| {
        match input.multi_touch().filter(|_| is_touching_picture) {
            Some(touch) => {
                let slide = shares(touch.translation_delta);
                flight.fly(DVec3::new(-slide.x, slide.y, f64::from(touch.zoom_delta).ln()) * GESTURE_SECONDS);
            }
            // A finger drags the scene along; a mouse turns the head.
            None => flight.look(shares(if input.any_touches() { -dragged } else { dragged })),
        }
        // A key that went down and up within one slow frame still counts.
        let held = |key| !typing && !input.modifiers.command && (input.key_down(key) || input.key_pressed(key));
        let direction = MOVES.into_iter().filter(|(key, _)| held(*key)).map(|(_, direction)| direction).sum::<DVec3>();
        let seconds = frame_seconds(input) * if input.modifiers.shift { FAST } else { 1.0 };
        flight.fly(direction.normalize_or_zero() * seconds);

        // Shift turns the wheel sideways.
        let wheel = input.smooth_scroll_delta.x + input.smooth_scroll_delta.y;
        if hovered && wheel != 0.0 {
            flight.scale_speed((f64::from(wheel) / 200.0).exp());
            messages.outcome(Ok(format!(
                "Speed: {:.*} units a second",
                if flight.speed < 1.0 { 3 } else { 1 },
                flight.speed
            )));
        }
        // The controls grow when the finger lifts, so that they do not move from under it.
        controls.touch |=
            input.events.iter().any(|event| matches!(event, egui::Event::Touch { phase: egui::TouchPhase::End, .. }))
                && !std::mem::replace(&mut controls.touched, true);
    });
}

/// What is under the pointer; or else the middle of the selection, or of the level.
fn pivot(picture: &Response, controls: &Controls, state: &ViewerState) -> DVec3 {
    let picked = inspect::ray_under_pointer(picture, state).zip(inspect::under_pointer(picture, controls, state));
    let around = state.selected.map_or(state.stage.bounds(), |instance| state.stage.aabb(instance));
    picked.map_or(around.center().as_dvec3(), |(ray, picked)| ray.at(picked.distance))
}

fn frame_seconds(input: &egui::InputState) -> f64 {
    input.unstable_dt.min(0.25).into()
}

/// Buttons that fly the camera while they are held. Returns the height that they take.
pub fn pad(ui: &Ui, picture: Rect, state: &mut ViewerState) -> f32 {
    let mut held = DVec3::ZERO;
    let place = theme::corner(ui, "pad", picture, Align2::CENTER_BOTTOM, |ui| {
        for row in PAD {
            ui.horizontal(|ui| {
                for (label, direction) in row {
                    let button = egui::Button::new(label).sense(egui::Sense::click_and_drag());
                    if ui.add_sized([68.0, 44.0], button).is_pointer_button_down_on() {
                        held += direction;
                    }
                }
            });
        }
    });
    state.flight.fly(held.normalize_or_zero() * ui.input(frame_seconds));
    place.height() + theme::MARGIN
}

#[test]
fn azerty_moves_by_place_and_quits_by_letter() {
    let seen = |key, place, modifiers| {
        let event = egui::Event::Key { key, physical_key: Some(place), pressed: true, repeat: false, modifiers };
        let mut input = egui::RawInput { events: vec![event], ..Default::default() };
        use_places_of_keys(&mut input);
        let egui::Event::Key { key, .. } = input.events[0] else { unreachable!() };
        key
    };
    assert_eq!(seen(Key::Z, Key::W, egui::Modifiers::NONE), Key::W);
    assert_eq!(seen(Key::W, Key::Z, egui::Modifiers::NONE), Key::Z);
    assert_eq!(seen(Key::M, Key::Semicolon, egui::Modifiers::NONE), Key::M);
    assert_eq!(seen(Key::Q, Key::A, egui::Modifiers::COMMAND), Key::Q);
}
