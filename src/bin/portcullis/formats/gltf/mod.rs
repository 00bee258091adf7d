//! glTF 2.0, through the gltf-json crate's document model.
//!
//! The crate's own validation panics on some broken files, so every reference and every range
//! is checked here, at the point of use.

mod accessor;
mod document;
mod materials;
mod meshes;

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat4, DQuat, DVec3, Mat4, Vec3, Vec4};
use gltf_json as json;

use super::files::Folder;
use crate::level::Level;
use crate::level::limits;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::progress::Progress;
use document::{Document, get};

pub fn load(bytes: &[u8], folder: &Folder, progress: &Progress) -> Result<Level> {
    let document = Document::parse(bytes, folder)?;
    let root = &document.root;
    let placed = walk(&document)?;

    let mut used = vec![false; root.meshes.len()];
    for (index, _) in &placed {
        if let Some(mesh) = root.nodes[*index].mesh {
            get(&root.meshes, mesh, "mesh").with_context(|| document.place("nodes", *index))?;
            used[mesh.value()] = true;
        }
    }
    let mut level = Level::default();
    meshes::load(&document, &used, &mut level, progress)?;

    for (index, world) in placed {
        let node = &root.nodes[index];
        if let Some(mesh) = node.mesh.map(|mesh| mesh.value()) {
            let name = [&node.name, &root.meshes[mesh].name].into_iter().flatten().find(|name| !name.is_empty());
            let name = name.cloned().unwrap_or_else(|| format!("node {index}"));
            level.place(name, mesh, world.as_affine3a()).with_context(|| document.place("nodes", index))?;
        }
        if let Some(camera) = node.camera {
            let camera = get(&root.cameras, camera, "camera").with_context(|| document.place("nodes", index))?;
            match view(camera, world) {
                Ok(view) => level.viewpoints.push(view),
                Err(error) => progress.warn(format!("the camera of nodes[{index}] is left out: {error:#}")),
            }
        }
    }
    Ok(level)
}

/// The nodes of the default scene with their world transforms, in the file's order.
fn walk(document: &Document<'_>) -> Result<Vec<(usize, DAffine3)>> {
    let root = &document.root;
    let parents = parents(document)?;
    let scene = root.scene.map(|scene| get(&root.scenes, scene, "scene")).transpose()?.or(root.scenes.first());
    let roots: Vec<usize> = match scene {
        Some(scene) => {
            let checked = scene.nodes.iter().map(|node| get(&root.nodes, *node, "node").map(|_| node.value()));
            checked
                .collect::<Result<_>>()
                .with_context(|| document.place("scenes", root.scene.map_or(0, |s| s.value())))?
        }
        None => (0..root.nodes.len()).filter(|node| parents[*node].is_none()).collect(),
    };

    // Some tools list children among a scene's roots too; every node still has one place in the world.
    let mut worlds = vec![None; root.nodes.len()];
    let mut in_scene = vec![false; root.nodes.len()];
    roots.into_iter().for_each(|node| in_scene[node] = true);
    let tops = (0..root.nodes.len()).filter(|node| parents[*node].is_none());
    let mut pending: Vec<_> = tops.map(|node| (node, DAffine3::IDENTITY, 1)).collect();
    while let Some((index, parent, depth)) = pending.pop() {
        let node = &root.nodes[index];
        let local =
            limits::check(depth, limits::HIERARCHY_DEPTH, "levels of hierarchy depth").and_then(|()| transform(node));
        let world = parent * local.with_context(|| document.place("nodes", index))?;
        worlds[index] = Some(world);
        for child in node.children.iter().flatten() {
            in_scene[child.value()] |= in_scene[index];
            pending.push((child.value(), world, depth + 1));
        }
    }
    if let Some(node) = worlds.iter().position(Option::is_none) {
        bail!("{}: its parents form a cycle", document.place("nodes", node));
    }
    Ok(worlds.into_iter().flatten().enumerate().filter(|(node, _)| in_scene[*node]).collect())
}

fn parents(document: &Document<'_>) -> Result<Vec<Option<usize>>> {
    let nodes = &document.root.nodes;
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for child in node.children.iter().flatten() {
            get(nodes, *child, "node").with_context(|| document.place("nodes", index))?;
            if let Some(other) = parents[child.value()].replace(index) {
                let place = document.place("nodes", child.value());
                bail!(
                    "{place}: has two parents, nodes {other} and {index}: a cycle or a shared child, but nodes must form a tree"
                );
            }
        }
    }
    Ok(parents)
}

fn transform(node: &json::Node) -> Result<DAffine3> {
    let transform = match node.matrix {
        Some(matrix) => {
            limits::check_coordinates(&matrix)?;
            let matrix: DMat4 = Mat4::from_cols_array(&matrix).as_dmat4();
            ensure!(matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-4), "its matrix is not affine");
            DAffine3::from_mat4(matrix)
        }
        None => {
            let rotation = node.rotation.map_or(Vec4::W, |rotation| rotation.0.into());
            limits::check_coordinates(&rotation.to_array())?;
            DAffine3::from_scale_rotation_translation(
                node.scale.map_or(Vec3::ONE, Vec3::from).as_dvec3(),
                DQuat::from_vec4(rotation.as_dvec4().normalize_or(glam::DVec4::W)),
                node.translation.map_or(Vec3::ZERO, Vec3::from).as_dvec3(),
            )
        }
    };
    ensure!(transform.is_finite(), "its transform is not finite");
    Ok(transform)
}

fn view(camera: &json::Camera, world: DAffine3) -> Result<Viewpoint> {
    let (lens, near, far) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => {
            (Lens::Perspective(f64::from(lens.yfov).to_degrees()), lens.znear, lens.zfar.unwrap_or(f32::INFINITY))
        }
        (_, Some(lens)) => (Lens::Orthographic(2.0 * f64::from(lens.ymag.abs())), lens.znear, lens.zfar),
        _ => bail!("it is neither perspective nor orthographic"),
    };
    let forward = world.transform_vector3(DVec3::NEG_Z).normalize_or_zero();
    let up = world.transform_vector3(DVec3::Y).normalize_or_zero();
    ensure!(forward.cross(up).length() > 1e-6, "its transform is singular");
    let view = Viewpoint {
        up,
        ..Viewpoint::new(world.translation, world.translation + forward, lens, near.into(), far.into())
    };
    view.check()?;
    Ok(view)
}
