//! `bench --meshes`: what it costs to prepare and change occluders' meshes, and to cull with quick ones.

use std::collections::BTreeMap;

use anyhow::Result;
use glam::Vec3;
use portcullis::{Error, Mesh, Pieces, Scene, Sides};

use super::samples::{Figure, Samples, timed};
use super::session::Session;

/// Each way of preparing counts by its quickest round.
const ROUNDS: usize = 5;

/// An occluder's triangles, as an engine would hand them over.
struct Source {
    positions: Vec<Vec3>,
    indices: Vec<u32>,
    /// The instances that have it.
    instances: Vec<usize>,
}

type Prepare = fn(&[Vec3], &[u32], Sides) -> Result<Mesh, Error>;

struct Frame {
    ms: f64,
    kept: usize,
}

pub fn measure(session: &mut Session) -> Result<Vec<Figure>> {
    let stage = &session.stage;
    let mut by_mesh = BTreeMap::new();
    for instance in (0..stage.instances.len()).filter(|instance| stage.is_occluder(*instance)) {
        let mesh = stage.mesh(instance);
        let source = by_mesh.entry(stage.piece(instance).mesh).or_insert_with(|| Source {
            positions: mesh.vertices.iter().map(|vertex| vertex.position).collect(),
            indices: stage
                .level
                .occluding_parts(&mesh.parts, stage.role(instance))
                .flat_map(|part| mesh.triangles(part))
                .flatten()
                .copied()
                .collect(),
            instances: Vec::new(),
        });
        source.instances.push(instance);
    }
    let sources = Vec::from_iter(by_mesh.into_values());
    let prepare_all = |prepare: Prepare| {
        sources.iter().map(|source| prepare(&source.positions, &source.indices, Sides::Front)).collect()
    };
    let thorough: Result<Vec<Mesh>, Error> = prepare_all(Mesh::new);
    let (thorough, quick) = (thorough?, prepare_all(Mesh::quick)?);

    let triangles: usize = sources.iter().map(|source| source.indices.len() / 3).sum();
    let ns_for_each = |count: usize, work: &mut dyn FnMut() -> Result<(), Error>| {
        let ms = (0..ROUNDS).try_fold(f64::INFINITY, |least, _| timed(&mut *work).map(|ms| ms.min(least)))?;
        anyhow::Ok(ms * 1e6 / count.max(1) as f64)
    };
    let new = ns_for_each(triangles, &mut || prepare_all(Mesh::new).map(drop))?;
    let made_quick = ns_for_each(triangles, &mut || prepare_all(Mesh::quick).map(drop))?;
    let moved = ns_for_each(triangles, &mut || {
        sources.iter().zip(&quick).try_for_each(|(source, mesh)| mesh.with_positions(&source.positions).map(drop))
    })?;
    let size = stage.bounds().size().length();
    let cut = ns_for_each(triangles, &mut || {
        sources.iter().try_for_each(|source| Pieces::new(&source.positions, &source.indices, size).map(drop))
    })?;

    // Each occluder, with the number of its source.
    let placed =
        sources.iter().enumerate().flat_map(|(number, source)| source.instances.iter().map(move |at| (number, *at)));
    let placed = Vec::from_iter(placed);
    let mut scene = Scene::new();
    scene.add_objects((0..stage.instances.len()).map(|instance| stage.box_of(instance)))?;
    let ids =
        scene.add_occluders(placed.iter().map(|(number, at)| (&thorough[*number], stage.exact_transform(*at))))?;
    let with_thorough = cull_all(session, &scene)?;
    let swapped = ns_for_each(ids.len(), &mut || {
        ids.iter().zip(&placed).try_for_each(|(id, (number, _))| scene.set_occluder_mesh(*id, &quick[*number]))
    })?;
    let with_quick = cull_all(session, &scene)?;

    let figure = |key, label, value| Figure { key, label, value };
    Ok(vec![
        figure("new_ns", "Mesh::new, ns a triangle", new),
        figure("quick_ns", "Mesh::quick", made_quick),
        figure("with_positions_ns", "with_positions", moved),
        figure("pieces_ns", "Pieces::new", cut),
        figure("set_mesh_ns", "set_occluder_mesh, ns an occluder", swapped),
        figure("cull_ms", "culling with Mesh::new, ms", with_thorough.headline(|frame| frame.ms)),
        figure("kept", "  objects kept", with_thorough.headline(|frame| frame.kept as f64)),
        figure("quick_cull_ms", "culling with Mesh::quick, ms", with_quick.headline(|frame| frame.ms)),
        figure("quick_kept", "  objects kept", with_quick.headline(|frame| frame.kept as f64)),
    ])
}

fn cull_all(session: &mut Session, scene: &Scene) -> Result<Samples<Frame>> {
    let mut culler = session.culler();
    Samples::take(session, |session, view| {
        let camera = session.request(view).camera();
        let ms = timed(|| culler.cull(scene, &camera).map(drop))?;
        Ok(Frame { ms, kept: culler.stats().visible })
    })
}
