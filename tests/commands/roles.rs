//! `--hide`, `--never-occlude` and `--stand-in`.

use crate::support::{Folder, differing_pixels, obj_box, wall_obj};

#[test]
fn a_role_is_given_by_an_objects_name() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("Clip[3]"));
    // The box in front would hide the one behind, too.
    let seen = |flags: &str| folder.cull(&format!("a.obj --cameras front --never-occlude before {flags}")).remove(0);
    assert_eq!(seen("--hide clip*"), ["before", "behind"]);
    assert_eq!(seen("--never-occlude Clip[3]"), ["Clip[3]", "before", "behind"]);
    assert_eq!(seen("--stand-in *3? --lod on"), ["before"]);
    assert_eq!(seen("--stand-in clip* --never-occlude clip*"), ["before", "behind"]);
    assert_eq!(seen("--hide clip* --hide bef* --no-frustum --copies 1"), ["behind", "aside"]);
    let counts = folder.json("info a.obj --hide clip* --stand-in aside");
    assert_eq!([&counts["objects"], &counts["triangles"], &counts["occluders"]], [2, 24, 3]);
    assert!(folder.run("info a.obj --hide trigger*").1.contains("no object or material is named \"trigger*\""));
    assert_eq!(folder.command("info a.obj --hide [").output().unwrap().status.code(), Some(2));
}

/// One object with a wall of a see-through editor's material, and a post of stone.
fn brush() -> Folder {
    let folder = Folder::new();
    let post = obj_box("o wall\nusemtl stone", [3.0, -1.0, 1.0], [3.5, 1.0, 1.5]);
    let rest = wall_obj("X").replacen("o X", "usemtl common/clip", 1).replacen("o before", "usemtl stone\no before", 1);
    folder
        .write("a.mtl", "newmtl stone\nnewmtl common/clip\nd 0.5")
        .write("a.obj", format!("mtllib a.mtl\n{post}{rest}"));
    folder
}

#[test]
fn a_materials_role_holds_for_its_own_triangles_alone() {
    let folder = brush();
    let view = |flags: &str| {
        let view = &folder.json(&format!("cull a.obj --cameras front --shadows on --never-occlude before {flags}"))["views"]
            [0];
        (view["visible"].as_array().unwrap().len(), view["triangles"].as_u64().unwrap())
    };
    assert_eq!([view(""), view("--hide */clip"), view("--stand-in */clip")], [(3, 48), (3, 36), (2, 24)]);
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_what_is_hidden_is_not_in_the_picture_or_its_shadows() {
    let folder = Folder::new();
    let painted = |text: String| format!("mtllib a.mtl\nusemtl red\n{text}");
    let whole = wall_obj("wall") + &obj_box("o trigger", [-2.0, 0.0, 1.0], [0.0, 2.0, 2.0]);
    folder
        .write("a.mtl", "newmtl red\nKd 1 0 0")
        .write("with.obj", painted(whole))
        .write("without.obj", painted(wall_obj("wall")));
    let picture = |arguments: &str| {
        folder.render(&format!("{arguments} --cameras front --resolution 160x90 --shadows on")).remove(0)
    };
    let without = picture("without.obj");
    assert!(differing_pixels(&picture("with.obj"), &without) > 100);
    assert!(differing_pixels(&picture("with.obj --hide trigger"), &without) < 100);
    assert_eq!(
        differing_pixels(
            &picture("with.obj --hide trigger"),
            &picture("with.obj --hide trigger --no-occlusion --no-frustum")
        ),
        0
    );
}
