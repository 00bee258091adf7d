//! The forms that text files come in, and what the parsers make of damaged files.

use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;
use glam::{DVec3, Vec3};

use crate::formats::camera_file;
use crate::formats::files::Folder;
use crate::formats::text;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::level::{Detail, Level};
use crate::progress::Progress;
use crate::stage::Stage;

#[path = "../../../tests/samples/mod.rs"]
mod samples;

const CLEAN: &str = "v 0 0 0\nv 1.5 0 0\nv 1.5 1 0\nv 0 1 0\nvt 0.5 0\no café\nf 1/1 2/1 3/1 4/1\n";
const VIEWS: &str = "1.5 2 -3  0 0.25 0  60 0.1 2000\n0 9 0  0 0 0  ortho:12.5 -1 50\n";

fn obj(bytes: impl AsRef<[u8]>) -> Level {
    crate::formats::obj::load(bytes.as_ref(), &Folder::at("nowhere"), &Progress::default()).unwrap()
}

/// Each object's name and the corners of its triangles.
fn shape(level: &Level) -> Vec<(&str, Vec<(Vec3, glam::Vec2)>)> {
    let corners = |mesh: &crate::level::Mesh| {
        mesh.indices.iter().map(|index| mesh.vertices[*index as usize]).map(|v| (v.position, v.uv)).collect()
    };
    level
        .pieces
        .iter()
        .map(|piece| (level.objects[piece.object as usize].name.as_str(), corners(level.mesh_of(piece))))
        .collect()
}

/// The same text in other encodings and with other line ends.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![marked.clone().into_bytes(), text.chars().map(|c| c as u8).collect()];
    for text in [text, &marked] {
        forms.extend([u16::to_le_bytes, u16::to_be_bytes].map(|order| text.encode_utf16().flat_map(order).collect()));
    }
    let edits = [("\n", "\r"), ("\n", "\r\n"), ("\n", "\r\r\n"), ("\n", " \n\n  "), (" ", "\t"), (".", ",")];
    forms.extend(edits.map(|(from, to)| text.replace(from, to).into_bytes()));
    forms.extend([[b"# \xe9t\xe9 in C:\\\n", text.as_bytes()].concat(), text.trim_end().into()]);
    forms
}

