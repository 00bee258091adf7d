//! Prepares occluders' meshes: a few small ones within the frame, and the rest on the async pool.

use bevy::ecs::entity::EntityHashSet;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::tasks::futures::check_ready;
use bevy::tasks::{AsyncComputeTaskPool, Task, TaskPool};
use portcullis::Sides;

use super::meshes::Meshes;

/// The triangles that one frame prepares itself, which take a few milliseconds. Each mesh counts for some more.
const TRIANGLES_IN_A_FRAME: usize = 8192;
const TRIANGLES_FOR_A_MESH: usize = 16;
/// Finished meshes wait this long for the others, since occluders that are added together are culled with faster.
const MAX_WAITING_FRAMES: u32 = 30;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub mesh: AssetId<Mesh>,
    pub fingerprint: u64,
    pub sides: Sides,
}

#[derive(Default)]
pub(crate) struct Preparer {
    /// `None` for a mesh that cannot occlude.
    prepared: HashMap<Shape, Option<portcullis::Mesh>>,
    tasks: HashMap<Shape, Task<Option<portcullis::Mesh>>>,
    /// The entities that asked for what the tasks prepare.
    waiting: EntityHashSet,
    waiting_frames: u32,
    spent: usize,
}

impl Preparer {
    pub fn pending(&self) -> usize {
        self.tasks.len()
    }

    pub fn forget(&mut self, mesh: AssetId<Mesh>, fingerprint: u64) {
        for shape in [Sides::Front, Sides::Back, Sides::Both].map(|sides| Shape { mesh, fingerprint, sides }) {
            self.prepared.remove(&shape);
            self.tasks.remove(&shape);
        }
    }

    /// Begins a frame, and lists the entities that should ask again.
    pub fn collect(&mut self, stale: &mut Vec<Entity>) {
        (self.spent, self.waiting_frames) = (0, self.waiting_frames + 1);
        if self.waiting_frames >= MAX_WAITING_FRAMES || self.tasks.values().all(Task::is_finished) {
            self.tasks.retain(|shape, task| check_ready(task).map(|mesh| self.prepared.insert(*shape, mesh)).is_none());
            stale.extend(std::mem::take(&mut self.waiting));
            self.waiting_frames = 0;
        }
    }

    /// `None` if the mesh cannot occlude, or not yet.
    pub fn get(
        &mut self,
        shape: Shape,
        entity: Entity,
        meshes: &Meshes,
        assets: &Assets<Mesh>,
    ) -> Option<portcullis::Mesh> {
        if let Some(mesh) = self.prepared.get(&shape) {
            return mesh.clone();
        }
        if !self.tasks.contains_key(&shape) {
            let triangles = meshes.triangles(shape.mesh, assets)?;
            let spent = self.spent + triangles.count() + TRIANGLES_FOR_A_MESH;
            let prepare = move || {
                triangles
                    .prepare(shape.sides)
                    .inspect_err(|error| warn!("the mesh {} cannot occlude: {error}", shape.mesh))
                    .ok()
            };
            if spent <= TRIANGLES_IN_A_FRAME {
                self.spent = spent;
                return self.prepared.entry(shape).or_insert_with(prepare).clone();
            }
            self.tasks.insert(shape, AsyncComputeTaskPool::get_or_init(TaskPool::new).spawn(async move { prepare() }));
        }
        self.waiting.insert(entity);
        None
    }
}
