//! The built-in castle, Intel's, and Sponza.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use portcullis::InstructionSet;
use serde_json::json;

use crate::support::{Folder, differing_pixels};

#[test]
fn the_built_in_castle_matches_the_originals_scale() {
    let counts = Folder::new().json("info");
    for (key, least) in
        [("objects", 27_025), ("triangles", 1_900_000), ("occluders", 100), ("occluder_triangles", 40_000)]
    {
        assert!(counts[key].as_u64().unwrap() >= least, "{counts}");
    }
}

#[test]
fn the_built_in_castle_is_mostly_hidden_from_the_start_and_always_the_same() {
    let folder = Folder::new();
    let (visible, in_frustum) = (folder.cull(""), folder.cull("--no-occlusion"));
    assert!(
        visible[0].len() > 750 && 4 * visible[0].len() <= in_frustum[0].len(),
        "{} of {}",
        visible[0].len(),
        in_frustum[0].len()
    );
    assert!(visible.len() > 5 && visible == folder.cull("--threads 3 --simd scalar"));
}

#[test]
fn a_budget_keeps_more_and_says_that_it_ran_out() {
    let folder = Folder::new();
    let (unlimited, limited) = (folder.cull(""), folder.cull("--triangle-budget 3000"));
    for (unlimited, limited) in unlimited.iter().zip(&limited) {
        assert!(HashSet::<&String>::from_iter(unlimited).is_subset(&HashSet::from_iter(limited)));
    }
    assert!(limited.concat().len() > unlimited.concat().len());
    for (budget, expected) in [(1, true), (1000, false)] {
        let report = folder.json(&format!("bench yard.obj --cameras front --triangle-budget {budget} --pause 0.01"));
        assert_eq!(report["views"][0]["budget_exhausted"], expected);
    }
}

/// `PORTCULLIS_SCENES` names a folder with the scenes, their cameras and their expected results.
fn shared(file: &str) -> PathBuf {
    let folder = std::env::var_os("PORTCULLIS_SCENES").expect("PORTCULLIS_SCENES is not set");
    Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(file)
}

fn arguments(scene: &str) -> String {
    let paths = [shared(scene), shared(scene).with_extension("cameras")];
    let [scene, cameras] = paths.map(|path| path.display().to_string().replace(' ', "~"));
    format!("{scene} --cameras {cameras}")
}

/// `most` is a multiple of what a perfect box test keeps.
fn keeps_what_is_needed(scene: &str, most: f64) {
    let folder = Folder::new();
    let text = std::fs::read_to_string(shared(scene).with_extension("1920x1080.expected")).unwrap();
    let lines = |kind: &str| {
        text.lines()
            .filter_map(|line| line.strip_prefix(kind))
            .map(|line| line.split_whitespace().collect())
            .collect::<Vec<Vec<_>>>()
    };
    let (needed, ideal) = (lines("needed"), lines("boxes").concat().len());
    let views = folder.cull(&format!("{} --threads 1", arguments(scene)));
    assert_eq!(views.len(), needed.len());
    for (view, (kept, needed)) in views.iter().zip(&needed).enumerate() {
        let kept: HashSet<&str> = kept.iter().map(String::as_str).collect();
        let lost: Vec<_> = needed.iter().filter(|name| !kept.contains(**name)).collect();
        assert!(lost.is_empty(), "view {view} lost {lost:?}");
    }
    assert!(
        views.concat().len() as f64 <= most * ideal as f64,
        "{} kept for an ideal of {ideal}",
        views.concat().len()
    );
    for (threads, set) in (2..).zip(InstructionSet::supported()) {
        assert!(folder.cull(&format!("{} --simd {set} --threads {threads}", arguments(scene))) == views, "{set}");
    }
}

#[test]
#[ignore = "needs Intel's castle"]
fn needs_intel_nothing_needed_is_culled_and_little_more_is_kept() {
    let counts = json!({"objects": 27_025, "triangles": 1_933_065, "occluders": 110, "occluder_triangles": 38_860, "pieces": 27_025});
    assert_eq!(Folder::new().json(&format!("info {}", arguments("intel-castle"))), counts);
    keeps_what_is_needed("intel-castle", 1.10);
}

#[test]
#[ignore = "needs Sponza"]
fn needs_sponza_nothing_needed_is_culled_and_little_more_is_kept() {
    keeps_what_is_needed("sponza.glb", 1.31);
}

#[test]
#[ignore = "needs Intel's castle and a GPU"]
fn needs_intel_and_a_gpu_culling_does_not_change_the_picture() {
    let folder = Folder::new();
    let [culled, whole] = ["", "--no-occlusion"].map(|flags| {
        folder.render(&format!("{} --resolution 480x270 --shadows off {flags}", arguments("intel-castle")))
    });
    assert_eq!(culled.iter().zip(&whole).map(|(a, b)| differing_pixels(a, b)).collect::<Vec<_>>(), [0; 60]);
}

#[test]
fn intels_format_is_turned_right_handed() {
    let folder = Folder::new();
    assert_eq!(folder.cull("castle --cameras front"), [["castleLargeOccluders:0", "castleSmallDecorations:0"]]);
}

#[test]
fn broken_files_of_intels_format_are_refused() {
    let folder = Folder::new();
    let mut model = std::fs::read(folder.path("castle/Asset/sail.mdl")).unwrap();
    folder
        .write("castle/Asset/sail.mdl", &model[..100])
        .refuses("info castle", &["sail.mdl", "offset 96", "truncated"]);
    model[84] = 7;
    folder.write("castle/Asset/sail.mdl", &model).refuses("info castle", &["sail.mdl", "offset 84", "index 7"]);
    folder
        .write("castle/Asset/castleLargeOccluders.set", "[node 0]\nparent = 0\n")
        .refuses("info castle", &["Occluders.set", "line 2", "earlier node"]);
}
