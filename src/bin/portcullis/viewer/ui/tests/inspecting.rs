//! The selection, the list and the map.

use super::*;
use crate::level::roles::Role as ObjectRole;
use crate::viewer::floor_plan::{Extent, FloorPlan, heights_for};
use crate::viewer::pick::pick;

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
    press(&mut viewer, Key::C);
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
    let start = view(&viewer);
    press(&mut viewer, Key::W);
    assert!(viewer.get_by_role(Role::TextInput).is_focused() && view(&viewer) == start);
    click(&mut viewer, "Heaviest kept");
    assert!(viewer.query_by_label(&heaviest).is_some());
    viewer.get_by_label_contains("All 3").click();
    viewer.get_by_role(Role::TextInput).focus();
    viewer.run_steps(2);
    send(&mut viewer, [Event::Text(name.to_uppercase())]);
    viewer.run_steps(2);
    let row = viewer.get_by_role_and_label(Role::Button, &name).rect();
    click(&mut viewer, &name);
    assert_eq!(viewer.get_by_role_and_label(Role::Button, &name).rect(), row);
    assert_eq!(viewer.state().state.selected, Some(hidden));
    assert!(viewer.query_by_label_contains("It hides nothing: it is").is_some());
    press(&mut viewer, Key::R);
    assert!(view(&viewer).target.distance(center) < 1e-3 && view(&viewer).eye.distance(center) < 40.0);
}

#[test]
fn the_inspector_and_the_statistics_tell_of_what_is_carried_over() {
    let mut viewer = viewer();
    viewer.state_mut().state.selected = masks::indices(&viewer.state().state.culled.visible).last();
    viewer.state_mut().controls.settings.coherent = true;
    viewer.run_steps(2);
    let carried = [(); 8].map(|()| {
        viewer.step();
        assert!(viewer.query_by_label_contains("Kept: somewhere in its rectangle").is_some());
        viewer.query_by_label_contains("kept it without that test").is_some()
    });
    assert_eq!(carried.iter().filter(|carried| **carried).count(), 7);
    assert!(viewer.query_by_label("Carried over").is_some());
}

#[test]
fn the_key_that_frames_an_object_finds_a_place_from_which_it_shows() {
    let mut viewer = viewer();
    let start = view(&viewer);
    let stage = &viewer.state().state.stage;
    let barrels = (0..stage.instances.len()).filter(|instance| stage.name(*instance).starts_with("barrel:"));
    for barrel in Vec::from_iter(barrels.take(12)) {
        let state = &mut viewer.state_mut().state;
        state.flight.view = start;
        state.selected = Some(barrel);
        press(&mut viewer, Key::R);
        let (stage, view) = (&viewer.state().state.stage, view(&viewer));
        let met = pick(stage, &[&stage.drawn], view.ray_toward(view.target)).map(|picked| stage.name(picked.instance));
        assert_eq!(met, Some(stage.name(barrel)));
    }
}

#[test]
fn the_inspector_gives_an_object_a_role() {
    let mut viewer = viewer();
    viewer.state_mut().state.selected = Some(7);
    viewer.run_steps(3);
    click(&mut viewer, "Stand-in");
    let object = viewer.state().state.stage.piece(7).object;
    assert_eq!(viewer.state().interface.actions, [Action::SetRole { object, role: ObjectRole::StandIn }]);
}

#[test]
fn the_map_has_the_walls_at_the_eyes_height_and_a_legend_for_each_shade() {
    let mut viewer = viewer();
    press(&mut viewer, Key::M);
    assert!(["Floor", "Kept", "Frustum", "You"].iter().all(|label| viewer.query_by_label(label).is_some()));
    let stage = &viewer.state().state.stage;
    let extent = Extent::of(stage);
    let plan = FloorPlan::new(stage, extent, heights_for(stage, glam::DVec3::new(0.5, 2.0, 104.0)));
    let walls = |x: f32, z: f32| {
        let pixels =
            Vec::from_iter((-4..=4).map(|step| extent.index(glam::Vec3::new(x + step as f32, 0.0, z)).unwrap()));
        assert!(plan.floor[usize::from(pixels[0])] || plan.floor[usize::from(pixels[8])]);
        plan.marks
            .iter()
            .filter(|mark| stage.is_occluder(mark.instance as usize) && pixels.contains(&mark.pixel))
            .count()
    };
    // The outer wall runs along x = 100, and there is open ground before the gate.
    assert!(walls(100.0, 20.0) > 0 && walls(0.0, 112.0) == 0);
}
