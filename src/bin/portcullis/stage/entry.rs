//! Enters a stage in the culler's scene.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use glam::Vec3;
use portcullis::{OccluderId, Sides};
use rayon::prelude::*;

use super::{Stage, masks};
use crate::level::roles::Role;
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
        // A stand-in occludes with more of a mesh than another piece does, so a mesh is prepared for each role.
        let key = |instance: usize| (self.piece(instance).mesh as usize, self.role(instance));
        let occluding = || (0..self.instances.len()).filter(|instance| self.is_occluder(*instance));
        let prepare = |(mesh, role)| Ok(((mesh, role), occluder_meshes(level, &level.meshes[mesh], role)?));
        let keys = BTreeSet::from_iter(occluding().map(key));
        let meshes: BTreeMap<(usize, Role), _> = keys.into_par_iter().map(prepare).collect::<Result<_>>()?;

        let mut scene = portcullis::Scene::new();
        let objects = scene.add_objects((0..self.instances.len()).map(|instance| self.box_of(instance)))?;
        for instance in (0..objects.len()).filter(|instance| !masks::get(&self.drawn, *instance)) {
            scene.set_object_enabled(objects[instance], false)?;
        }
        let placed: Vec<(usize, &Prepared)> =
            occluding().flat_map(|instance| meshes[&key(instance)].iter().map(move |mesh| (instance, mesh))).collect();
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

/// A mesh's occluding triangles for the culler: those seen from one side, and those seen from both.
fn occluder_meshes(level: &Level, mesh: &Mesh, role: Role) -> Result<Vec<Prepared>> {
    let positions: Vec<Vec3> = mesh.vertices.iter().map(|vertex| vertex.position).collect();
    let mut meshes = Vec::new();
    for lod in 0..=mesh.coarser.len() {
        for (two_sided, sides) in [(false, Sides::Front), (true, Sides::Both)] {
            let parts = level.occluding_parts(mesh.parts_at(lod), role);
            let parts = parts.filter(|part| level.materials[part.material].two_sided == two_sided);
            let indices: Vec<u32> = parts.flat_map(|part| &mesh.indices[part.indices.clone()]).copied().collect();
            if !indices.is_empty() {
                meshes.push(Prepared { lod, mesh: portcullis::Mesh::new(&positions, &indices, sides)? });
            }
        }
    }
    Ok(meshes)
}
