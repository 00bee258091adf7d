//! The lesson and the report.

use super::*;

#[test]
fn the_lesson_shows_each_step_and_gives_everything_back() {
    let mut viewer = viewer();
    viewer.state_mut().controls.use_intel_settings();
    viewer.state_mut().controls.map = true;
    press(&mut viewer, Key::W);
    let (controls, start) = (viewer.state().controls.clone(), view(&viewer));
    click(&mut viewer, "Show me how it works");
    let mut seen = Vec::new();
    for (step, words) in ["looks complete", "now frozen", "Red is what was hidden", "this depth buffer", "culling off"]
        .iter()
        .enumerate()
    {
        viewer.run_steps(if step == 0 { 14 } else { 26 });
        assert!(viewer.query_by_label_contains(words).is_some(), "{words}");
        let Rig { controls: shown, interface, views, .. } = viewer.state();
        assert_eq!(*interface.users_controls(shown), controls);
        let (drawn_from, culled_for) = views.unwrap();
        seen.push((drawn_from.eye.y > culled_for.eye.y + 20.0, shown.culled, shown.depth, visible(&viewer)));
    }
    let (kept, in_frustum) = (seen[0].3, seen[4].3);
    assert!(
        kept * 2 < in_frustum
            && viewer.query_by_label_contains(&format!("takes {} objects instead", grouped(in_frustum))).is_some()
    );
    let expected = [
        (false, ShowCulled::Hidden, DepthDisplay::Off, kept),
        (true, ShowCulled::Hidden, DepthDisplay::Off, kept),
        (true, ShowCulled::Ghosts, DepthDisplay::Off, kept),
        (false, ShowCulled::Hidden, DepthDisplay::Full, kept),
        (false, ShowCulled::Hidden, DepthDisplay::Off, in_frustum),
    ];
    assert_eq!(seen, expected);
    viewer.run_steps(26);
    assert_eq!((&viewer.state().controls, view(&viewer)), (&controls, start));
}

#[test]
fn any_input_leaves_the_lesson_and_does_nothing_else() {
    let mut viewer = viewer();
    let (controls, start) = (viewer.state().controls.clone(), view(&viewer));
    let inputs: [fn(&mut Viewer); 2] = [
        |viewer| press(viewer, Key::M),
        |viewer| {
            [Event::PointerMoved(PICTURE), button(PICTURE, true), button(PICTURE, false)]
                .into_iter()
                .for_each(|event| send(viewer, [event]))
        },
    ];
    for input in inputs {
        click(&mut viewer, "Show me how it works");
        viewer.run_steps(60);
        assert!(viewer.state().controls.frozen && view(&viewer) != start);
        input(&mut viewer);
        viewer.run_steps(2);
        let Rig { controls: after, state, .. } = viewer.state();
        assert_eq!((after, view(&viewer), state.frozen, state.selected), (&controls, start, None, None));
    }
}

#[test]
fn the_report_says_that_the_castle_gains_and_jumps_to_its_worst_view() {
    let mut viewer = viewer();
    click(&mut viewer, "Does culling pay?");
    let views = viewer.state().state.flight.viewpoints.clone();
    viewer.run_steps(views.len() + 3);
    assert!(viewer.query_by_label_contains("Occlusion culling pays here").is_some());
    let triangles = |viewer: &Viewer| {
        let ViewerState { stage, culled, .. } = &viewer.state().state;
        crate::stage::draws::tally(stage, &culled.visible).triangles
    };
    viewer.get_all_by_label_contains("Go to view").next().unwrap().click();
    viewer.run_steps(2);
    let worst = triangles(&viewer);
    assert!(views.contains(&view(&viewer)));
    for _ in &views {
        press(&mut viewer, Key::PageDown);
        assert!(triangles(&viewer) <= worst);
    }
}