#[test]
fn ordinary_obj_files_give_the_clean_result() {
    let clean = obj(CLEAN);
    assert_eq!((shape(&clean)[0].0, shape(&clean)[0].1.len()), ("café", 6));
    let edits = [
        ("f 1/1 ", "f \\\n 1/1 \\\r\n"),
        ("4/1\n", "4/1 # a comment\n"),
        ("4/1\n", "4/1#comment\nl 1 2 3\np 1\ns off\n"),
        ("vt 0.5 0", "vt 0.5"),
        ("vt 0.5 0", "vt 0.5 0 0"),
        ("v 0 1 0", "v 0 1 0 1 0 0 0.5"),
        ("v 0 1 0", "v +0 1e0 -0. 1.0"),
        ("f 1/1 2/1 3/1 4/1", "f -4/-1 -3/-1 -2/-1 -1/-1"),
        ("o café", "g café"),
        ("o café", "g other\no café # the name\ng part\nusemtl\tstone"),
    ];
    for form in saved_forms(CLEAN).into_iter().chain(edits.map(|(from, to)| CLEAN.replace(from, to).into_bytes())) {
        assert_eq!(shape(&obj(&form)), shape(&clean), "{:?}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn an_o_is_one_object_and_a_group_can_be_taken_up_again() {
    let counts = |faces: &str| {
        let level = obj(format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{}", faces.replace('F', "\nf 1 2 3\n")));
        shape(&level)
            .iter()
            .map(|(name, corners)| format!("{name}:{}", corners.len() / 3))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(counts("o a\nusemtl xFusemtl yFg partFusemtl xFo b #2F"), "a:4 b #2:1");
    assert_eq!(counts("Fg aFg bFg aF"), "default:1 a:2 b:1");
    assert_eq!(counts("o aFo empty\no aF"), "a:1 a:1");
}

#[test]
fn a_concave_polygon_is_covered_exactly_from_any_first_corner() {
    let outline = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    for (first, reversed) in (0..8).flat_map(|first| [(first, false), (first, true)]) {
        let mut corners = outline.map(|(x, z)| format!("v {x} 5 {z}\n"));
        corners.rotate_left(first);
        let level = obj(corners.concat() + if reversed { "f 8 7 6 5 4 3 2 1" } else { "f 1 2 3 4 5 6 7 8" });
        let mesh = &level.meshes[0];
        let areas = mesh
            .triangles(&mesh.parts[0])
            .iter()
            .map(|triangle| mesh.corners(*triangle))
            .map(|[a, b, c]| (b - a).cross(c - a).y / 2.0);
        assert_eq!((areas.clone().sum::<f32>(), areas.map(f32::abs).sum()), (if reversed { 7.0 } else { -7.0 }, 7.0));
    }
}

#[test]
fn normals_and_colours_may_be_given_for_only_some() {
    let level = obj("v 0 0 0\nv 1 0 0 255 0 0\nv 0 1 0\nvn 1 0 0\nf 1 2 3\nf 1//1 2//1 3//1");
    let vertices: Vec<_> =
        level.meshes[0].indices.iter().map(|index| level.meshes[0].vertices[*index as usize]).collect();
    assert_eq!(vertices.iter().map(|vertex| vertex.normal[0]).collect::<Vec<_>>(), [0, 0, 0, 127, 127, 127]);
    assert_eq!(
        vertices[..3].iter().map(|vertex| vertex.color).collect::<Vec<_>>(),
        [[255; 4], [255, 0, 0, 255], [255; 4]]
    );
    // With colours from 0 to 1, a vertex without one is white too.
    assert_eq!(obj("v 0 0 0\nv 1 0 0 1 0 0\nv 0 1 0\nf 1 2 3").meshes[0].vertices[0].color, [255; 4]);
}

#[test]
fn a_long_mesh_keeps_its_shared_vertices_and_a_face_may_come_first() {
    let triangles = 70_000;
    let faces = (1..=triangles).map(|first| format!("f {first} {} {}\n", first + 1, first + 2));
    let vertices = (0..triangles + 2).map(|index| format!("v {} {} 0\n", index / 2, index % 2));
    let mesh = &obj(faces.chain(vertices).collect::<String>()).meshes[0];
    assert_eq!((mesh.vertices.len(), mesh.triangle_count()), (triangles + 2, triangles));
    let corners = mesh.triangles(&mesh.parts[0]).iter().map(|triangle| mesh.corners(*triangle));
    assert!(
        corners.zip(0..).all(|([first, ..], index)| first == Vec3::new((index / 2) as f32, (index % 2) as f32, 0.0))
    );
}

#[test]
fn a_map_scales_and_offsets_texture_coordinates() {
    let folder = samples::copy();
    for (options, expected) in [("-s 2 4 -o 0.25 0.5 0", [1.25, -1.5]), ("-bm 3 -s 3", [1.5, 0.5]), ("", [0.5, 0.5])] {
        std::fs::write(folder.path().join("a.mtl"), format!("newmtl a\nmap_Kd {options} net.png")).unwrap();
        let text = format!("mtllib a.mtl\nusemtl a\n{}", CLEAN.replace("vt 0.5 0", "vt 0.5 0.5"));
        let level =
            crate::formats::obj::load(text.as_bytes(), &Folder::at(folder.path()), &Progress::default()).unwrap();
        assert_eq!((level.meshes[0].vertices[0].uv.to_array(), level.textures.len()), (expected, 1), "{options}");
    }
}

#[test]
fn older_encodings_are_guessed_and_a_stray_byte_spoils_no_other_name() {
    use encoding_rs::{EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    for (encoding, names) in [
        (WINDOWS_1251, ["Стена", "Башня", "Ворота"]),
        (WINDOWS_1252, ["Château", "Tür", "Fenêtre"]),
        (GBK, ["城墙", "木箱子", "大门"]),
        (EUC_KR, ["성벽", "나무상자", "대문"]),
        (SHIFT_JIS, ["ソファー", "表の門", "城の壁"]),
    ] {
        let json = serde_json::to_string(&names).unwrap();
        let (saved, stray) = (encoding.encode(&json).0, [json.as_bytes(), b" \xe9 "].concat());
        for bytes in [&saved[..], &stray] {
            let text::Decoded { text, guess } = text::decode(bytes, None);
            assert!(text.starts_with(&json) && guess.is_some(), "{text} is not {json}");
        }
    }
}

#[test]
fn a_level_without_cameras_starts_in_a_room_at_a_walkers_height_in_any_units() {
    for metre in [1.0, 100.0] {
        let mut text = String::new();
        for room in 0..4 {
            for corner in 0..8 {
                let [x, y, z] = [0, 1, 2].map(|axis| f64::from(corner >> axis & 1) * [6.0, 4.0, 30.0][axis]);
                text += &format!("v {} {} {}\n", (x + f64::from(room) * 20.0) * metre, y * metre, z * metre);
            }
            // They face inward.
            text += "f -7 -5 -6 -8\nf -2 -1 -3 -4\nf -4 -3 -7 -8\nf -5 -1 -2 -6\nf -6 -2 -4 -8\nf -3 -1 -5 -7\n";
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("rooms.obj"), text).unwrap();
        let level =
            crate::formats::load(&folder.path().join("rooms.obj"), &Default::default(), &Progress::default()).unwrap();
        let walks = &level.viewpoints[8..];
        assert!(level.start == 8 && walks.len() >= 6);
        assert!(
            walks.iter().all(|view| (1.2..1.8).contains(&(view.eye.y / metre)) && view.forward().z.abs() > 0.8),
            "{walks:?}"
        );
        let rooms: std::collections::BTreeSet<_> =
            walks.iter().map(|view| (view.eye.x / metre / 20.0) as u32).collect();
        assert_eq!(rooms.len(), 4);
    }
}

fn clean_views() -> Vec<Viewpoint> {
    vec![
        Viewpoint::new(DVec3::new(1.5, 2.0, -3.0), DVec3::Y * 0.25, Lens::Perspective(60.0), 0.1, 2000.0),
        Viewpoint::new(DVec3::Y * 9.0, DVec3::ZERO, Lens::Orthographic(12.5), -1.0, 50.0),
    ]
}

#[test]
fn ordinary_camera_files_give_the_clean_result() {
    let single = VIEWS.replace("  ", " ");
    let separated = [",", ", ", ";", "\t"].map(|separator| single.replace(' ', separator));
    let others =
        [single.replace(' ', ";").replace('.', ","), single.replace('\n', " # note\n").replace("ortho", "Ortho")];
    for form in saved_forms(VIEWS).into_iter().chain(separated.into_iter().chain(others).map(String::into_bytes)) {
        assert_eq!(
            camera_file::parse(&text::decode(&form, None).text).unwrap(),
            clean_views(),
            "{:?}",
            String::from_utf8_lossy(&form)
        );
    }
}

#[test]
fn saving_a_view_keeps_what_the_file_held() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("views");
    let view = Viewpoint::new(DVec3::splat(0.1 + 0.2), DVec3::X, Lens::Perspective(33.3), 0.01, f64::INFINITY);
    for form in saved_forms(VIEWS) {
        std::fs::write(&path, &form).unwrap();
        camera_file::append(&path, &view).unwrap();
        assert!(std::fs::read(&path).unwrap().starts_with(&form));
        assert_eq!(camera_file::read(&path).unwrap(), [clean_views(), vec![view]].concat());
    }
    std::fs::write(&path, "my notes").unwrap();
    assert!(camera_file::append(&path, &view).is_err());
    assert_eq!(std::fs::read(&path).unwrap(), b"my notes");
}

/// Cuts, repeats and overwrites parts of a file, favouring values that parsers trip on.
fn damage(random: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    const WORDS: [&str; 20] = [
        "0",
        "-1",
        "1",
        "2",
        "3",
        "4",
        "5121",
        "5126",
        "4294967295",
        "18446744073709551615",
        "1e38",
        "1e-45",
        "nan",
        "\\\n",
        "/",
        "#",
        " ",
        "é",
        "\n",
        "null",
    ];
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = (start + random.usize(..12)).min(bytes.len());
        let word = WORDS[random.usize(..WORDS.len())].as_bytes();
        match random.u8(..8) {
            0 => bytes.truncate(start),
            1 => drop(bytes.drain(start..end)),
            2 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            3 => {
                bytes[start..end].iter_mut().take(4).for_each(|byte| *byte = [0, 255, random.u8(..)][random.usize(..3)])
            }
            4 => drop(bytes.splice(start..start, word.iter().copied())),
            _ => {
                let number = start + bytes[start..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
                let length = bytes[number..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                bytes.splice(number..number + length, word.iter().copied());
            }
        }
    }
    bytes
}

/// Loads a scene and culls its first view, as `cull` would.
fn open(path: &Path) -> Result<()> {
    if path.extension().is_some_and(|extension| extension == "cameras") {
        for view in camera_file::read(path)? {
            portcullis::Culler::new().cull(&Default::default(), &view.camera([16, 9], [16, 9]))?;
        }
        return Ok(());
    }
    let progress = Progress::default();
    let options = crate::formats::Options { detail: Detail::Lods, ..Default::default() };
    let stage = Stage::new(
        pollster::block_on(crate::stage::load_level(Some(path), &options, &progress))?.into(),
        1,
        Default::default(),
        &progress,
    )?;
    portcullis::Culler::new().cull(&stage.scene, &stage.level.viewpoints[0].camera([64, 36], [64, 36]))?;
    ensure!(progress.take_warnings().is_empty(), "it loaded, but with a warning");
    Ok(())
}

#[test]
fn damaged_files_are_loaded_or_refused_without_a_panic() {
    let folder = samples::copy();
    // Each file to damage, and the scene that reads it.
    let targets = [
        ("yard.obj", "yard.obj"),
        ("yard.mtl", "yard.obj"),
        ("yard.gltf", "yard.gltf"),
        ("yard.glb", "yard.glb"),
        ("yard.cameras", "yard.cameras"),
        ("castle/Asset/ground.set", "castle"),
        ("castle/Asset/sail.mdl", "castle"),
        ("castle/Texture/sail.dds", "castle"),
    ];
    let rounds = 400 * std::env::var("PORTCULLIS_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    for (file, scene) in targets {
        let (path, scene) = (folder.path().join(file), folder.path().join(scene));
        let whole = std::fs::read(&path).unwrap();
        open(&scene).unwrap();
        let loaded = (0..rounds).filter(|seed| {
            std::fs::write(&path, damage(&mut Rng::with_seed(*seed), whole.clone())).unwrap();
            std::panic::catch_unwind(|| open(&scene)).unwrap_or_else(|_| panic!("{file} with seed {seed}")).is_ok()
        });
        let loaded = loaded.count() as u64;
        assert!(
            loaded > 0 && (loaded < rounds || file.ends_with("dds")),
            "{file}: {loaded} of {rounds} loaded, so the damage tests little"
        );
        std::fs::write(&path, whole).unwrap();
    }
}
