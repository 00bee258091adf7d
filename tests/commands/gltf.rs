//! glTF and GLB files.

use base64::Engine;
use serde_json::{Value, json};

use crate::support::Folder;

/// Four corners of a square in strip order, six indices, a sparse index, and a sparse value.
fn buffer() -> Vec<u8> {
    let floats = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let corners = floats(&[-1.0, -1.0, 0.0, 1.0, -1.0, 0.0, -1.0, 1.0, 0.0, 1.0, 1.0, 0.0]);
    [corners, vec![0, 1, 3, 2, 0, 3, 3, 0], floats(&[1.0, 1.0, 40.0])].concat()
}

/// A wall, with a square before it and one behind it, all of one mesh, and a camera that faces them.
fn document() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 4]}],
        "nodes": [
            {"translation": [0, 0, -2], "children": [1, 2, 3]},
            {"name": "Occluder", "mesh": 0, "scale": [4, 4, 1], "translation": [0, 0, 2]},
            {"name": "before", "mesh": 0, "translation": [0, 0, 5]},
            {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -1, 1]},
            {"camera": 0, "translation": [0, 0, 10]},
            {"name": "not in the scene", "mesh": 0},
        ],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 1.0, "znear": 0.1}}],
        "meshes": [{"name": "square", "primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
        "materials": [{}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5121, "count": 6, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": 48},
            {"buffer": 0, "byteOffset": 48, "byteLength": 8},
            {"buffer": 0, "byteOffset": 56, "byteLength": 12},
        ],
        "buffers": [{"byteLength": 68, "uri": "donn%C3%A9es%20x.bin"}],
    })
}

/// The document with values set at paths such as `nodes/1/scale`.
fn edited(edits: &[(&str, Value)]) -> Value {
    let mut document = document();
    for (path, value) in edits {
        let step = |value, key: &str| match key.parse::<usize>() {
            Ok(index) => std::ops::IndexMut::index_mut(value, index),
            Err(_) => std::ops::IndexMut::index_mut(value, key),
        };
        *path.split('/').fold(&mut document, step) = value.clone();
    }
    document
}

fn folder(edits: &[(&str, Value)]) -> Folder {
    let folder = Folder::new();
    folder.write("a.gltf", serde_json::to_string_pretty(&edited(edits)).unwrap()).write("données x.bin", buffer());
    folder
}

fn glb(binary: &[u8]) -> Vec<u8> {
    let mut text = edited(&[("buffers/0/uri", Value::Null)]).to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |value: usize| (value as u32).to_le_bytes();
    [
        b"glTF",
        &word(2),
        &word(28 + text.len() + binary.len()),
        &word(text.len()),
        b"JSON",
        &text[..],
        &word(binary.len()),
        b"BIN\0",
        binary,
    ]
    .concat()
}

fn hides(edits: &[(&str, Value)]) -> bool {
    !folder(edits).cull("a.gltf")[0].contains(&"square".into())
}

#[test]
fn external_embedded_and_binary_buffers_give_one_result() {
    let uri = format!("data:application/octet-stream;base64,{}", base64::prelude::BASE64_STANDARD.encode(buffer()));
    let folder = folder(&[]);
    folder
        .write("b.GLTF", format!("\u{feff}{}", edited(&[("buffers/0/uri", uri.into())])))
        .write("c.glb", glb(&buffer()));
    for file in ["a.gltf", "b.GLTF", "c.glb"] {
        assert_eq!(
            folder.json(&format!("info {file}")),
            json!({"objects": 3, "triangles": 6, "occluders": 1, "occluder_triangles": 2, "pieces": 3})
        );
        assert_eq!(folder.cull(file), [["Occluder", "before"]]);
    }
}

#[test]
fn strips_and_fans_keep_their_winding() {
    assert!(hides(&[("meshes/0/primitives/0/mode", json!(5)), ("meshes/0/primitives/0/indices", Value::Null)]));
    assert!(hides(&[("meshes/0/primitives/0/mode", json!(6)), ("accessors/1/count", json!(4))]));
}

