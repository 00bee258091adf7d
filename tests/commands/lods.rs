//! Levels of detail, made and authored.

use serde_json::{Value, json};

use crate::support::{Folder, differing_pixels, obj_box};

const AFAR: &str = "0 120 160  0 0 0  60 0.1 3000";

fn column(report: &Value, key: &str) -> Value {
    report["views"].as_array().unwrap().iter().map(|view| view[key].clone()).collect()
}

/// A wall whose coarser level has a doorway, with a box behind it; and views from near, from within the fade, and far.
fn wall_with_a_gap() -> Folder {
    let wall = [
        obj_box("o Occluder_LOD0", [-4.0, -4.0, -0.2], [4.0, 4.0, 0.0]),
        obj_box("o Occluder_lod1", [-4.0, -4.0, -0.2], [-2.0, 4.0, 0.0]),
        obj_box("", [2.0, -4.0, -0.2], [4.0, 4.0, 0.0]),
        obj_box("o behind", [-1.0, -1.0, -4.0], [1.0, 1.0, -3.0]),
    ];
    let folder = Folder::new();
    folder.write("a.obj", wall.concat());
    folder.write("views", [20, 44, 80].map(|z| format!("0 0 {z}  0 0 0  60 0.1 1000\n")).concat());
    folder
}

#[test]
fn a_wall_hides_nothing_while_a_coarser_level_is_drawn() {
    let folder = wall_with_a_gap();
    let [on, off] = ["--lod on", ""].map(|lod| folder.json(&format!("cull a.obj --cameras views {lod}")));
    let (wall, both) = (["Occluder_LOD0"], ["Occluder_LOD0", "behind"]);
    assert_eq!(column(&on, "visible"), json!([wall, both, both]));
    assert_eq!(column(&on, "triangles"), json!([12, 12 + 24 + 12, 24 + 12]));
    assert_eq!(column(&off, "triangles"), json!([36, 36, 36]));
}

#[test]
fn the_castle_from_afar_has_under_half_its_triangles() {
    let folder = Folder::new();
    folder.write("afar", AFAR);
    let [on, off] = ["on", "off"].map(|lod| folder.json(&format!("cull --cameras afar --lod {lod}")));
    let [on, off] = [on, off].map(|report| report["views"][0]["triangles"].as_u64().unwrap());
    assert!(on * 2 <= off, "{on} of {off}");
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_culling_does_not_change_a_picture_with_levels() {
    let folder = wall_with_a_gap();
    for (scene, views) in [("a.obj --cameras views", 3), ("", 14)] {
        let [culled, whole] = ["", "--no-occlusion --no-frustum"]
            .map(|off| folder.render(&format!("{scene} --resolution 480x270 --lod on --shadows on {off}")));
        let differences: Vec<_> = culled.iter().zip(&whole).map(|(a, b)| differing_pixels(a, b)).collect();
        assert_eq!(differences, vec![0; views], "{scene}");
    }
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_levels_hardly_change_the_castle_from_afar() {
    let folder = Folder::new();
    folder.write("afar", AFAR);
    let [on, off] = ["on", "off"].map(|lod| folder.render(&format!("--cameras afar --lod {lod}")).remove(0));
    let change: usize = on.iter().zip(off.iter()).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
    assert!((1..2 * on.len()).contains(&change), "{change} over {} values", on.len());
}
