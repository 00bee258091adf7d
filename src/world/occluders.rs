//! A scene's occluders: meshes with their transforms, and an index of their boxes.

use std::collections::HashSet;
use std::sync::Arc;

use fearless_simd::prelude::*;
use glam::DAffine3;

use super::bvh::{Handle, Index, IndexError};
use super::bytes;
use super::mesh::{Cluster, ClusterTree};
use super::obb::Obb;
use crate::simd::prefetch_at;

#[derive(Clone)]
pub(crate) struct Occluder {
    pub mesh: Arc<ClusterTree>,
    pub transform: DAffine3,
    /// About the most that the transform stretches the mesh.
    pub stretch: f32,
    /// 1, or -1 if it mirrors the mesh.
    pub handedness: f32,
}

impl Occluder {
    pub fn new(mesh: Arc<ClusterTree>, transform: DAffine3) -> Self {
        let stretch = (0..3).map(|axis| transform.matrix3.col(axis).length()).fold(0.0, f64::max) as f32;
        Self { mesh, transform, stretch, handedness: if transform.matrix3.determinant() < 0.0 { -1.0 } else { 1.0 } }
    }
}

/// What is needed of an occluder before it is opened.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// That of its mesh, in world units.
    significance: f32,
    /// The addresses of its mesh and of what is opened first there, only to be prefetched.
    mesh: usize,
    root: usize,
}

impl Summary {
    fn of(Occluder { mesh, stretch, .. }: &Occluder) -> Self {
        Self { significance: mesh.significance * stretch, mesh: Arc::as_ptr(mesh).addr(), root: mesh.root_address() }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Occluders {
    pub index: Index,
    /// By the index of the handle.
    placed: Vec<Option<Occluder>>,
    /// Likewise. A packet reads 16 of these, so they are kept apart.
    summaries: Vec<Summary>,
}

impl Occluders {
    /// `id` is one that the trees hold.
    #[inline(always)]
    pub fn get(&self, id: u32) -> &Occluder {
        self.placed[id as usize].as_ref().expect("the trees hold only live occluders")
    }

    #[inline(always)]
    pub fn significance(&self, id: u32) -> f32 {
        self.summaries[id as usize].significance
    }

    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, id: u32) {
        prefetch_at(simd, self.placed.as_ptr().wrapping_add(id as usize));
        let Summary { mesh, root, .. } = self.summaries[id as usize];
        prefetch_at(simd, std::ptr::without_provenance::<ClusterTree>(mesh));
        prefetch_at(simd, std::ptr::without_provenance::<Cluster>(root));
    }

    pub fn add_all(&mut self, occluders: Vec<Occluder>, obbs: Vec<Obb>) -> Result<Vec<Handle>, IndexError> {
        let handles = self.index.add_all(obbs)?;
        for (handle, occluder) in handles.iter().zip(occluders) {
            self.store(*handle, Some(occluder));
        }
        Ok(handles)
    }

    pub fn add(&mut self, occluder: Occluder, obb: Obb) -> Result<Handle, IndexError> {
        let handle = self.index.add(obb)?;
        self.store(handle, Some(occluder));
        Ok(handle)
    }

    pub fn replace(&mut self, handle: Handle, occluder: Occluder, obb: Obb) -> Result<(), IndexError> {
        self.index.set_obb(handle, obb)?;
        self.store(handle, Some(occluder));
        Ok(())
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), IndexError> {
        self.index.remove(handle)?;
        self.store(handle, None);
        Ok(())
    }

    /// Takes time in proportion to the occluders.
    pub fn heap_size(&self) -> usize {
        let mut seen = HashSet::new();
        let meshes = self.placed.iter().flatten().map(|occluder| &occluder.mesh);
        let meshes: usize = meshes.filter(|mesh| seen.insert(Arc::as_ptr(mesh))).map(|mesh| mesh.heap_size()).sum();
        self.index.heap_size() + bytes(&self.placed) + bytes(&self.summaries) + meshes
    }

    fn store(&mut self, handle: Handle, occluder: Option<Occluder>) {
        let index = handle.index as usize;
        if index >= self.placed.len() {
            self.placed.resize(index + 1, None);
            self.summaries.resize(index + 1, Summary::default());
        }
        self.summaries[index] = occluder.as_ref().map(Summary::of).unwrap_or_default();
        self.placed[index] = occluder;
    }
}