#[test]
fn a_sparse_accessor_moves_its_vertices() {
    let indices = json!({"bufferView": 1, "byteOffset": 6, "componentType": 5121});
    let sparse = json!({"count": 1, "indices": indices, "values": {"bufferView": 2}});
    // One corner comes out past the camera, and with it the box of the square behind the wall.
    assert!(!hides(&[("accessors/0/sparse", sparse)]));
}

#[test]
fn sides_and_alpha_decide_what_occludes() {
    let turned = ("nodes/1/rotation", json!([0, 1, 0, 0]));
    assert!(!hides(std::slice::from_ref(&turned)));
    assert!(hides(&[turned, ("materials/0/doubleSided", json!(true))]));
    assert!(hides(&[("nodes/1/scale", json!([-4, 4, 1]))]));
    assert!(hides(&[("materials/0/pbrMetallicRoughness/baseColorFactor", json!([1, 1, 1, 0.2]))]));
    let masked = |alpha| {
        [("materials/0", json!({"alphaMode": "MASK", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, alpha]}}))]
    };
    assert!(hides(&masked(0.9)) && !hides(&masked(0.4)));
    let blended = |alpha| {
        [("materials/0", json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, alpha]}}))]
    };
    assert!(hides(&blended(1.0)) && !hides(&blended(0.99)));
    assert!(!hides(&[("materials/0/extensions/KHR_materials_transmission/transmissionFactor", json!(0.9))]));
}

#[test]
fn an_empty_default_scene_gives_way_to_the_first_that_is_not() {
    let whole = folder(&[]);
    let mut file: Value = serde_json::from_slice(&std::fs::read(whole.path("a.gltf")).unwrap()).unwrap();
    file["scenes"] = json!([{"nodes": []}, {"nodes": [4]}, file["scenes"][0]]);
    file["scene"] = json!(1);
    whole.write("b.gltf", file.to_string());
    assert_eq!(whole.cull("b.gltf"), whole.cull("a.gltf"));
    assert!(whole.run("info b.gltf").1.contains("scenes[1], is empty; scenes[2] is opened"));
}

#[test]
fn the_files_cameras_are_its_views_or_else_views_are_made() {
    let orthographic = json!({"type": "orthographic", "orthographic": {"xmag": 2, "ymag": 2, "znear": 8, "zfar": 50}});
    assert_eq!(folder(&[("cameras/0", orthographic)]).cull("a.gltf"), [["Occluder"]]);
    assert_eq!(
        folder(&[("nodes/4/camera", Value::Null)]).cull("a.gltf --no-occlusion"),
        [["Occluder", "before", "square"]; 8]
    );
}

#[test]
fn bad_documents_name_the_place_and_the_cause() {
    let faults = [
        ("nodes/3/children", json!([0]), "cycle"),
        ("nodes/5/children", json!([5]), "cycle"),
        ("nodes/1/children", json!([2]), "two parents"),
        ("nodes/1/children", json!([99]), "node index 99"),
        ("nodes/1/mesh", json!(3), "mesh index 3"),
        ("nodes/1/scale", json!([1e39, 1, 1]), "nodes[1]"),
        ("meshes/0/primitives/0/attributes/POSITION", json!(7), "accessor index 7"),
        ("accessors/0/count", json!(4_000_000_000u64), "larger than its buffer view"),
        ("accessors/0/count", json!(u64::MAX), "larger than its buffer view"),
        ("accessors/0/count", json!(3), "index 3 is out of range"),
        ("accessors/0/type", json!("VEC2"), "2 components"),
        (
            "accessors/1",
            json!({"componentType": 5125, "count": 3_000_000_000u64, "type": "SCALAR"}),
            "larger than the file",
        ),
        ("bufferViews/0/byteLength", json!(999), "overrun"),
        ("buffers/0/byteLength", json!(999), "truncated"),
        ("buffers/0/uri", json!("gone.bin"), "gone.bin: not found"),
    ];
    for (path, value, cause) in faults {
        folder(&[(path, value)]).refuses("info a.gltf", &["a.gltf", "line ", cause]);
    }
    folder(&[("extensionsRequired", json!(["ACME_mesh_origami"]))]).refuses("info a.gltf", &["ACME_mesh_origami"]);
    folder(&[("meshes/0/primitives/0/mode", json!(1))]).refuses("info a.gltf", &["no geometry"]);
    Folder::new().write("a.gltf", "{\n\"asset\": {").refuses("info a.gltf", &["truncated", "line 2"]);
}

