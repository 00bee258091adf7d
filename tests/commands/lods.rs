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
fn a_wall_hides_only_what_the_level_that_is_drawn_does() {
    let folder = wall_with_a_gap();
    let [on, off] = ["--lod on", ""].map(|lod| folder.json(&format!("cull a.obj --cameras views {lod}")));
    let (wall, both) = (["Occluder_LOD0"], ["Occluder_LOD0", "behind"]);
    assert_eq!(column(&on, "visible"), json!([wall, both, both]));
    assert_eq!(column(&on, "triangles"), json!([12, 12 + 24 + 12, 24 + 12]));
    assert_eq!(column(&off, "triangles"), json!([36, 36, 36]));
}

#[test]
fn terrain_hides_as_much_with_levels_as_without() {
    let height = |x: i32, z: i32| 9.0 * (x as f32 * 0.09).sin() * (z as f32 * 0.07).cos();
    let places = |step| (0..200).step_by(step).flat_map(move |z| (0..200).step_by(step).map(move |x| (x, z)));
    let mut text = String::from("o occluder\n");
    text.extend(places(1).map(|(x, z)| format!("v {x} {} {z}\n", height(x, z))));
    let corners = places(1).filter(|(x, z)| *x < 199 && *z < 199).map(|(x, z)| 200 * z + x + 1);
    text.extend(corners.map(|first| format!("f {first} {} {} {}\n", first + 200, first + 201, first + 1)));
    text.extend(places(5).map(|(x, z)| {
        let foot = [x as f32, height(x, z), z as f32];
        obj_box("o rock", foot, foot.map(|coordinate| coordinate + 1.0))
    }));
    let folder = Folder::new();
    folder.write("hills.obj", text).write("view", "100 8 2  100 5 100  60 0.1 1000");
    let run = |flags| folder.json(&format!("cull hills.obj --cameras view --resolution 640x360 {flags}"));
    let [on, off, all] = ["--lod on", "", "--no-occlusion"].map(|flags| run(flags)["views"][0].clone());
    let triangles = [&on, &off].map(|view| view["triangles"].as_u64().unwrap());
    assert!(triangles[0] * 10 < triangles[1] * 9, "coarser levels must be drawn: {triangles:?}");
    let [on, off, all] = [on, off, all].map(|view| view["visible"].as_array().unwrap().len());
    assert!(on * 10 < off * 11 && off * 2 < all, "{on} with levels, {off} without, and {all} in view");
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
