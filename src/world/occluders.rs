//! A scene's occluders: meshes with their transforms, and an index of their boxes; and the snapshot of them that a
//! culler draws from.
//!
//! A culler goes on drawing a frame's depth buffer after the frame, for shadow casters and single boxes. By then the
//! scene may have changed or gone. So it keeps a snapshot, which shares the scene's memory until that is edited.
//! Nothing in a snapshot ever changes, and a scene knows nothing of its cullers, so they need no lock between them.

use std::collections::HashMap;
use std::sync::Arc;

use fearless_simd::prelude::*;
use glam::DAffine3;

use super::bvh::{Extent, Handle, Index, IndexError, TreeId, TreeSnapshot};
use super::mesh::{Cluster, ClusterTree};
use super::obb::Obb;
use super::shared_array::{Share, SharedArray};
use crate::simd::{prefetch, prefetch_at};

#[derive(Clone)]
pub(crate) struct Occluder {
    pub mesh: Arc<ClusterTree>,
    pub transform: DAffine3,
    /// About the most that the transform stretches the mesh.
    pub stretch: f32,
    /// Whether the transform mirrors the mesh.
    mirrored: bool,
    /// Whether it was given in double precision.
    pub is_double: bool,
    /// The address of what is read first of the mesh, only to be prefetched.
    root: usize,
}

impl Occluder {
    pub fn new(mesh: Arc<ClusterTree>, transform: DAffine3, is_double: bool) -> Self {
        let stretch = (0..3).map(|axis| transform.matrix3.col(axis).length()).fold(0.0, f64::max) as f32;
        let mirrored = transform.matrix3.determinant() < 0.0;
        Self { root: mesh.root_address(), mesh, transform, stretch, mirrored, is_double }
    }

    /// 1, or -1 if its transform mirrors the mesh.
    #[inline(always)]
    pub fn handedness(&self) -> f32 {
        if self.mirrored { -1.0 } else { 1.0 }
    }
}

/// An occluder, and the box around it.
pub(crate) struct Placed {
    pub occluder: Occluder,
    pub obb: Obb,
}

impl Placed {
    fn extent(&self) -> Extent {
        Extent { obb: self.obb, significance: self.occluder.mesh.significance * self.occluder.stretch }
    }
}

/// By the index of the handle.
type ById = SharedArray<Option<Occluder>, 16>;

#[derive(Clone, Default)]
pub(crate) struct Occluders {
    pub index: Index,
    by_id: ById,
}

impl Occluders {
    pub fn get(&self, handle: Handle) -> Result<&Occluder, IndexError> {
        self.index
            .contains(handle)
            .then(|| self.by_id[handle.index as usize].as_ref())
            .flatten()
            .ok_or(IndexError::Stale)
    }

    pub fn add_all(&mut self, all: Vec<Placed>) -> Result<Vec<Handle>, IndexError> {
        let handles = self.index.add_all(all.iter().map(Placed::extent).collect())?;
        for (handle, placed) in handles.iter().zip(all) {
            self.store(*handle, placed);
        }
        Ok(handles)
    }

    pub fn add(&mut self, placed: Placed) -> Result<Handle, IndexError> {
        let handle = self.index.add(placed.extent())?;
        self.store(handle, placed);
        Ok(handle)
    }

    pub fn replace(&mut self, handle: Handle, placed: Placed) -> Result<(), IndexError> {
        self.index.set_extent(handle, placed.extent())?;
        self.by_id[handle.index as usize] = Some(placed.occluder);
        Ok(())
    }

    /// The same for an occluder that has only changed its mesh. If its box is as it was, it does not count as having
    /// moved.
    pub fn replace_mesh(&mut self, handle: Handle, placed: Placed) -> Result<(), IndexError> {
        let Extent { obb, significance } = placed.extent();
        if self.index.entry(handle)?.obb != obb {
            return self.replace(handle, placed);
        }
        self.index.edit(handle, |entry| entry.significance = significance)?;
        self.by_id[handle.index as usize] = Some(placed.occluder);
        Ok(())
    }

    pub fn remove(&mut self, handle: Handle) -> Result<(), IndexError> {
        self.index.remove(handle)?;
        self.by_id[handle.index as usize] = None;
        Ok(())
    }

    /// Takes time in proportion to the occluders.
    pub fn heap_size(&self) -> usize {
        self.index.heap_size() + size_with_meshes(&self.by_id, Share::All)
    }

    fn store(&mut self, handle: Handle, placed: Placed) {
        self.by_id.grow_to_hold(handle.index as usize);
        self.by_id[handle.index as usize] = Some(placed.occluder);
    }
}

/// A mesh is held alone if all the references to it are.
fn size_with_meshes(by_id: &ById, share: Share) -> usize {
    let mut references = HashMap::<_, usize>::new();
    let mut meshes = 0;
    for Occluder { mesh, .. } in by_id.values(share).flatten() {
        let count = references.entry(Arc::as_ptr(mesh)).or_default();
        *count += 1;
        if *count == if share == Share::All { 1 } else { Arc::strong_count(mesh) } {
            meshes += mesh.heap_size();
        }
    }
    by_id.heap_size(share) + meshes
}

/// A scene's occluders as they stood in one frame.
#[derive(Default)]
pub(crate) struct OccluderSnapshot {
    trees: [TreeSnapshot; TreeId::ALL.len()],
    by_id: ById,
    /// One more than the largest id.
    pub id_count: usize,
}

impl OccluderSnapshot {
    /// Moves it to the present of some occluders. What only it has kept alive is freed.
    pub fn update(&mut self, occluders: &Occluders) {
        for tree in TreeId::ALL {
            self.trees[tree as usize].update(&occluders.index.trees[tree]);
        }
        self.by_id.copy_from(&occluders.by_id);
        self.id_count = occluders.index.slot_count();
    }

    /// The bytes that it alone keeps alive.
    pub fn heap_size(&self) -> usize {
        self.trees.iter().map(TreeSnapshot::heap_size).sum::<usize>() + size_with_meshes(&self.by_id, Share::Alone)
    }

    #[inline(always)]
    pub fn tree(&self, tree: TreeId) -> &TreeSnapshot {
        &self.trees[tree as usize]
    }

    /// `id` is one that the trees hold.
    #[inline(always)]
    pub fn get(&self, id: u32) -> &Occluder {
        self.by_id[id as usize].as_ref().expect("the trees hold only live occluders")
    }

    /// Starts to fetch an occluder, and what is read first of its mesh.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn prefetch<S: Simd>(&self, simd: S, id: u32) {
        let occluder = self.get(id);
        prefetch(simd, occluder);
        prefetch(simd, &*occluder.mesh);
        prefetch_at(simd, std::ptr::without_provenance::<Cluster>(occluder.root));
    }
}