#[test]
fn bad_binary_files_name_the_offset() {
    let (folder, whole) = (Folder::new(), glb(&buffer()));
    for length in [6, 30, whole.len() - 1] {
        folder
            .write("a.glb", &whole[..length])
            .refuses("info a.glb", &["a.glb", "truncated", &format!("offset {length}")]);
    }
    let mut data = buffer();
    data[12..16].copy_from_slice(&f32::NAN.to_le_bytes());
    folder
        .write("a.glb", glb(&data))
        .refuses("info a.glb", &["not a finite number", &format!("offset {}", whole.len() - 68 + 12)]);
}

#[test]
fn the_limits_are_kept_before_anything_is_built() {
    let chain = |depth: usize| {
        (1..depth).map(|child| json!({"children": [child]})).chain([json!({"mesh": 0})]).collect::<Value>()
    };
    let deep = |depth| folder(&[("nodes", chain(depth)), ("scenes/0/nodes", json!([0]))]);
    assert_eq!(deep(10_000).json("info a.gltf")["objects"], 1);
    deep(10_001).refuses("info a.gltf", &["hierarchy depth", "limit is 10000"]);

    let zeros = json!({"componentType": 5121, "count": 15_000_000, "type": "SCALAR"});
    let many = vec![document()["meshes"][0]["primitives"][0].clone(); 21];
    folder(&[("accessors/1", zeros), ("meshes/0/primitives", many.into())])
        .refuses("info a.gltf", &["triangles", "limit is 100000000"]);
}

#[test]
fn msft_lod_is_followed_on_request() {
    let (folder, mut document) = (Folder::new(), document());
    let square = document["meshes"][0]["primitives"][0].clone();
    document["meshes"] = json!([{"primitives": [square, square, square]}, {"primitives": [square]}]);
    document["scenes"] = json!([{"nodes": [0]}]);
    document["nodes"] = json!([
        {"mesh": 0, "extensions": {"MSFT_lod": {"ids": [1]}}, "extras": {"MSFT_screencoverage": [0.04, 0.0004]}},
        {"mesh": 1},
    ]);
    folder.write("données x.bin", buffer()).write("a.gltf", document.to_string());
    folder.write("views", [10, 60, 300].map(|z| format!("0 0 {z}  0 0 0  60 0.1 1000\n")).concat());
    let triangles = |lod: &str| {
        let report = folder.json(&format!("cull a.gltf --cameras views --lod {lod}"));
        [0, 1, 2].map(|view| report["views"][view]["triangles"].as_u64().unwrap())
    };
    assert_eq!([triangles("on"), triangles("off")], [[6, 2, 0], [6; 3]]);

    document["nodes"][0]["extensions"]["MSFT_lod"]["ids"] = json!([9]);
    let (_, warnings) = folder.write("a.gltf", document.to_string()).run("cull a.gltf --lod on");
    assert!(warnings.contains("MSFT_lod of nodes[0]") && warnings.contains("no node 9"), "{warnings}");
}

#[test]
fn a_fault_that_moves_no_geometry_is_a_warning() {
    for (path, value) in [
        ("scenes", json!([{"nodes": [0, 4]}, {}])),
        ("accessors/0/count", json!(4.0)),
        ("animations", json!([{"channels": 7}])),
        ("nodes/0/name", json!(7)),
        ("accessors/1/count", json!(7)),
        ("nodes/1/weights", json!([0.5])),
        ("meshes/0/primitives/0/attributes/NORMAL", json!(9)),
        ("meshes/0/primitives/0/attributes/TEXCOORD_0", json!(1)),
        ("extensionsUsed", json!(["ACME_mesh_origami"])),
    ] {
        let folder = folder(&[(path, value)]);
        assert_eq!(folder.cull("a.gltf"), [["Occluder", "before"]], "{path}");
        assert_eq!(folder.run("info a.gltf").1.matches("warning").count(), 1, "{path}");
    }
    assert!(hides(&[("extensionsRequired", json!(["KHR_lights_punctual", "KHR_materials_sheen"]))]));
    assert!(!hides(&[("meshes/0/primitives/0/material", json!(7))]), "an unknown material might be see-through");
}

