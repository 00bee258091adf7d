//! Prepares occluders' meshes: a few small ones within the frame, and the rest on the async pool. A quick mesh stands
//! in for one of those meanwhile, if the frame has time to make it.

use std::sync::Arc;

use bevy::ecs::entity::EntityHashSet;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::tasks::futures::check_ready;
use bevy::tasks::{AsyncComputeTaskPool, Task, TaskPool};
use portcullis::Sides;

use super::meshes::Meshes;
use super::triangles::Triangles;

/// The triangles that one frame prepares itself, which take a few milliseconds. Each mesh counts for some more.
const TRIANGLES_IN_A_FRAME: usize = 8192;
const TRIANGLES_FOR_A_MESH: usize = 16;
/// The triangles that one frame makes quick meshes of, which take about as long.
const QUICK_TRIANGLES_IN_A_FRAME: usize = 12 * TRIANGLES_IN_A_FRAME;
/// Finished meshes wait this long for the others, since occluders that are added together are culled with faster.
const MAX_WAITING_FRAMES: u32 = 30;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub mesh: AssetId<Mesh>,
    pub fingerprint: u64,
    pub sides: Sides,
}

pub(crate) struct Prepared {
    pub mesh: portcullis::Mesh,
    /// Whether a better one is on its way.
    pub is_quick: bool,
}

/// A mesh that is being prepared on the pool.
struct Pending {
    task: Task<Option<portcullis::Mesh>>,
    quick: Option<portcullis::Mesh>,
}

#[derive(Default)]
pub(crate) struct Preparer {
    /// `None` for a mesh that cannot occlude.
    prepared: HashMap<Shape, Option<portcullis::Mesh>>,
    tasks: HashMap<Shape, Pending>,
    /// The entities that asked for what the tasks prepare.
    waiting: EntityHashSet,
    waiting_frames: u32,
    /// The triangles of this frame, and those of its quick meshes.
    spent: usize,
    spent_quickly: usize,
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
        self.spent = 0;
        self.spent_quickly = 0;
        self.waiting_frames += 1;
        if self.waiting_frames >= MAX_WAITING_FRAMES || self.tasks.values().all(|pending| pending.task.is_finished()) {
            self.tasks.retain(|shape, pending| {
                check_ready(&mut pending.task).map(|mesh| self.prepared.insert(*shape, mesh)).is_none()
            });
            stale.extend(std::mem::take(&mut self.waiting));
            self.waiting_frames = 0;
        }
    }

    /// `None` if the mesh cannot occlude, or not yet.
    pub fn get(&mut self, shape: Shape, entity: Entity, meshes: &Meshes, assets: &Assets<Mesh>) -> Option<Prepared> {
        if !self.prepared.contains_key(&shape) && !self.tasks.contains_key(&shape) {
            self.begin(shape, meshes.triangles(shape.mesh, assets)?);
        }
        if let Some(mesh) = self.prepared.get(&shape) {
            return mesh.clone().map(|mesh| Prepared { mesh, is_quick: false });
        }
        self.waiting.insert(entity);
        self.tasks[&shape].quick.clone().map(|mesh| Prepared { mesh, is_quick: true })
    }

    /// Prepares a mesh now, or starts a task for it.
    fn begin(&mut self, shape: Shape, triangles: Arc<Triangles>) {
        let cost = triangles.count() + TRIANGLES_FOR_A_MESH;
        let fits = self.spent + cost <= TRIANGLES_IN_A_FRAME;
        let mut quick = None;
        if !fits && self.spent_quickly + cost <= QUICK_TRIANGLES_IN_A_FRAME {
            self.spent_quickly += cost;
            quick = triangles.prepare_quickly(shape.sides).ok();
        }
        let prepare = move || {
            triangles
                .prepare(shape.sides)
                .inspect_err(|error| warn!("the mesh {} cannot occlude: {error}", shape.mesh))
                .ok()
        };
        if fits {
            self.spent += cost;
            self.prepared.insert(shape, prepare());
        } else {
            let task = AsyncComputeTaskPool::get_or_init(TaskPool::new).spawn(async move { prepare() });
            self.tasks.insert(shape, Pending { task, quick });
        }
    }
}
