//! glTF 2.0, through the gltf-json crate's document model.
//!
//! The crate's own validation panics on some broken files, so every reference and every range
//! is checked here, at the point of use.

mod accessor;
mod document;
mod draco;
mod extensions;
mod hierarchy;
mod lods;
mod materials;
mod meshes;
mod packed;
mod poses;
mod repair;

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DVec3};
use gltf_json as json;

use super::files::Folder;
use crate::level::authored::Chain;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::level::{Detail, Level};
use crate::progress::Progress;
use document::{Document, get};
use hierarchy::Placed;
use meshes::Wanted;

pub fn load(bytes: &[u8], folder: &Folder, detail: Detail, progress: &Progress) -> Result<Level> {
    let mut document = Document::parse(bytes, folder, progress)?;
    let placed = hierarchy::walk(&document, progress)?;
    let shown = || (0..placed.len()).filter(|node| placed[*node].in_scene && !placed[*node].hidden);

    let (root, mut coarser) = (&document.root, vec![Vec::new(); placed.len()]);
    for index in shown().filter(|_| detail == Detail::Lods) {
        match lods::coarser_nodes(root, &root.nodes[index]) {
            Ok(nodes) => coarser[index] = nodes,
            Err(error) => progress.warn(
                "levels of detail are left out",
                format!("the MSFT_lod of nodes[{index}] is left out: {error:#}"),
            ),
        }
    }
    let (mut used, mut stands_in) = (vec![false; root.meshes.len()], vec![false; placed.len()]);
    coarser.iter().flatten().for_each(|index| stands_in[*index] = coarser[*index].is_empty());
    for index in shown().chain(coarser.iter().flatten().copied()) {
        if let Some(mesh) = root.nodes[index].mesh {
            get(&root.meshes, mesh, "mesh").with_context(|| document.place("nodes", index))?;
            used[mesh.value()] = true;
            let (own, of_mesh) = (&root.nodes[index].weights, &root.meshes[mesh.value()].weights);
            if own.as_ref().is_some_and(|own| {
                of_mesh.as_ref().map_or(own.iter().any(|weight| *weight != 0.0), |of_mesh| own != of_mesh)
            }) {
                progress.warn_once("such nodes are drawn with the weights of their meshes", || {
                    format!("{}: it has morph weights of its own", document.place("nodes", index))
                });
            }
        }
    }
    draco::decode(&mut document, &used)?;

    // Each node with a skin gets a mesh of its own, in the world's space.
    let (root, worlds) = (&document.root, Vec::from_iter(placed.iter().map(|placed| placed.world)));
    let mut wanted: Vec<_> =
        (0..used.len()).map(|source| used[source].then_some(Wanted { source, joints: None })).collect();
    let mut posed = vec![None; placed.len()];
    for index in shown() {
        if let (Some(mesh), Some(skin)) = (root.nodes[index].mesh, root.nodes[index].skin)
            && poses::has_joints(&root.meshes[mesh.value()])
        {
            let joints = poses::joints(&document, skin, &worlds).with_context(|| document.place("nodes", index))?;
            posed[index] = Some(wanted.len());
            wanted.push(Some(Wanted { source: mesh.value(), joints: Some(joints) }));
        }
    }
    let mut level = Level::default();
    meshes::load(&document, &wanted, &mut level, progress)?;

    for index in shown().filter(|index| !stands_in[*index]) {
        let mut objects = place(&document, index, placed[index], posed[index], &mut level)?;
        if objects.len() == 1 && !coarser[index].is_empty() {
            for &other in &coarser[index] {
                let local = hierarchy::transform(&document, other).with_context(|| document.place("nodes", other))?;
                let beside = Placed { world: placed[index].parent * local, ..placed[index] };
                objects.extend(place(&document, other, beside, None, &mut level)?);
            }
            level.chains.push(Chain { objects, sizes: lods::least_sizes(&root.nodes[index]) });
        }
    }
    for (index, node) in root.nodes.iter().enumerate().filter(|(index, _)| placed[*index].in_scene) {
        match node.camera.map(|camera| view(get(&root.cameras, camera, "camera")?, placed[index].world)) {
            Some(Ok(view)) => level.viewpoints.push(view),
            Some(Err(error)) => {
                progress.warn("cameras are left out", format!("the camera of nodes[{index}] is left out: {error:#}"))
            }
            None => {}
        }
    }
    Ok(level)
}

/// Makes an object of a node's mesh, or of each of its instances. `posed` is the mesh as its skin places it.
fn place(
    document: &Document<'_>,
    index: usize,
    placed: Placed,
    posed: Option<usize>,
    level: &mut Level,
) -> Result<Vec<usize>> {
    let (node, place) = (&document.root.nodes[index], || document.place("nodes", index));
    let Some(mesh) = node.mesh.map(|mesh| mesh.value()) else { return Ok(Vec::new()) };
    let name = [&node.name, &document.root.meshes[mesh].name].into_iter().flatten().find(|name| !name.is_empty());
    let name = match (name, placed.named.and_then(|above| document.root.nodes[above].name.as_ref())) {
        (Some(own), _) => own.clone(),
        (None, Some(above)) if placed.alone => above.clone(),
        (None, Some(above)) => format!("{above}/node {index}"),
        (None, None) => format!("node {index}"),
    };
    let (world, first) = (if posed.is_some() { DAffine3::IDENTITY } else { placed.world }, level.objects.len());
    let mut add = |name, world: DAffine3| level.place(name, posed.unwrap_or(mesh), world).with_context(place);
    match poses::instances(document, node).with_context(place)? {
        Some(instances) => {
            for (number, instance) in instances.into_iter().enumerate() {
                add(format!("{name}[{number}]"), world * instance)?;
            }
        }
        None => _ = add(name, world)?,
    }
    level.objects[first..].iter_mut().for_each(|object| object.named_occluder = placed.occluder);
    Ok((first..level.objects.len()).collect())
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
