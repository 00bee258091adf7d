//! `report`, and the views that are made for a level.

use serde_json::Value;

use crate::support::{Folder, obj_box};

#[test]
fn its_means_and_its_ranking_are_those_of_cull() {
    let folder = Folder::new();
    let report = folder.json("report --resolution 320x180");
    let mut worst = Vec::new();
    for (key, flag) in [("frustum", "--no-occlusion"), ("occlusion", "")] {
        let culled = folder.json(&format!("cull --resolution 320x180 {flag}"));
        let views = culled["views"].as_array().unwrap();
        let mean = |count: &dyn Fn(&Value) -> f64| views.iter().map(count).sum::<f64>() / views.len() as f64;
        let is_near = |field: &str, mean: f64| (report[key][field].as_f64().unwrap() - mean).abs() < 1e-6;
        assert!(is_near("objects", mean(&|view| view["visible"].as_array().unwrap().len() as f64)), "{report}");
        assert!(
            ["triangles", "draw_calls"].iter().all(|field| is_near(field, mean(&|view| view[field].as_f64().unwrap())))
        );
        worst = Vec::from_iter(0..views.len());
        worst.sort_by_key(|view| std::cmp::Reverse(views[*view]["triangles"].as_u64()));
    }
    let ranked = report["worst_views"].as_array().unwrap();
    assert!(ranked.len() == 5 && ranked.iter().zip(worst).all(|(view, number)| view["view"] == number));
    assert_eq!(report["pays"], true);

    folder.write("worst.cameras", ranked[0]["camera"].as_str().unwrap());
    let again = folder.json("report --resolution 320x180 --cameras worst.cameras");
    assert_eq!(again["occlusion"], ranked[0]["occlusion"]);
    assert!(["thorough", "fast"].iter().all(|effort| again["cull_ms"][effort]["mean"].as_f64().unwrap() > 0.0));
}

/// A hundred sheds, 100 units across and a long way from the middle of a lawn that is 4,000 across. A fence of many
/// posts runs through them.
fn village() -> Folder {
    let mut text = obj_box("o lawn", [-2000.0, -1.0, -2000.0], [2000.0, 0.0, 2000.0]);
    for shed in 0..100 {
        let [x, z] = [shed % 10, shed / 10].map(|step| 500.0 + step as f32 * 10.0);
        text += &obj_box(&format!("o shed{shed}"), [x, 0.0, z], [x + 4.0, 3.0, z + 4.0]);
    }
    text += "o fence\u{1b}[0m\n";
    text.extend((0..90).map(|post| 500.0 + post as f32).map(|x| obj_box("", [x, 0.0, 547.0], [x + 0.1, 1.0, 547.1])));
    let folder = Folder::new();
    folder.write("a.obj", text);
    folder
}

#[test]
fn it_says_when_culling_does_not_pay_and_names_a_mesh_to_split() {
    let folder = village();
    let text = folder.run("report a.obj --resolution 320x180").0;
    assert!(text.contains("64 views of a walker") && text.contains("does not pay"), "{text}");
    assert!(text.lines().any(|line| line.contains("Split") && line.contains("\"fence\\u{1b}[0m\"")), "{text}");
}

#[test]
fn a_large_ground_plane_does_not_draw_the_views_away_from_the_detail() {
    let folder = village();
    // With this threshold, a shed is kept only from nearby.
    let views = folder.cull("a.obj --no-occlusion --occludee-threshold 0.18");
    assert!(views.len() == 16 && views.iter().all(|view| view.len() > 10), "{views:?}");
    let hidden = |flag: &str| folder.cull(&format!("a.obj {flag}")).split_off(8);
    assert!(hidden("").iter().zip(hidden("--no-occlusion")).all(|(kept, in_frustum)| kept.len() < in_frustum.len()));
}
