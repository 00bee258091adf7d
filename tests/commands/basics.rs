//! Flags, reports and errors.

use serde_json::json;

#[cfg(target_os = "linux")]
use crate::support::assert_refused;
use crate::support::{FRONT, Folder, wall_obj};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("wall.obj", wall_obj("Wall_OCCLUDER"));
    folder
}

#[test]
fn help_and_version_work() {
    let folder = Folder::new();
    assert_eq!(folder.run("--version").0, format!("portcullis {}\n", env!("CARGO_PKG_VERSION")));
    assert!(
        ["info", "cull", "bench", "render", "--occludee-threshold"]
            .iter()
            .all(|word| folder.run("--help").0.contains(word))
    );
}

#[test]
fn info_counts_with_and_without_copies() {
    let folder = folder();
    assert_eq!(
        folder.json("info wall.obj"),
        json!({"objects": 4, "triangles": 48, "occluders": 1, "occluder_triangles": 12, "pieces": 4})
    );
    assert_eq!(
        folder.json("--copies 5 info wall.obj"),
        json!({"objects": 20, "triangles": 240, "occluders": 5, "occluder_triangles": 60, "pieces": 20})
    );
    assert!(folder.run("info wall.obj").0.contains("occluder triangles  12"));
}

#[test]
fn cull_obeys_its_flags() {
    let folder = folder();
    let cull = |flags: &str| folder.cull(&format!("wall.obj --cameras front {flags}")).remove(0);
    assert_eq!(cull(""), ["Wall_OCCLUDER", "before"]);
    assert_eq!(cull("--simd scalar --threads 3 --tasks 7 --resolution 333x201"), cull(""));
    assert_eq!(cull("--no-occlusion"), ["Wall_OCCLUDER", "before", "behind"]);
    assert_eq!(cull("--occluder-threshold 5"), cull("--no-occlusion"));
    assert_eq!(cull("--no-frustum"), ["Wall_OCCLUDER", "before", "aside"]);
    assert_eq!(cull("--occludee-threshold 1"), ["Wall_OCCLUDER"]);
    let table = folder.run("cull wall.obj --cameras front").0;
    assert_eq!(
        table.lines().nth(1).unwrap().split_whitespace().collect::<Vec<_>>(),
        ["0", "1", "0", "1", "2", "2", "of", "4"]
    );
}

#[test]
fn copies_stand_on_a_square_grid_spaced_by_the_bounds() {
    // The scene is 95 wide and 7 deep, so from above, each camera sees one copy of `before`.
    let folder = folder();
    folder.write(
        "above",
        [(95, 0), (0, 7), (95, 7)]
            .map(|(x, z)| format!("{x} 50 {0}  {x} 0 {0}  ortho:1 1 100\n", z as f32 + 2.5))
            .concat(),
    );
    assert_eq!(
        folder.cull("wall.obj --copies 3 --cameras above --resolution 64x64"),
        [vec!["before#1"], vec!["before#2"], vec![]]
    );
}

#[test]
fn bench_reports_its_statistics() {
    let folder = folder();
    let report = folder.json("bench wall.obj --cameras front --simd scalar --threads 2 --resolution 160x90");
    let keys = |value: &serde_json::Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(&report), ["simd", "effort", "threads", "raster_ms", "test_ms", "total_ms", "views"]);
    assert_eq!(
        (&report["simd"], &report["threads"], &report["views"][0]["visible"]),
        (&json!("scalar"), &json!(2), &json!(2))
    );
    assert_eq!(keys(&report["views"][0]), ["raster_ms", "test_ms", "total_ms", "visible"]);
    for time in ["raster_ms", "test_ms", "total_ms"] {
        assert_eq!(keys(&report[time]), ["min", "p25", "median", "p75", "max", "mean", "sdev"]);
        assert!(["min", "p25", "median", "p75", "max"].map(|key| report[time][key].as_f64().unwrap()).is_sorted());
    }
    let details = &folder.json("bench wall.obj --cameras front --details --threads 1")["details"];
    assert!((2.0..=12.0).contains(&details["triangles_drawn"].as_f64().unwrap()), "{details}");
    let moving = &folder.json("bench wall.obj --cameras front --moving --resolution 160x90")["moving"];
    assert_eq!(keys(moving), ["still_ms", "moving_ms", "update_ms", "drifted_ms", "drifted_update_ms"]);
}

