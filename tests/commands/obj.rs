//! OBJ files with their materials and textures. The forms of the text itself are tested beside the parser.

use crate::support::{Folder, png, wall_obj};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvn 0 0 1\n";

/// Whether a wall of this material hides what is behind it. The only warning may be that it cannot.
fn hides(folder: &Folder, material: &str) -> bool {
    folder
        .write("wall.mtl", format!("newmtl wall\n{material}\n"))
        .write("wall.obj", format!("mtllib wall.mtl\nusemtl wall\n{}", wall_obj("wall")));
    let hides = !folder.cull("wall.obj --cameras front --occluders all")[0].contains(&"behind".into());
    let warnings = folder.run("info wall.obj").1;
    assert_eq!(warnings.lines().count(), usize::from(!hides), "{warnings}");
    assert!(hides || warnings.contains("cannot occlude; its largest material is \"wall\", which is"), "{warnings}");
    hides
}

#[test]
fn only_opaque_materials_occlude() {
    let folder = Folder::new();
    folder
        .write("solid.png", png(4, 4, |_, _| [9, 9, 9, 255]))
        .write("holes.png", png(4, 4, |x, _| [9, 9, 9, 85 * x as u8]));
    folder.write("misty.png", png(4, 4, |_, _| [9, 9, 9, 200]));
    folder.write("painted.png", png(4, 4, |x, y| [9, 9, 9, 255 - u8::from(x == y)]));
    folder.write("white.png", png(4, 4, |_, _| [255; 4])).write("green.png", png(4, 4, |_, _| [9, 255, 9, 255]));
    folder.write("pinhole.png", png(64, 64, |x, y| if (x, y) == (30, 30) { [0, 0, 0, 255] } else { [255; 4] }));
    for material in [
        "map_d white.png",
        "map_d green.png",
        "map_Kd solid.png\nmap_d solid.png",
        "map_d -imfchan g green.png",
        "map_d -imfchan m solid.png",
        "illum 4\nTf 0 0 0",
        "illum 7\nTf 0",
        "illum 7\nnewmtl other\nillum 7",
        "illum 7\nTf 1\nnewmtl other\nillum 7\nTf 1",
        "Kd 0.5",
        "d 1\nTr 1",
        "Tr 0",
        "map_Kd solid.png",
        "map_Kd painted.png",
        "illum 4\nTf 1 1 1",
        "illum 4",
        "illum 6\nd 1",
        "illum 2\nTf 0.5",
        "d 0\nnewmtl other\nd 0.0",
    ] {
        assert!(hides(&folder, material), "{material}");
    }
    for material in [
        "map_d -imfchan r green.png",
        "map_d -imfchan l green.png",
        "map_Kd solid.png\nmap_d pinhole.png",
        "map_Kd holes.png\nmap_d white.png",
        "illum 7\nnewmtl other\nillum 2",
        "illum 7\nTf 0.5\nnewmtl other\nillum 7",
        "illum 7\nTf 1\nnewmtl other\nillum 7\nTf 0",
        "d 0.5",
        "Tr 0.3",
        "d 0\nnewmtl other",
        "illum 4\nTf 0.2 0.2 0.2",
        "Tf 0.8 0.9 1\nd 1\nillum 6",
        "illum 7\nTf 1 1 1\nNi 1.5",
        "illum 9",
        "map_Kd holes.png",
        "map_Kd misty.png",
        "map_d solid.png",
        "map_Kd solid.png\nmap_d holes.png",
    ] {
        assert!(!hides(&folder, material), "{material}");
    }
}

#[test]
fn textures_are_found_however_they_are_named() {
    let folder = Folder::new();
    folder
        .write("Maps/Old Né.PNG", png(4, 4, |x, _| [9, 9, 9, 85 * x as u8]))
        .write("net.png", png(4, 4, |x, _| [9, 9, 9, 85 * x as u8]));
    let names = [
        "Maps/Old Né.PNG",
        "maps\\old né.png",
        "\"Maps/Old Né.PNG\"",
        "C:\\Users\\x\\Maps\\Old Né.png",
        "/home/x/NET.png",
        "-s 1 1 1 -bm 0.5 -clamp on net.png",
    ];
    for name in names {
        assert!(!hides(&folder, &format!("map_Kd {name}")), "{name}");
    }
}

