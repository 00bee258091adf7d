//! The controls, the statistics and the layout.

use super::*;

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
    let mut viewer = unfolded();
    let mut expected = viewer.state().controls.clone();
    for (label, change) in changes {
        click(&mut viewer, label);
        change(&mut expected);
        assert_eq!(viewer.state().controls, expected, "after {label}");
    }
}

#[test]
fn the_sliders_reach_the_culler() {
    let mut viewer = unfolded();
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
    let mut viewer = unfolded();
    ["Screenshot", "Save view", "Auto", "All", "Export"].into_iter().for_each(|label| click(&mut viewer, label));
    [Key::F12, Key::F2, Key::F11].into_iter().for_each(|key| press(&mut viewer, key));
    let choices = [OccluderRule::Auto, OccluderRule::All].map(Action::ChooseOccluders);
    let expected = [
        &[Action::Screenshot, Action::SaveView][..],
        &choices,
        &[Action::Export, Action::Screenshot, Action::SaveView],
    ]
    .concat();
    assert_eq!(viewer.state().interface.actions, [expected, vec![Action::FullScreen]].concat());
}

#[test]
fn a_path_can_be_typed_as_soon_as_the_open_dialog_shows() {
    let mut viewer = unfolded();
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
fn the_panel_starts_with_the_essentials_and_unfolds_hides_and_gives_help() {
    let mut viewer = viewer();
    let count = |viewer: &Viewer, role| viewer.query_all_by_role(role).count();
    assert_eq!([count(&viewer, Role::CheckBox), count(&viewer, Role::Slider)], [4, 3]);
    click(&mut viewer, "Depth buffer's layers");
    assert_eq!(Vec::from_iter(&viewer.state().controls.sections), ["Depth buffer's layers"]);
    click(&mut viewer, "1/2");
    assert!(viewer.query_by_label_contains("small gaps may close").is_some());
    let last = viewer.get_by_label("Views").rect();
    assert!(last.bottom() < 720.0 && last.right() < 300.0, "{last:?}");
    click(&mut viewer, "Hide");
    assert!(viewer.query_by_label("Occlusion culling").is_none());
    viewer.run_steps(2);
    assert!(viewer.query_by_label_contains(" of 30,928 drawn").is_some());
    click(&mut viewer, "Panel");
    click(&mut viewer, "Help");
    assert!(viewer.query_by_label("Look around").is_some());
    press(&mut viewer, Key::F1);
    assert!(viewer.query_by_label("Look around").is_none());
}

#[test]
fn the_statistics_add_up_and_follow_a_change_at_once() {
    let mut viewer = unfolded();
    viewer.set_size(vec2(1280.0, 720.0));
    viewer.run_steps(2);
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
    let mut viewer = unfolded();
    let open = viewer.state().state.culled.visible.clone();
    press(&mut viewer, Key::G);
    viewer.run_steps(12);
    assert!(visible(&viewer) + 100 < masks::count(&open), "{} of {}", visible(&viewer), masks::count(&open));
    click(&mut viewer, "Open gate");
    viewer.run_steps(12);
    assert!(viewer.state().state.culled.visible == open);
}

#[test]
fn a_problem_stays_until_it_is_dismissed() {
    let mut viewer = unfolded();
    viewer.state_mut().interface.messages.error(&anyhow::anyhow!("level.obj: line 3"));
    viewer.run_steps(3);
    assert!(viewer.query_by_label("Error: level.obj: line 3").is_some());
    click(&mut viewer, "Dismiss");
    assert!(viewer.query_by_label_contains("level.obj").is_none());
}

#[test]
fn overlays_keep_apart_in_a_small_window() {
    for size in [vec2(1280.0, 720.0), vec2(800.0, 600.0), vec2(640.0, 360.0)] {
        let mut viewer = unfolded();
        viewer.set_size(size);
        let Rig { controls, state, interface, .. } = viewer.state_mut();
        (controls.map, controls.objects, controls.tint_lods, controls.depth) = (true, true, true, DepthDisplay::Inset);
        (controls.culled, state.selected) = (ShowCulled::Boxes, Some(0));
        interface.messages.warn("textures are missing", "wall.png");
        interface.messages.error(&anyhow::anyhow!("level.obj: line 3"));
        viewer.run_steps(5);
        let area = |name| viewer.ctx.memory(|memory| memory.area_rect(egui::Id::unique(name))).unwrap();
        let Interface { picture_rect, depth_rect, .. } = viewer.state().interface;
        let rects = [area("left cards"), area("right cards"), depth_rect.unwrap()];
        assert!(rects[0].contains(viewer.get_by_label_contains("level.obj").rect().left_top()));
        for (index, rect) in rects.iter().enumerate() {
            assert!(
                picture_rect.contains_rect(*rect) && !rect.intersects(rects[(index + 1) % 3]),
                "{rects:?} in {size}"
            );
        }
    }
}

#[test]
fn the_timeline_counts_the_users_tasks_and_says_when_there_are_fewer() {
    let mut viewer = viewer();
    viewer.state_mut().controls.timeline = true;
    for (tasks, text) in
        [(1, "1 task, "), (8, "8 tasks, "), (20, "20 tasks, "), (64, "31 tasks: the buffer is too narrow for 64")]
    {
        viewer.state_mut().controls.settings.tasks = Some(tasks);
        viewer.run_steps(3);
        assert!(viewer.query_by_label_contains(text).is_some(), "{text}");
    }
}

#[test]
fn on_a_phone_the_picture_fills_the_screen_and_the_panel_is_a_sheet() {
    let screen = vec2(390.0, 760.0);
    let mut viewer = viewer_of_size(screen);
    let (start, picture) = (view(&viewer), viewer.state().interface.picture_rect);
    // The harness has a margin of 8 points.
    assert_eq!(picture.size(), screen - vec2(16.0, 16.0));
    pinch(&mut viewer, pos2(120.0, 300.0));
    assert!((view(&viewer).eye - start.eye).dot(start.forward()) > 5.0 && viewer.state().controls.touch);
    assert!(viewer.query_by_label("Occlusion culling").is_none());
    let counts = format!("{} of 30,928 drawn", grouped(visible(&viewer)));
    for label in [&counts, "Panel", "Show me", "Ahead"] {
        let rect = viewer.get_by_label_contains(label).rect();
        assert!(rect.left() >= 0.0 && rect.right() <= screen.x && rect.height() < 60.0, "{label} at {rect:?}");
    }

    click(&mut viewer, "Panel");
    let sheet = viewer.ctx.memory(|memory| memory.area_rect(egui::Id::unique("sheet"))).unwrap();
    assert!(sheet.top() > 300.0 && (sheet.right_bottom() - screen).to_vec2().length() < 1.0, "{sheet:?}");
    assert_eq!(viewer.state().interface.picture_rect, picture);
    let before = view(&viewer);
    pinch(&mut viewer, pos2(160.0, sheet.top() + 20.0));
    assert_eq!(view(&viewer), before);
    click(&mut viewer, "Hide");
    assert!(viewer.query_by_label_contains(&counts).is_some() && viewer.query_by_label("Occlusion culling").is_none());
}
