//! The choice of occluders, and the splitting of huge meshes.

use crate::support::{Folder, obj_box, wall_obj};

/// 900 houses, 12,000 props in their streets, and the ground.
fn city(heading: impl Fn(String) -> String) -> Folder {
    let mut random = fastrand::Rng::with_seed(9);
    let mut text = obj_box(&heading("ground".into()), [-50.0, -1.0, -50.0], [650.0, 0.0, 650.0]);
    for house in 0..900 {
        let (x, z) = ((house % 30) as f32 * 20.0, (house / 30) as f32 * 20.0);
        text +=
            &obj_box(&heading(format!("house{house}")), [x, 0.0, z], [x + 13.0, 6.0 + 14.0 * random.f32(), z + 13.0]);
    }
    for prop in 0..12_000 {
        let (across, along, size) =
            (random.u32(..30) as f32 * 20.0 + 13.5 + random.f32() * 5.0, random.f32() * 600.0, 0.3 + random.f32());
        let (x, z) = if prop % 2 == 0 { (across, along) } else { (along, across) };
        text += &obj_box(&heading(format!("prop{prop}")), [x, 0.0, z], [x + size, size, z + size]);
    }
    let folder = Folder::new();
    folder.write("city.obj", text).write(
        "street",
        "16 1.7 5  16 1.7 600  60 0.1 2000\n296 1.7 296  600 2 500  60 0.1 2000\n5 1.7 116  600 9 130  60 0.1 2000",
    );
    folder
}

#[test]
fn the_automatic_choice_is_nearly_as_good_as_using_everything() {
    let folder = city(|name| format!("o {name}"));
    let counts = folder.json("info city.obj");
    assert!(
        counts["occluders"].as_u64().unwrap() >= 901 && counts["occluder_triangles"].as_u64().unwrap() <= 100_000,
        "{counts}"
    );
    let [auto, all] = ["", "--occluders all"].map(|flags| folder.cull(&format!("city.obj --cameras street {flags}")));
    for (auto, all) in auto.iter().zip(&all) {
        assert!(auto.len() <= 2 * all.len(), "{} against {}", auto.len(), all.len());
    }
}

#[test]
fn one_huge_mesh_is_culled_in_pieces_and_reported_whole() {
    let folder = city(|name| if name == "ground" { "o level".into() } else { String::new() });
    let counts = folder.json("info city.obj");
    assert_eq!((&counts["objects"], &counts["triangles"]), (&1.into(), &(12_901 * 12).into()));
    assert_eq!(folder.cull("city.obj --cameras street"), [["level"]; 3]);
    let pieces = |flags: &str| {
        folder.json(&format!("bench city.obj --cameras street --resolution 320x180 {flags}"))["views"][1]["visible"]
            .as_u64()
            .unwrap()
    };
    assert!(pieces("") * 2 < pieces("--no-occlusion"), "{} of {}", pieces(""), pieces("--no-occlusion"));
}

#[test]
fn a_small_mesh_that_sprawls_is_split_by_extent() {
    let room = |room: usize| (0..15).map(move |index| [room as f32 * 100.0 + index as f32 * 0.1, 0.0, 0.0]);
    let boxes = (0..10).flat_map(room).map(|min| obj_box("", min, min.map(|coordinate| coordinate + 1.0)));
    let folder = Folder::new();
    folder.write("a.obj", format!("o planks\n{}", boxes.collect::<String>()));
    assert_eq!(folder.json("info a.obj")["pieces"], 10);
    let view = &folder.json("cull a.obj --cameras front")["views"][0];
    assert_eq!(*view, serde_json::json!({"visible": ["planks"], "triangles": 180, "pieces": 1, "draw_calls": 1}));
}

#[test]
fn names_decide_unless_overridden() {
    let folder = Folder::new();
    folder.write("plain.obj", wall_obj("wall")).write("named.obj", wall_obj("wall").replace("aside", "myOCCLUDER"));
    let hides = |arguments: &str| !folder.cull(&format!("{arguments} --cameras front"))[0].contains(&"behind".into());
    assert_eq!(
        ["plain.obj", "named.obj", "named.obj --occluders auto", "named.obj --occluders all"].map(hides),
        [true, false, true, true]
    );
    assert!(
        !hides("plain.obj --occluders named")
            && folder.run("info plain.obj --occluders named").1.contains("nothing occludes")
    );
}
