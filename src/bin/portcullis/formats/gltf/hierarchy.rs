//! The tree of nodes.

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat4, DQuat, Mat4, Vec3, Vec4};

use super::document::{Document, get};
use super::extensions::extension;
use super::repair::NOT_A_NUMBER;
use crate::formats::names_an_occluder;
use crate::level::{FAR, limits};
use crate::progress::Progress;

/// What a node has from its place in the hierarchy.
#[derive(Clone, Copy, Default)]
pub struct Placed {
    pub parent: DAffine3,
    pub world: DAffine3,
    pub in_scene: bool,
    /// Whether it or any node above it is hidden, or is named as an occluder.
    pub hidden: bool,
    pub occluder: bool,
    /// The nearest node with a name, from this one up; and whether this is all that lies below that.
    pub named: Option<usize>,
    pub alone: bool,
    /// The nearest node whose transform is unusable. That matters only if it places something.
    pub broken: Option<usize>,
}

/// Places every node.
pub fn walk(document: &Document<'_>, progress: &Progress) -> Result<Vec<Placed>> {
    let root = &document.root;
    let parents = parents(document)?;
    let roots: Vec<usize> = match choose_scene(document, progress)? {
        Some(scene) => {
            let nodes = root.scenes[scene].nodes.iter();
            let checked = nodes.map(|node| get(&root.nodes, *node, "node").map(|_| node.value()));
            checked.collect::<Result<_>>().with_context(|| document.place("scenes", scene))?
        }
        None => (0..root.nodes.len()).filter(|node| parents[*node].is_none()).collect(),
    };

    // Some tools list children among a scene's roots too; every node still has one place in the world.
    let mut worlds = vec![None; root.nodes.len()];
    let mut in_scene = vec![false; root.nodes.len()];
    roots.into_iter().for_each(|node| in_scene[node] = true);
    let tops = (0..root.nodes.len()).filter(|node| parents[*node].is_none());
    let mut pending: Vec<_> = tops.map(|node| (node, Placed::default(), 1)).collect();
    while let Some((index, parent, depth)) = pending.pop() {
        let node = &root.nodes[index];
        limits::check(depth, limits::HIERARCHY_DEPTH, "levels of hierarchy depth")
            .with_context(|| document.place("nodes", index))?;
        let (local, has_name) =
            (transform(document, index).ok(), node.name.as_ref().is_some_and(|name| !name.is_empty()));
        let is_only = |parent: usize| {
            root.nodes[parent].mesh.is_none() && root.nodes[parent].children.iter().flatten().nth(1).is_none()
        };
        let placed = Placed {
            parent: parent.world,
            world: parent.world * local.unwrap_or(DAffine3::NAN),
            named: has_name.then_some(index).or(parent.named),
            alone: has_name || (parent.alone && parents[index].is_some_and(is_only)),
            broken: local.is_none().then_some(index).or(parent.broken),
            in_scene: parent.in_scene || in_scene[index],
            hidden: parent.hidden
                || extension!(node, "KHR_node_visibility").is_some_and(|shown| shown["visible"] == false),
            occluder: parent.occluder || node.name.as_deref().is_some_and(names_an_occluder),
        };
        worlds[index] = Some(placed);
        pending.extend(node.children.iter().flatten().map(|child| (child.value(), placed, depth + 1)));
    }
    if let Some(node) = worlds.iter().position(Option::is_none) {
        bail!("{}: its parents form a cycle", document.place("nodes", node));
    }
    let placed: Vec<Placed> = worlds.into_iter().flatten().collect();
    let joints = root.skins.iter().flat_map(|skin| &skin.joints).map(|joint| joint.value());
    let placing = (0..placed.len()).filter(|node| root.nodes[*node].mesh.is_some()).chain(joints);
    for broken in placing.filter_map(|node| placed.get(node)?.broken) {
        transform(document, broken).with_context(|| document.place("nodes", broken))?;
    }
    Ok(placed)
}

/// The default scene; or, if that has no mesh, the first that has one.
fn choose_scene(document: &Document<'_>, progress: &Progress) -> Result<Option<usize>> {
    let root = &document.root;
    root.scene.map(|scene| get(&root.scenes, scene, "scene")).transpose()?;
    let Some(default) = root.scene.map(|scene| scene.value()).or((!root.scenes.is_empty()).then_some(0)) else {
        return Ok(None);
    };
    // The search ends at the first mesh, so a node that it has been to before has none below it.
    let mut is_visited = vec![false; root.nodes.len()];
    let has_mesh = |scene: &usize| {
        let mut pending = root.scenes[*scene].nodes.clone();
        while let Some(index) = pending.pop() {
            // A broken reference is reported where the scene is read.
            let Some(node) = root.get(index).filter(|node| node.mesh.is_none()) else { return true };
            if !std::mem::replace(&mut is_visited[index.value()], true) {
                pending.extend(node.children.iter().flatten());
            }
        }
        false
    };
    let chosen = [default].into_iter().chain(0..root.scenes.len()).find(has_mesh).unwrap_or(default);
    if chosen != default {
        let message = format!("the default scene, scenes[{default}], is empty; scenes[{chosen}] is opened");
        progress.warn("another scene is opened", message);
    }
    Ok(Some(chosen))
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

pub fn transform(document: &Document<'_>, index: usize) -> Result<DAffine3> {
    let node = &document.root.nodes[index];
    let rotation = node.rotation.map(|rotation| rotation.0);
    let vectors = [node.translation, node.scale].into_iter().flatten().flatten();
    let mut numbers = vectors.chain(node.matrix.into_iter().flatten()).chain(rotation.into_iter().flatten());
    ensure!(
        numbers.all(|number| number != NOT_A_NUMBER),
        "its transform holds null or NaN, which is not a finite number"
    );
    let mut transform = match node.matrix {
        Some(matrix) => {
            limits::check_coordinates(&matrix)?;
            let matrix: DMat4 = Mat4::from_cols_array(&matrix).as_dmat4();
            ensure!(matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-4), "its matrix is not affine");
            DAffine3::from_mat4(matrix)
        }
        None => {
            let rotation = rotation.map_or(Vec4::W, Vec4::from);
            limits::check_coordinates(&rotation.to_array())?;
            DAffine3::from_scale_rotation_translation(
                node.scale.map_or(Vec3::ONE, Vec3::from).as_dvec3(),
                DQuat::from_vec4(rotation.as_dvec4().normalize_or(glam::DVec4::W)),
                node.translation.map_or(Vec3::ZERO, Vec3::from).as_dvec3(),
            )
        }
    };
    ensure!(transform.is_finite(), "its transform is not finite");
    if transform.translation.abs().max_element() > FAR {
        transform.translation = document.exact_translation(index).unwrap_or(transform.translation);
    }
    Ok(transform)
}
