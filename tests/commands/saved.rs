//! Files with the small faults and habits of real tools. glTF's are in `gltf.rs`.

use crate::support::{FRONT, Folder, obj_box, wall_obj};

const SEEN: [[&str; 2]; 1] = [["Occluder", "before"]];

#[test]
fn a_cosmetic_fault_in_an_obj_gives_one_warning_for_its_kind() {
    for (fault, kind) in [
        ("vt nan nan\n", "texture coordinates"),
        ("vn 1.#QNAN 0 0\n", "normals"),
        ("v 0 0 0 nan 0 0\n", "colours"),
        ("f 1/0 2/9 3/0\n", "texture coordinates"),
        ("f 1//7 2//7 3//7\n", "normals"),
        ("f 1 2\n", "faces"),
    ] {
        let folder = Folder::new();
        folder.write(
            "a.obj",
            format!("o Occluder\n{fault}{fault}{}", wall_obj("Occluder").replacen("o Occluder", "", 1)),
        );
        assert_eq!(folder.cull("a.obj --cameras front"), SEEN);
        let warnings = folder.run("info a.obj").1;
        assert_eq!(warnings.matches("warning").count(), 1, "{warnings}");
        assert!(warnings.contains("line 2") && warnings.contains(kind), "{warnings}");
    }
}

#[test]
fn tr_1_alone_is_opaque() {
    let folder = Folder::new();
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\n{}", wall_obj("Occluder")));
    let kept = ["Tr 1", "Tr 0", "Tr 0.5"]
        .map(|line| folder.write("a.mtl", format!("newmtl a\n{line}")).cull("a.obj --cameras front")[0].len());
    assert_eq!(kept, [2, 2, 3]);
}

#[test]
fn survey_coordinates_keep_a_slit_open() {
    let scene = [
        obj_box("o left occluder", [-4.0, -4.0, -0.2], [-0.04, 4.0, 0.0]),
        obj_box("o right occluder", [0.04, -4.0, -0.2], [4.0, 4.0, 0.0]),
        obj_box("o post", [-0.1, -1.0, -4.0], [0.1, 1.0, -3.0]),
        obj_box("o hidden", [0.3, -1.0, -4.0], [1.0, 1.0, -3.0]),
    ];
    let shift = |line: &str| match line.strip_prefix("v ").and_then(|rest| rest.split_once(' ')) {
        Some((x, rest)) => format!("v {} {rest}\n", x.parse::<f64>().unwrap() + 2.6e6),
        None => format!("{line}\n"),
    };
    let folder = Folder::new();
    folder.write("a.obj", scene.concat().lines().map(shift).collect::<String>());
    folder.write("views", "2600000 0 10  2600000 0 0  60 0.1 1000");
    assert_eq!(folder.cull("a.obj --cameras views"), [["left occluder", "right occluder", "post"]]);
}

#[test]
fn textures_may_be_bmp_tiff_or_webp() {
    for name in ["a.bmp", "a.tiff", "a.webp"] {
        let folder = Folder::new();
        let holed = image::RgbaImage::from_fn(4, 4, |x, _| [9, 9, 9, if x == 0 { 0 } else { 255 }].into());
        holed.save(folder.path(name)).unwrap();
        folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\n{}", wall_obj("wall")));
        folder.write("a.mtl", format!("newmtl a\nmap_Kd {name}"));
        assert_eq!(folder.json("info a.obj --occluders all")["occluders"], 0, "the hole in {name} was not seen");
    }
}

#[test]
fn too_many_huge_textures_are_refused_by_their_headers() {
    let (folder, mut header) = (Folder::new(), [0; 128]);
    header[..4].copy_from_slice(b"DDS ");
    (header[13], header[17]) = (0x40, 0x40);
    let (mut obj, mut mtl) = ("mtllib a.mtl\n".to_owned(), String::new());
    for number in 0..9 {
        folder.write(&format!("{number}.dds"), header);
        obj += &obj_box(&format!("usemtl m{number}"), [0.0; 3], [1.0; 3]);
        mtl += &format!("newmtl m{number}\nmap_Kd {number}.dds\n");
    }
    folder.write("a.obj", obj).write("a.mtl", mtl).refuses("info a.obj", &["all textures", "limit is 2147483648"]);
}

#[test]
fn a_camera_file_may_have_a_header_but_no_ambiguous_number() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("Occluder")).write("views", format!("x,y,z,tx,ty,tz,fov,near,far\n{FRONT}"));
    assert_eq!(folder.cull("a.obj --cameras views"), SEEN);
    folder.write("views", format!("fov,x,y,z,tx,ty,tz,near,far\n{FRONT}"));
    folder.refuses("cull a.obj --cameras views", &["line 1", "\"fov\" is out of order"]);
    folder.write("views", format!("sep=;\n#N/A so far\n{}", FRONT.replace(' ', ";")));
    assert_eq!(folder.cull("a.obj --cameras views"), SEEN);
    folder.write("views", format!("{FRONT}#DIV/0!,0,10,0,0,0,60,0.1,1000"));
    folder.refuses("cull a.obj --cameras views", &["line 2", "\"#DIV/0!\" is not a number"]);
    folder.write("views", "0;0;10;0;0;0;60;0,1;1.000");
    folder.refuses("cull a.obj --cameras views", &["line 1", "\"1.000\" is ambiguous"]);
}

#[test]
fn json_escapes_what_a_terminal_would_obey() {
    let (folder, name) = (Folder::new(), "a\u{9b}b\u{202e}c\u{7f}d");
    folder.write("a.obj", obj_box(&format!("o {name}"), [0.0; 3], [1.0; 3]));
    assert!(folder.run("cull a.obj --cameras front --json").0.contains(r"a\u009bb\u202ec\u007fd"));
    assert_eq!(folder.cull("a.obj --cameras front"), [[name]]);
}
