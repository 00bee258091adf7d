//! A scene's occluders: meshes with their transforms, and an index of their boxes.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DAffine3;

use super::bytes;
use super::cluster_tree::ClusterTree;
use super::index::{Handle, Index, Refusal};
use super::obb::Obb;

#[derive(Clone)]
pub(crate) struct Occluder {
    pub mesh: Arc<ClusterTree>,
    pub transform: DAffine3,
    /// About the most that the transform stretches the mesh.
    pub stretch: f32,
    /// The mesh's grain in world units; but less than the longest side of any upright box around it.
    pub grain: f32,
}

impl Occluder {
    /// `obb` is the mesh's box under the transform.
    pub fn new(mesh: Arc<ClusterTree>, transform: DAffine3, obb: &Obb) -> Self {
        let stretch = (0..3).map(|axis| transform.matrix3.col(axis).length()).fold(0.0, f64::max) as f32;
        let longest = obb.axes.iter().map(|half| half.abs().max_element()).fold(0.0, f32::max);
        Self { grain: longest.min(mesh.grain * stretch), mesh, transform, stretch }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Occluders {
    pub index: Index,
    /// By the index of the handle.
    placed: Vec<Option<Occluder>>,
    /// Of all of them together.
    pub triangles: usize,
}

impl Occluders {
    /// `id` is one that the trees hold.
    #[inline(always)]
    pub fn get(&self, id: u32) -> &Occluder {
        self.placed[id as usize].as_ref().expect("the trees hold only live occluders")
    }

    pub fn add_all(&mut self, occluders: Vec<Occluder>, obbs: Vec<Obb>) -> Result<Vec<Handle>, Refusal> {
        let handles = self.index.add_all(obbs)?;
        for (handle, occluder) in handles.iter().zip(occluders) {
            self.store(*handle, Some(occluder));
        }
        Ok(handles)
    }

    pub fn add(&mut self, occluder: Occluder, obb: Obb) -> Result<Handle, Refusal> {
        let handle = self.index.add(obb)?;
        self.store(handle, Some(occluder));
        Ok(handle)
    }

    pub fn replace(&mut self, handle: Handle, occluder: Occluder, obb: Obb) -> Result<(), Refusal> {
        self.index.set_obb(handle, obb)?;
        self.store(handle, Some(occluder));
        Ok(())
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), Refusal> {
        self.index.remove(handle)?;
        self.store(handle, None);
        Ok(())
    }

    /// Takes time in proportion to the occluders.
    pub fn heap_size(&self) -> usize {
        let mut seen = HashSet::new();
        let meshes = self.placed.iter().flatten().map(|occluder| &occluder.mesh);
        let meshes: usize = meshes.filter(|mesh| seen.insert(Arc::as_ptr(mesh))).map(|mesh| mesh.heap_size()).sum();
        self.index.heap_size() + bytes(&self.placed) + meshes
    }

    fn store(&mut self, handle: Handle, occluder: Option<Occluder>) {
        let index = handle.index as usize;
        if index >= self.placed.len() {
            self.placed.resize(index + 1, None);
        }
        let triangles = |occluder: &Option<Occluder>| occluder.as_ref().map_or(0, |occluder| occluder.mesh.triangles);
        self.triangles = self.triangles + triangles(&occluder) - triangles(&self.placed[index]);
        self.placed[index] = occluder;
    }
}
