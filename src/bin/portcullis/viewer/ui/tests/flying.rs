//! Moving the camera.

use super::*;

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
    pinch(&mut viewer, PICTURE);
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
    let mut viewer = unfolded();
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
    let mut viewer = unfolded();
    click(&mut viewer, "Pipeline");
    click(&mut viewer, "Play tour");
    for _ in 0..5 {
        let before = view(&viewer);
        viewer.step();
        assert!(viewer.state().views == Some((before, before)) && view(&viewer) != before);
    }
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
fn saving_a_view_keeps_the_place_in_the_list() {
    let mut viewer = viewer();
    viewer.state_mut().state.flight.jump(8);
    viewer.state_mut().state.keep_view();
    press(&mut viewer, Key::PageDown);
    let flight = &viewer.state().state.flight;
    assert_eq!((flight.current, flight.viewpoints.last()), (9, Some(&flight.viewpoints[8])));
}