#[test]
fn a_number_that_is_not_finite_matters_only_where_it_would_place_geometry() {
    let with_words = |edits: &[(&str, Value)]| {
        let (folder, text) = (folder(&[]), edited(edits).to_string());
        folder.write("a.gltf", text.replace("7.25", "NaN").replace("7.75", "Infinity"));
        folder
    };
    let folder = with_words(&[
        ("accessors/0/min", json!([7.25, -7.75, 7.75])),
        ("cameras/0/perspective/zfar", json!(7.75)),
        ("nodes/2/name", json!("\"NaN\\")),
        ("nodes/2/extras", json!({"mass": 7.25})),
    ]);
    assert_eq!(folder.cull("a.gltf"), [["Occluder", "\"NaN\\"]]);
    with_words(&[("nodes/2/translation/0", json!(7.25))]).refuses("info a.gltf", &["NaN", "line 1"]);
}

#[test]
fn a_broken_accessor_or_view_matters_only_if_it_is_used() {
    for (array, cause) in [("accessors", "missing field `count`"), ("bufferViews", "missing field `buffer`")] {
        let mut items = document()[array].as_array().unwrap().clone();
        items.push(json!({}));
        assert!(hides(&[(array, items.into())]));
        folder(&[(&format!("{array}/0"), json!({}))]).refuses("info a.gltf", &[&format!("{array}[0]"), cause]);
    }
}

#[test]
fn visibility_and_the_occluder_tag_pass_down_to_children() {
    let hidden = ("nodes/1/extensions/KHR_node_visibility/visible", json!(false));
    assert_eq!(folder(&[hidden]).cull("a.gltf --occluders named"), [["before", "square"]]);
    folder(&[("nodes/0/extensions/KHR_node_visibility/visible", json!(false))])
        .refuses("info a.gltf", &["no geometry"]);
    let nested = [
        ("nodes/0/children", json!([5, 2, 3])),
        ("nodes/5", json!({"name": "Occluders", "children": [1]})),
        ("nodes/1/name", json!("wall")),
    ];
    assert_eq!(folder(&nested).json("info a.gltf --occluders named")["occluders"], 1);
}

#[test]
fn instances_become_objects() {
    let instanced = ("nodes/2/extensions/EXT_mesh_gpu_instancing/attributes/TRANSLATION", json!(0));
    assert_eq!(folder(&[instanced]).cull("a.gltf"), [["Occluder", "before[0]", "before[1]", "before[2]", "before[3]"]]);
}

#[test]
fn a_skin_places_its_mesh_in_place_of_the_node() {
    let skinned = |joint: Value| {
        let mut accessors = document()["accessors"].as_array().unwrap().clone();
        accessors.push(json!({"componentType": 5121, "count": 4, "type": "VEC4"}));
        accessors.push(json!({"bufferView": 0, "componentType": 5121, "normalized": true, "count": 4, "type": "VEC4"}));
        let attributes = json!({"POSITION": 0, "JOINTS_0": 2, "WEIGHTS_0": 3});
        hides(&[
            ("accessors", accessors.into()),
            ("meshes/0/primitives/0/attributes", attributes),
            ("skins", json!([{"joints": [5]}])),
            ("nodes/1/skin", json!(0)),
            ("nodes/5", joint),
        ])
    };
    assert!(skinned(json!({"scale": [-4, 4, 1]})) && !skinned(json!({"scale": [0.1, 0.1, 1]})));
}

