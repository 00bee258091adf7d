//! Material libraries and textures that are hard to find, and atlases with holes.

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use crate::support::{Folder, obj_box, png, wall_obj};

const GLASS: &str = "newmtl pane\nd 0.2\n";

fn shows_through(folder: &Folder, arguments: &str) -> bool {
    folder.cull(&format!("{arguments} --cameras front"))[0].contains(&"behind".into())
}

fn model(library: &[u8], material: &[u8]) -> Vec<u8> {
    [b"mtllib ", library, b"\nusemtl ", material, b"\n", wall_obj("wall").as_bytes()].concat()
}

fn holes() -> Vec<u8> {
    png(4, 4, |x, _| [9, 9, 9, 85 * x as u8])
}

#[test]
fn short_names_in_older_encodings_are_found() {
    for (encoding, name) in [
        (GBK, "场景"),
        (GBK, "门"),
        (GBK, "模型"),
        (GBK, "小 屋"),
        (SHIFT_JIS, "表"),
        (SHIFT_JIS, "ソ"),
        (BIG5, "門"),
        (EUC_KR, "집"),
        (WINDOWS_1251, "я"),
        (WINDOWS_1250, "dům"),
        (WINDOWS_1252, "øy"),
    ] {
        let folder = Folder::new();
        let encoded = |text: String| encoding.encode(&text).0.into_owned();
        folder.write("a.obj", model(&encoded(format!("{name}.mtl")), b"pane")).write(&format!("{name}.mtl"), GLASS);
        assert!(shows_through(&folder, "a.obj"), "the library {name}");
        folder.write("b.obj", model(b"b.mtl", b"pane")).write(&format!("{name}.png"), holes());
        folder.write("b.mtl", encoded(format!("newmtl pane\nmap_Kd {name}.png")));
        assert!(shows_through(&folder, "b.obj"), "the texture {name}");
    }
}

#[test]
fn a_library_that_is_utf8_by_chance_still_matches_its_model() {
    // In GBK these are the bytes of "ģʯ" in UTF-8.
    let name = GBK.encode("模石").0;
    assert!(str::from_utf8(&name).is_ok());
    let folder = Folder::new();
    let comment = GBK.encode("# 这是一个用于测试的城堡场景，包含城墙、木箱子和大门。\n").0;
    folder.write("a.obj", [&comment[..], &model(b"a.mtl", &name)].concat());
    assert!(shows_through(folder.write("a.mtl", [b"newmtl ", &name[..], b"\nd 0.2"].concat()), "a.obj"));
    assert!(shows_through(folder.write("a.mtl", "newmtl 模石\nd 0.2"), "a.obj"));
}

#[test]
fn accents_may_be_composed_or_apart() {
    for [written, stored] in [["ch\u{e2}teau.mtl", "Cha\u{302}teau.mtl"], ["cha\u{302}teau.mtl", "ch\u{e2}teau.mtl"]] {
        let folder = Folder::new();
        assert!(shows_through(folder.write("a.obj", model(written.as_bytes(), b"pane")).write(stored, GLASS), "a.obj"));
    }
}

#[test]
fn a_library_that_was_renamed_with_its_model_is_used_and_named() {
    let folder = Folder::new();
    folder.write("new.v2.obj", model(b"untitled.mtl", b"pane")).write("new.v2.MTL", GLASS);
    assert!(shows_through(&folder, "new.v2.obj"));
    assert!(folder.run("info new.v2.obj").1.contains("untitled.mtl: not found; new.v2.MTL is used"));
    assert!(!shows_through(folder.write("untitled.mtl", "newmtl pane"), "new.v2.obj"));
}

#[test]
fn textures_are_found_above_the_model_or_where_the_flag_says() {
    let folder = Folder::new();
    folder.write("game/maps/out/a.obj", model(b"a.mtl", b"pane"));
    let with_map = |map: &str| folder.write("game/maps/out/a.mtl", format!("newmtl pane\nmap_Kd {map}"));
    folder.write("game/Textures/base/grate.png", holes()).write("art/base/fence.png", holes());
    for map in ["textures/base/grate.png", "base\\grate.png"] {
        assert!(shows_through(with_map(map), "game/maps/out/a.obj"), "{map}");
    }
    assert!(!shows_through(with_map("textures/base/fence.png"), "game/maps/out/a.obj"));
    assert!(shows_through(&folder, "game/maps/out/a.obj --textures art"));
    folder.refuses("info game/maps/out/a.obj --textures nowhere", &["--textures nowhere"]);
}

#[test]
fn an_atlas_occludes_where_no_hole_can_be_read() {
    let folder = Folder::new();
    folder.write("atlas.png", png(256, 256, |x, _| [9, 9, 9, if x >= 192 { 0 } else { 255 }]));
    let hides = |options: &str, left: f32, right: f32| {
        let wall = format!(
            "o wall\nv -4 -4 0\nv 4 -4 0\nv 4 4 0\nv -4 4 0\nvt {left} 0.2\nvt {right} 0.2\nvt {right} 0.8\nvt {left} 0.8\n\
             f 1/1 2/2 3/3 4/4\nvt 0.8 0.5\nvt 0.9 0.5\nv 6 0 0\nf 2/5 5/6 3/6\n"
        );
        let behind = obj_box("o behind", [-0.5, -0.5, -4.0], [0.5, 0.5, -3.0]);
        folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\n{wall}{behind}"));
        !shows_through(folder.write("a.mtl", format!("newmtl a\nmap_Kd {options} atlas.png")), "a.obj")
    };
    assert!(hides("", 0.1, 0.6) && hides("", 3.1, 3.6) && hides("-clamp on", -2.0, 0.6));
    // Into the holes; beside them, where a mip level mixes them in; and beside them across the texture's edge.
    assert!(!hides("", 0.1, 0.8) && !hides("", 0.1, 0.73) && !hides("", 0.0, 0.6) && !hides("-o 0.3", 0.1, 0.6));
}
