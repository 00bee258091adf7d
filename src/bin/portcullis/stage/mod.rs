//! A level set up for culling and drawing: repeated, sorted into batches, and entered in the culler's scene.

pub mod cascades;
pub mod culling;
pub mod draws;
pub mod masks;
pub mod occluders;

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use glam::{Affine3A, Vec3, Vec3A};
use portcullis::{Bounds, ObjectId, OccluderId, Scene, Sides};
use rayon::prelude::*;

use crate::level::limits;
use crate::level::motion::Moment;
use crate::level::{Extent, Level, Mesh, Piece};
use crate::progress::Progress;
use occluders::Choice;

/// One piece in one copy of the level. Its place in [`Stage::instances`] is its bit in a visibility mask.
#[derive(Clone, Copy)]
pub struct Instance {
    pub piece: u32,
    pub copy: u32,
    pub batch: u32,
}

/// Instances that one instanced draw can hold: they share a mesh and a winding.
pub struct Batch {
    pub mesh: usize,
    pub mirrored: bool,
    pub instances: Range<usize>,
}

/// An instance that the level's animation moves.
struct Mover {
    instance: usize,
    motion: usize,
}

pub struct Stage {
    pub level: Arc<Level>,
    pub instances: Vec<Instance>,
    pub batches: Vec<Batch>,
    pub scene: Scene,
    /// The scene's handles: one object for each instance, and the occluders by rising instance.
    pub objects: Vec<ObjectId>,
    pub occluders: Vec<(usize, OccluderId)>,
    pub bounds: Extent,
    pub choice: Choice,
    /// By piece.
    pub occludes: Vec<bool>,
    /// Where each copy stands.
    offsets: Vec<Vec3>,
    /// Sorted by instance.
    movers: Vec<Mover>,
    moment: Moment,
}

impl Stage {
    /// With no `choice`, the level's named occluders are used if it has any.
    pub fn new(level: Arc<Level>, copies: u32, choice: Option<Choice>, progress: &Progress) -> Result<Self> {
        progress.step("Preparing the culler");
        limits::check(level.pieces.len() * copies as usize, limits::OBJECTS, &format!("objects in {copies} copies"))?;
        let one = level.bounds();
        let side = f64::from(copies).sqrt().ceil() as u32;
        let offset = |copy: u32| Vec3::new((copy % side) as f32, 0.0, (copy / side) as f32) * one.size();
        let offsets: Vec<Vec3> = (0..copies).map(offset).collect();
        let bounds = offsets.iter().fold(one, |bounds, offset| bounds.with(one.max + *offset));
        let (instances, batches) = sort_into_batches(&level, copies);
        let choice = choice.unwrap_or_else(|| Choice::default_for(&level));
        let occludes = occluders::choose(&level, choice);
        if choice == Choice::Named && !occludes.contains(&true) {
            progress.warn("no opaque object has \"occluder\" in its name, so nothing occludes".into());
        }
        let (scene, objects, occluders, movers, moment) = Default::default();
        let mut stage = Self {
            level,
            instances,
            batches,
            scene,
            objects,
            occluders,
            bounds,
            choice,
            occludes,
            offsets,
            movers,
            moment,
        };
        stage.fill_scene().context("the culler refused the scene")?;
        Ok(stage)
    }

    fn fill_scene(&mut self) -> Result<()> {
        let level = &*self.level;
        let mut used = vec![false; level.meshes.len()];
        for (piece, occludes) in level.pieces.iter().zip(&self.occludes) {
            used[piece.mesh as usize] |= occludes;
        }
        let prepare = |(mesh, used)| if used { occluder_meshes(level, mesh) } else { Ok(Vec::new()) };
        let meshes: Vec<Vec<portcullis::Mesh>> =
            level.meshes.par_iter().zip(used).map(prepare).collect::<Result<_>>()?;

        let mut scene = Scene::new();
        let objects = scene.add_objects((0..self.instances.len()).map(|instance| self.box_of(instance)))?;
        let placed: Vec<(usize, &portcullis::Mesh)> = (0..self.instances.len())
            .filter(|instance| self.is_occluder(*instance))
            .flat_map(|instance| meshes[self.piece(instance).mesh as usize].iter().map(move |mesh| (instance, mesh)))
            .collect();
        let occluders =
            scene.add_occluders(placed.iter().map(|(instance, mesh)| (*mesh, self.transform(*instance))))?;

        let mut motion_of = vec![None; if level.motions.is_empty() { 0 } else { level.objects.len() }];
        for (motion, (object, _)) in level.motions.iter().enumerate() {
            motion_of[*object] = Some(motion);
        }
        let movers = (0..self.instances.len()).filter_map(|instance| {
            Some(Mover { instance, motion: (*motion_of.get(self.piece(instance).object as usize)?)? })
        });
        self.movers = movers.collect();
        self.occluders = placed.iter().map(|(instance, _)| *instance).zip(occluders).collect();
        (self.scene, self.objects) = (scene, objects);
        Ok(())
    }

