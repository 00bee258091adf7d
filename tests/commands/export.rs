//! `export`.

use serde_json::{Value, json};

use crate::support::{Folder, wall_obj};

fn document(folder: &Folder, name: &str) -> Value {
    let bytes = std::fs::read(folder.path(name)).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!((word(8), word(12) % 4), (bytes.len(), 0));
    serde_json::from_slice(&bytes[20..20 + word(12)]).unwrap()
}

#[test]
fn the_castles_occluders_come_back_the_same_named_and_instanced() {
    let folder = Folder::new();
    folder.run("export --out castle.glb");
    let (castle, exported) = (folder.json("info"), folder.json("info castle.glb"));
    assert_eq!([&exported["objects"], &exported["occluders"]], [&castle["occluders"]; 2]);
    assert_eq!(exported["triangles"], castle["occluder_triangles"]);
    let document = document(&folder, "castle.glb");
    let [nodes, meshes] = ["nodes", "meshes"].map(|key| document[key].as_array().unwrap());
    assert!(meshes.len() * 3 < nodes.len() && nodes.iter().any(|node| node["name"] == "house-1:0"));
    assert!(meshes.iter().all(|mesh| mesh["primitives"][0]["attributes"].as_object().unwrap().keys().eq(["POSITION"])));
}

#[test]
fn it_follows_the_roles_and_keeps_the_sides() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("wall \"1\"")).run("export a.obj --out a.glb --never-occlude be* --hide aside");
    let document = document(&folder, "a.glb");
    assert_eq!(document["nodes"], json!([{"name": "wall \"1\"", "mesh": 0}, {"name": "occluders", "children": [0]}]));
    assert_eq!(document["materials"][0]["doubleSided"], true);
    folder.run("export a.obj --out all.glb --never-occlude be* --all");
    assert_eq!(folder.cull("all.glb --cameras front"), folder.cull("a.obj --cameras front"));
}

#[test]
fn a_shear_goes_into_the_mesh_and_a_mirror_keeps_the_front() {
    let folder = Folder::new();
    let mut yard: Value = serde_json::from_slice(&std::fs::read(folder.path("yard.gltf")).unwrap()).unwrap();
    yard["nodes"][1] = json!({"name": "wall", "mesh": 0, "matrix": [-4, 0, 0, 0, 1, 4, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]});
    folder.write("a.gltf", yard.to_string()).run("export a.gltf --out a.glb");
    assert_eq!(
        document(&folder, "a.glb")["nodes"][0]["matrix"],
        json!(glam::DMat4::from_translation(glam::DVec3::Z * -2.0).to_cols_array())
    );
    assert_eq!(folder.cull("a.glb --cameras front"), [["wall"]]);
}

#[test]
fn it_never_replaces_a_file_unasked() {
    let folder = Folder::new();
    folder.write("a.obj", wall_obj("wall")).write("a.glb", "mine");
    folder.refuses("export a.obj --out a.glb", &["a.glb", "--force"]);
    folder.refuses("export a.obj --out a.glb --force --never-occlude *", &["nothing to export"]);
    folder.refuses("export a.obj --out a.obj --force", &[".glb"]);
    folder.refuses("export a.obj --out nowhere/a.glb", &["nowhere/a.glb", "cannot be written"]);
    assert_eq!(std::fs::read(folder.path("a.glb")).unwrap(), b"mine");
    folder.run("export a.obj --out a.glb --force");
    assert_eq!(folder.json("info a.glb")["objects"], 4);
}