#[test]
fn a_walk_carries_objects_over_only_if_asked_to() {
    let folder = folder();
    folder.write("path", format!("{FRONT}1 0 10  0 0 0  60 0.1 1000"));
    for (flag, carried) in [("", 0.0..0.1), ("--coherent off", 0.0..0.1), ("--coherent on", 1.5..2.0)] {
        let report = folder.json(&format!("bench wall.obj --cameras path --walk --resolution 160x90 {flag}"));
        assert!(carried.contains(&report["walk"]["carried_over"].as_f64().unwrap()), "{flag}: {report}");
        assert_eq!(report["walk"]["slowest_ms"], report["total_ms"]["max"]);
        assert_eq!(report["views"][1]["visible"], 2);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_bare_command_benchmarks_and_view_fails() {
    let (table, notes) = folder().run("wall.obj --resolution 160x90");
    assert!(table.contains("median") && notes.contains("No display") && notes.lines().count() == 1, "{table}{notes}");
    folder().refuses("view wall.obj", &["no display"]);
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_driver_render_says_what_to_install() {
    let folder = folder();
    let mut command = folder.command("render wall.obj --out pictures");
    command.env("VK_ICD_FILENAMES", folder.path("none.json")).env("VK_DRIVER_FILES", folder.path("none.json"));
    assert_refused(command, &["mesa-vulkan-drivers"]);
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let folder = folder();
    folder.write("level.fbx", "x").write("empty/file", "");
    let lacking = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    folder.refuses(&format!("info --simd {lacking}"), &[lacking, "does not support"]);
    folder.refuses("info missing.obj", &["missing.obj", "cannot be opened"]);
    folder.refuses("info level.fbx", &["level.fbx", "unknown format"]);
    folder.refuses("info empty", &["empty", "Media/Castle"]);
    folder.refuses("cull wall.obj --cameras missing", &["missing", "cannot be opened"]);
    folder.refuses("info --copies 9000", &["limit is 10000000"]);
    for flag in [
        "--copies 0",
        "--copies 99999999999",
        "--resolution 0x9",
        "--resolution 99999x9",
        "--threads 0",
        "--tasks 0",
        "--occludee-threshold -1",
    ] {
        folder.refuses(&format!("info {flag}"), &[flag.split(' ').next().unwrap()]);
    }
}

#[test]
fn bad_camera_files_name_the_line() {
    let folder = folder();
    let faults = [
        ("0 0 10 0 0 0 60 0.1", "expected 9 fields"),
        ("0 0 nan 0 0 0 60 0.1 9", "not a finite number"),
        ("0 0 ten 0 0 0 60 0.1 9", "\"ten\" is not a number"),
        ("1 1 1 1 1 1 60 0.1 9", "same point"),
        ("0 0 10 0 0 0 180 0.1 9", "field of view"),
        ("0 0 10 0 0 0 ortho:0 0.1 9", "height"),
        ("0 0 10 0 0 0 60 0 9", "near plane"),
        ("0 0 10 0 0 0 60 9 1", "far plane"),
        ("0 0 10 0 0 0 60 0.1 2,000", "ambiguous"),
    ];
    for (line, cause) in faults {
        folder
            .write("bad.cameras", format!("# views\r{FRONT}{line}\n"))
            .refuses("cull wall.obj --cameras bad.cameras", &["bad.cameras", "line 3", cause]);
    }
    folder.write("bad.cameras", "# none\n").refuses("cull wall.obj --cameras bad.cameras", &["no views"]);
}

#[test]
fn names_stay_text_in_json_and_in_the_terminal() {
    let (folder, name) = (Folder::new(), "a\"b\\c\u{1b}[31m é");
    folder.write("odd.obj", format!("mtllib \u{1b}]0;x.mtl\n{}", wall_obj(name)));
    assert_eq!(folder.cull("odd.obj --cameras front")[0][0], name);
    let (table, warning) = folder.run("info odd.obj");
    assert!(warning.contains("\\u{1b}]0;x.mtl") && !(table + &warning).contains('\u{1b}'));
}

#[test]
fn a_fast_effort_and_a_spent_time_budget_keep_all_that_the_default_keeps_in_front_of_a_wall() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("wall"));
    assert_eq!(folder.cull("a.obj --cameras front --effort fast"), [["wall", "before"]]);
    assert_eq!(folder.cull("a.obj --cameras front --time-budget 0"), [["wall", "before", "behind"]]);
    let report = folder.json("bench a.obj --cameras front --resolution 64x36 --effort fast --time-budget 0");
    assert_eq!((&report["effort"], &report["views"][0]["budget_exhausted"]), (&"fast".into(), &true.into()));
}