    pub fn copies(&self) -> u32 {
        self.offsets.len() as u32
    }

    pub fn piece(&self, instance: usize) -> &Piece {
        &self.level.pieces[self.instances[instance].piece as usize]
    }

    pub fn mesh(&self, instance: usize) -> &Mesh {
        self.level.mesh_of(self.piece(instance))
    }

    pub fn is_occluder(&self, instance: usize) -> bool {
        self.occludes[self.instances[instance].piece as usize]
    }

    /// The object's name; in copies after the first, with `#` and the copy's number.
    pub fn name(&self, instance: usize) -> String {
        let name = &self.level.objects[self.piece(instance).object as usize].name;
        match self.instances[instance].copy {
            0 => name.clone(),
            copy => format!("{name}#{copy}"),
        }
    }

    pub fn transform(&self, instance: usize) -> Affine3A {
        let mut transform = self.piece(instance).transform;
        if self.moment != Moment::default()
            && let Ok(mover) = self.movers.binary_search_by_key(&instance, |mover| mover.instance)
        {
            transform = self.level.motions[self.movers[mover].motion].1.transform(transform, self.moment);
        }
        transform.translation += Vec3A::from(self.offsets[self.instances[instance].copy as usize]);
        transform
    }

    pub fn extent(&self, instance: usize) -> Extent {
        self.mesh(instance).bounds.transformed(&self.transform(instance))
    }

    pub fn box_of(&self, instance: usize) -> Bounds {
        let Extent { min, max } = self.mesh(instance).bounds;
        Bounds::new(min, max).transformed(self.transform(instance))
    }

    pub fn triangle_count(&self) -> usize {
        self.batches.iter().map(|batch| batch.instances.len() * self.level.meshes[batch.mesh].triangle_count()).sum()
    }

    /// How many objects occlude, and with how many triangles.
    pub fn occluder_counts(&self) -> (usize, usize) {
        let pieces =
            || self.level.pieces.iter().zip(&self.occludes).filter(|(_, occludes)| **occludes).map(|(piece, _)| piece);
        let mut objects: Vec<u32> = pieces().map(|piece| piece.object).collect();
        objects.dedup();
        let triangles: usize =
            pieces().map(|piece| occluders::opaque_triangles(&self.level, self.level.mesh_of(piece))).sum();
        (objects.len() * self.offsets.len(), triangles * self.offsets.len())
    }

    /// The instances that animation can move.
    pub fn moving_instances(&self) -> impl Iterator<Item = usize> {
        self.movers.iter().map(|mover| mover.instance)
    }

    /// Moves the gate and the carts in the culler's scene.
    pub fn animate(&mut self, moment: Moment) -> Result<()> {
        let before = std::mem::replace(&mut self.moment, moment);
        for mover in &self.movers {
            let is_gate = self.level.motions[mover.motion].1.is_gate();
            if if is_gate { before.gate == moment.gate } else { before.seconds == moment.seconds } {
                continue;
            }
            let (transform, bounds) = (self.transform(mover.instance), self.box_of(mover.instance));
            self.scene.move_object(self.objects[mover.instance], bounds)?;
            let first = self.occluders.partition_point(|(instance, _)| *instance < mover.instance);
            for (_, occluder) in self.occluders[first..].iter().take_while(|(instance, _)| *instance == mover.instance)
            {
                self.scene.move_occluder(*occluder, transform)?;
            }
        }
        Ok(())
    }
}

/// Batches follow their first material, so that the renderer changes textures seldom.
fn sort_into_batches(level: &Level, copies: u32) -> (Vec<Instance>, Vec<Batch>) {
    let key = |piece: &Piece| {
        let mirrored = piece.transform.as_daffine3().matrix3.determinant() < 0.0;
        (level.mesh_of(piece).parts[0].material, mirrored, piece.mesh)
    };
    let mut order: Vec<_> = level.pieces.iter().map(key).zip(0u32..).collect();
    order.sort_unstable();
    let mut instances = Vec::with_capacity(order.len() * copies as usize);
    let mut batches = Vec::new();
    for alike in order.chunk_by(|a, b| a.0 == b.0) {
        let ((_, mirrored, mesh), start, batch) = (alike[0].0, instances.len(), batches.len() as u32);
        for copy in 0..copies {
            instances.extend(alike.iter().map(|&(_, piece)| Instance { piece, copy, batch }));
        }
        batches.push(Batch { mesh: mesh as usize, mirrored, instances: start..instances.len() });
    }
    (instances, batches)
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