#[test]
fn odd_paths_and_several_libraries_work() {
    let folder = Folder::new();
    let model = format!("mtllib first.mtl my glass.MTL\nusemtl\tglass\n{}", wall_obj("wall"));
    folder
        .write("mes niveaux/château.OBJ", model)
        .write("mes niveaux/first.mtl", "")
        .write("mes niveaux/My Glass.mtl", "newmtl glass\nd 0,5");
    let warnings = folder.run("info mes~niveaux/château.OBJ").1;
    assert!(warnings.lines().count() == 1 && warnings.contains("cannot occlude"), "{warnings}");
    assert_eq!(folder.cull("mes~niveaux/château.OBJ --cameras front"), [["wall", "before", "behind"]]);
}

#[test]
fn a_missing_library_or_texture_is_a_warning() {
    let folder = Folder::new();
    folder.write("a.obj", format!("mtllib gone.mtl a.mtl\n{TRIANGLE}usemtl one\nf 1 2 3\nusemtl two\nf 3 2 1"));
    folder
        .write("a.mtl", "newmtl one\nmap_Kd gone.png\nnewmtl two\nmap_Kd junk.png")
        .write("junk.png", "this is no picture at all, only words");
    let (table, warnings) = folder.run("info a.obj");
    assert!(
        table.contains("triangles") && ["gone.mtl", "gone.png", "junk.png"].iter().all(|name| warnings.contains(name)),
        "{warnings}"
    );
}

#[test]
fn each_kind_of_warning_takes_one_line_unless_all_are_asked_for() {
    let (folder, each) = (Folder::new(), |line: fn(usize) -> String| (0..30).map(line).collect::<String>());
    folder.write("a.mtl", each(|number| format!("newmtl m{number}\nmap_Kd gone{number}.png\n")));
    folder.write("a.obj", format!("mtllib a.mtl\n{TRIANGLE}{}", each(|number| format!("usemtl m{number}\nf 1 2 3\n"))));
    let [brief, all] = ["", "--verbose"].map(|flag| folder.run(&format!("info a.obj {flag}")).1);
    assert!(brief.lines().count() == 1 && brief.contains("gone0.png") && brief.contains("29 more"), "{brief}");
    assert!(all.lines().count() == 30 && all.contains("gone29.png"), "{all}");
}

#[test]
fn a_vertex_that_no_face_uses_may_be_anything() {
    let folder = Folder::new();
    for vertex in ["nan nan nan", "-inf 0 1e39", "1.#QNAN -1.#IND -nan(ind)"] {
        folder.write("a.obj", format!("v {vertex}\n{}", wall_obj("wall")));
        assert!(folder.run("info a.obj").1.contains("line 1"));
        assert_eq!(folder.cull("a.obj --cameras front"), [["wall", "before"]]);
    }
}

#[test]
fn bad_files_name_the_line_and_the_cause() {
    let folder = Folder::new();
    let faults = [
        ("f 1 2 4", "vertex index 4 is out of range"),
        ("f 0 1 2", "vertex index 0"),
        ("f -1 -2 -4", "vertex index -4"),
        ("f 1 2 -9223372036854775808", "out of range"),
        ("f 1 2", "truncated"),
        ("v 1 2", "truncated"),
        ("f 1 2 x", "not a face corner"),
        ("v 1 x 0", "not a number"),
        ("v nan 0 0\nf 1 2 4", "not a finite number"),
        ("v 1e39 0 0\nf 1 2 4", "not a finite number"),
        ("v 1.#QNAN 0 0\nf 1 2 -1", "not a number"),
        ("\0\0\0\0", "binary data"),
    ];
    for (line, cause) in faults {
        folder
            .write("bad.obj", format!("{TRIANGLE}f 1 2 3\n{line}"))
            .refuses("info bad.obj", &["bad.obj", "line 7", cause]);
    }
    for text in ["", TRIANGLE, "v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3"] {
        folder.write("bad.obj", text).refuses("info bad.obj", &["bad.obj", "no geometry"]);
    }
    folder.write("bad.obj", format!("mtllib bad.mtl\n{TRIANGLE}usemtl a\nf 1 2 3"));
    let warning = folder.write("bad.mtl", "newmtl a\nKd nan 0 0").run("info bad.obj").1;
    assert!(warning.contains("bad.mtl: line 2") && warning.contains("finite"), "{warning}");
    folder.write("bad.mtl", "newmtl a\nmap_Kd wide.png").write("wide.png", png(16385, 1, |_, _| [0; 4]));
    folder.refuses("info bad.obj", &["wide.png", "16385x1", "limit"]);
}
