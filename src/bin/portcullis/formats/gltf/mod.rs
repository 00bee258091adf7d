//! glTF 2.0, through the gltf-json crate's document model.
//!
//! The crate's own validation panics on some broken files, so every reference and every range
//! is checked here, at the point of use.

mod accessor;
mod document;
mod lods;
mod materials;
mod meshes;

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat4, DQuat, DVec3, Mat4, Vec3, Vec4};
use gltf_json as json;

use super::files::Folder;
use crate::level::authored::Chain;
use crate::level::limits;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::level::{Detail, Level};
use crate::progress::Progress;
use document::{Document, get};

pub fn load(bytes: &[u8], folder: &Folder, detail: Detail, progress: &Progress) -> Result<Level> {
    let document = Document::parse(bytes, folder)?;
    let root = &document.root;
    let placed = walk(&document)?;

    let mut used = vec![false; root.meshes.len()];
    let mut coarser = vec![Vec::new(); root.nodes.len()];
    for &Placed { node: index, .. } in &placed {
        if let Some(mesh) = root.nodes[index].mesh {
            get(&root.meshes, mesh, "mesh").with_context(|| document.place("nodes", index))?;
            used[mesh.value()] = true;
        }
        if detail == Detail::Lods {
            match lods::coarser_nodes(root, &root.nodes[index]) {
                Ok(nodes) => coarser[index] = nodes,
                Err(error) => progress.warn(format!("the MSFT_lod of nodes[{index}] is left out: {error:#}")),
            }
        }
    }
    let mut stands_in = vec![false; root.nodes.len()];
    for &index in coarser.iter().flatten() {
        stands_in[index] = coarser[index].is_empty();
        root.nodes[index].mesh.iter().for_each(|mesh| used[mesh.value()] = true);
    }
    let mut level = Level::default();
    meshes::load(&document, &used, &mut level, progress)?;

    for Placed { node: index, parent, world } in placed {
        let node = &root.nodes[index];
        let mut objects =
            Vec::from_iter(if stands_in[index] { None } else { place(&document, index, world, &mut level)? });
        if !objects.is_empty() && !coarser[index].is_empty() {
            for &other in &coarser[index] {
                let local = transform(&root.nodes[other]).with_context(|| document.place("nodes", other))?;
                objects.extend(place(&document, other, parent * local, &mut level)?);
            }
            level.chains.push(Chain { objects, sizes: lods::least_sizes(node) });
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

/// Makes an object of a node's mesh, if it has any triangles.
fn place(document: &Document<'_>, index: usize, world: DAffine3, level: &mut Level) -> Result<Option<usize>> {
    let node = &document.root.nodes[index];
    let Some(mesh) = node.mesh.map(|mesh| mesh.value()) else { return Ok(None) };
    let name = [&node.name, &document.root.meshes[mesh].name].into_iter().flatten().find(|name| !name.is_empty());
    let name = name.cloned().unwrap_or_else(|| format!("node {index}"));
    level.place(name, mesh, world.as_affine3a()).with_context(|| document.place("nodes", index))
}

/// A node, with its parent's world transform and its own.
#[derive(Clone, Copy)]
struct Placed {
    node: usize,
    parent: DAffine3,
    world: DAffine3,
}

/// The nodes of the default scene, in the file's order.
fn walk(document: &Document<'_>) -> Result<Vec<Placed>> {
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
        worlds[index] = Some(Placed { node: index, parent, world });
        for child in node.children.iter().flatten() {
            in_scene[child.value()] |= in_scene[index];
            pending.push((child.value(), world, depth + 1));
        }
    }
    if let Some(node) = worlds.iter().position(Option::is_none) {
        bail!("{}: its parents form a cycle", document.place("nodes", node));
    }
    Ok(worlds.into_iter().flatten().filter(|placed| in_scene[placed.node]).collect())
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
