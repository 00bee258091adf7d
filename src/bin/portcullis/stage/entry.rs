//! Enters a stage in the culler's scene.

use anyhow::Result;
use glam::Vec3;
use portcullis::{OccluderId, Sides};
use rayon::prelude::*;

use super::Stage;
use crate::level::{Level, Mesh};

/// One of the scene's occluders. An instance has one for each level of detail, or two if some of its triangles are
/// two-sided. At first, only the finest are enabled.
#[derive(Clone, Copy)]
pub struct Occluder {
    pub instance: usize,
    pub lod: usize,
    pub id: OccluderId,
}

struct Prepared {
    lod: usize,
    mesh: portcullis::Mesh,
}

impl Stage {
    pub(super) fn enter(&mut self) -> Result<()> {
        let level = &*self.level;
        let mut used = vec![false; level.meshes.len()];
        for (piece, occludes) in level.pieces.iter().zip(&self.occludes) {
            used[piece.mesh as usize] |= occludes;
        }
        let prepare = |(mesh, used)| if used { occluder_meshes(level, mesh) } else { Ok(Vec::new()) };
        let meshes: Vec<Vec<Prepared>> = level.meshes.par_iter().zip(used).map(prepare).collect::<Result<_>>()?;

        let mut scene = portcullis::Scene::new();
        let objects = scene.add_objects((0..self.instances.len()).map(|instance| self.box_of(instance)))?;
        let placed: Vec<(usize, &Prepared)> = (0..self.instances.len())
            .filter(|instance| self.is_occluder(*instance))
            .flat_map(|instance| meshes[self.piece(instance).mesh as usize].iter().map(move |mesh| (instance, mesh)))
            .collect();
        let ids = scene.add_occluders(
            placed.iter().map(|(instance, prepared)| (&prepared.mesh, self.exact_transform(*instance))),
        )?;
        for (&(instance, &Prepared { lod, .. }), id) in placed.iter().zip(ids) {
            if lod != 0 {
                scene.set_occluder_enabled(id, false)?;
            }
            self.occluders.push(Occluder { instance, lod, id });
        }
        (self.scene, self.objects) = (scene, objects);
        Ok(())
    }
}

/// A mesh's opaque triangles for the culler: those seen from one side, and those seen from both.
fn occluder_meshes(level: &Level, mesh: &Mesh) -> Result<Vec<Prepared>> {
    let positions: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
    let mut meshes = Vec::new();
    for lod in 0..=mesh.coarser.len() {
        for (two_sided, sides) in [(false, Sides::Front), (true, Sides::Both)] {
            let parts = level.opaque_parts(mesh.parts_at(lod));
            let parts = parts.filter(|part| level.materials[part.material].two_sided == two_sided);
            let indices: Vec<u32> = parts.flat_map(|part| &mesh.indices[part.indices.clone()]).copied().collect();
            if !indices.is_empty() {
                meshes.push(Prepared { lod, mesh: portcullis::Mesh::new(&positions, &indices, sides)? });
            }
        }
    }
    Ok(meshes)
}