#[test]
fn meshopt_data_is_unpacked() {
    let corners: [[f32; 3]; 4] = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let packed = meshopt::encode_vertex_buffer(&corners).unwrap();
    let with_stride = |stride: usize| {
        let extension =
            json!({"buffer": 1, "byteLength": packed.len(), "byteStride": stride, "count": 4, "mode": "ATTRIBUTES"});
        let buffers =
            json!([document()["buffers"][0], {"byteLength": packed.len(), "uri": "packed"}, {"byteLength": 48}]);
        let view = json!({"buffer": 2, "byteLength": 48, "extensions": {"EXT_meshopt_compression": extension}});
        let folder = folder(&[("buffers", buffers), ("bufferViews/0", view)]);
        folder.write("packed", &packed);
        folder
    };
    assert_eq!(with_stride(12).cull("a.gltf"), [["Occluder", "before"]]);
    with_stride(13).refuses("info a.gltf", &["bufferViews[0]", "meshopt", "stride of 13"]);
}

#[test]
fn a_mesh_has_the_shape_of_its_default_morph_weights() {
    let meshes = |weight: f32| {
        let mut morphed = document()["meshes"][0].clone();
        (morphed["primitives"][0]["targets"], morphed["weights"]) = (json!([{"POSITION": 0}]), json!([weight]));
        json!([document()["meshes"][0], morphed])
    };
    assert_eq!(
        [0.0, -0.9].map(|weight| hides(&[("meshes", meshes(weight)), ("nodes/1/mesh", json!(1))])),
        [true, false]
    );
}

/// Two walls with a slit of 8 cm between them, and a post behind it, at some place along x.
fn slit(x: f64) -> Folder {
    let wall = |name, x: f64| json!({"name": name, "mesh": 0, "scale": [2, 4, 1], "translation": [x, 0, 0]});
    let post =
        |name, x: f64| json!({"name": name, "mesh": 0, "matrix": [0.02, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, 0, -3, 1]});
    let camera = json!({"camera": 0, "translation": [x, 0, 10]});
    let nodes = json!([
        wall("left occluder", x - 2.04),
        wall("right occluder", x + 2.04),
        post("post", x),
        post("hidden", x + 0.11),
        camera
    ]);
    folder(&[("nodes", nodes), ("scenes/0/nodes", json!([0, 1, 2, 3, 4]))])
}

#[test]
fn survey_coordinates_keep_a_slit_open() {
    assert_eq!(slit(2_600_000.01).cull("a.gltf"), [["left occluder", "right occluder", "post"]]);
}

#[test]
#[ignore = "needs a GPU or Mesa's software driver"]
fn needs_gpu_survey_coordinates_are_drawn_as_at_the_origin() {
    let [near, far] =
        [0.0, 2_600_000.01].map(|x| slit(x).render("a.gltf --resolution 320x180 --shadows off").remove(0));
    let apart = near.as_raw().iter().zip(far.as_raw()).filter(|(near, far)| near.abs_diff(**far) > 8);
    assert_eq!(apart.count(), 0);
}

#[test]
fn draco_data_is_decoded() {
    // The square, as Google's encoder packs it.
    let packed = "RFJBQ08CAgEBAAAABAIAAgAAAR//AREB/wAAAQAJAwAAAgEBAQADAwEwARADACiCmAAAAAAA/z8AAAAAgL8AAIC/AAAAAAAAAEAO";
    let extension = json!({"bufferView": 0, "attributes": {"POSITION": 0}});
    let folder = folder(&[
        ("meshes/0/primitives/0/extensions/KHR_draco_mesh_compression", extension),
        ("buffers", json!([{"byteLength": 75, "uri": format!("data:application/octet-stream;base64,{packed}")}])),
        ("bufferViews", json!([{"buffer": 0, "byteLength": 75}])),
        ("accessors/0/bufferView", Value::Null),
        ("accessors/1/bufferView", Value::Null),
    ]);
    assert_eq!(folder.cull("a.gltf"), [["Occluder", "before"]]);
}

#[test]
fn broken_draco_data_is_refused_by_its_place() {
    let extension = json!({"bufferView": 0, "attributes": {"POSITION": 0}});
    folder(&[("meshes/0/primitives/0/extensions/KHR_draco_mesh_compression", extension)])
        .refuses("info a.gltf", &["meshes[0].primitives[0]", "Draco data is broken"]);
}
