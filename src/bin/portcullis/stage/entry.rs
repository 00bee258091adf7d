//! Enters a stage in the culler's scene.

use anyhow::Result;
use glam::Vec3;
use portcullis::{OccluderId, Sides};
use rayon::prelude::*;

use super::Stage;
use crate::level::{Level, Mesh};

/// One of the scene's occluders. An instance has two if some of its triangles are two-sided.
#[derive(Clone, Copy)]
pub struct Occluder {
    pub instance: usize,
    pub id: OccluderId,
}

impl Stage {
    pub(super) fn enter(&mut self) -> Result<()> {
        let level = &*self.level;
        let mut used = vec![false; level.meshes.len()];
        for (piece, occludes) in level.pieces.iter().zip(&self.occludes) {
            used[piece.mesh as usize] |= occludes;
        }
        let prepare = |(mesh, used)| if used { occluder_meshes(level, mesh) } else { Ok(Vec::new()) };
        let meshes: Vec<Vec<portcullis::Mesh>> =
            level.meshes.par_iter().zip(used).map(prepare).collect::<Result<_>>()?;

        let mut scene = portcullis::Scene::new();
        let objects = scene.add_objects((0..self.instances.len()).map(|instance| self.box_of(instance)))?;
        let placed: Vec<(usize, &portcullis::Mesh)> = (0..self.instances.len())
            .filter(|instance| self.is_occluder(*instance))
            .flat_map(|instance| meshes[self.piece(instance).mesh as usize].iter().map(move |mesh| (instance, mesh)))
            .collect();
        let ids =
            scene.add_occluders(placed.iter().map(|(instance, mesh)| (*mesh, self.exact_transform(*instance))))?;
        self.occluders = placed.iter().zip(ids).map(|(&(instance, _), id)| Occluder { instance, id }).collect();
        (self.scene, self.objects) = (scene, objects);
        Ok(())
    }
}

/// A mesh's opaque triangles for the culler: those seen from one side, and those seen from both.
fn occluder_meshes(level: &Level, mesh: &Mesh) -> Result<Vec<portcullis::Mesh>> {
    let positions: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
    let mut meshes = Vec::new();
    for (two_sided, sides) in [(false, Sides::Front), (true, Sides::Both)] {
        let parts = level.opaque_parts(mesh).filter(|part| level.materials[part.material].two_sided == two_sided);
        let indices: Vec<u32> = parts.flat_map(|part| &mesh.indices[part.indices.clone()]).copied().collect();
        if !indices.is_empty() {
            meshes.push(portcullis::Mesh::new(&positions, &indices, sides)?);
        }
    }
    Ok(meshes)
}
