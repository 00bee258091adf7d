//! A level entered in the culler, and a frame's visible sets, cascades and draws. It uses only the library's public
//! interface.

mod animation;
mod batches;
pub mod cascades;
mod copies;
pub mod culling;
pub mod draws;
mod entry;
mod lods;
pub mod masks;
pub mod occluders;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use glam::{Affine3A, DAffine3, DVec3, Vec3A};
use portcullis::{Bounds, ObjectId, Scene};

use crate::level::{Aabb, Detail, Level, Mesh, Piece, limits, simplify};
use crate::pending::pause;
use crate::progress::Progress;
use crate::{castle, formats};
use animation::Animation;
use batches::{Batch, Instance, Sorted};
use copies::Copies;
use entry::Occluder;
use lods::Switched;
use occluders::OccluderRule;

/// The step of a load that makes a stage.
pub const PREPARING: &str = "Preparing the culler";

/// Loads a model file or Intel's castle folder; with no path, the built-in castle.
pub async fn load_level(path: Option<&Path>, options: &formats::Options, progress: &Progress) -> Result<Level> {
    let mut level = path.map_or_else(|| castle::build(progress), |path| formats::load(path, options, progress))?;
    if options.detail == Detail::Lods {
        progress.step("Making levels of detail");
        pause().await;
        simplify::make_lods(&mut level, progress);
    }
    Ok(level)
}

/// How many objects there are of some kind, and their triangles.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub objects: usize,
    pub triangles: usize,
}

pub struct Stage {
    pub level: Arc<Level>,
    pub instances: Vec<Instance>,
    pub batches: Vec<Batch>,
    pub scene: Scene,
    /// The scene's handles: one object for each instance, and the occluders by rising instance.
    pub objects: Vec<ObjectId>,
    pub occluders: Vec<Occluder>,
    pub rule: OccluderRule,
    /// By piece.
    pub occludes: Vec<bool>,
    copies: Copies,
    animation: Animation,
    switched: Switched,
}

impl Stage {
    /// With no `rule`, the level's named occluders are used if it has any.
    pub fn new(level: Arc<Level>, copies: u32, rule: Option<OccluderRule>, progress: &Progress) -> Result<Self> {
        progress.check()?;
        progress.step(PREPARING);
        limits::check(level.pieces.len() * copies as usize, limits::OBJECTS, &format!("objects in {copies} copies"))?;
        let Sorted { instances, batches } = batches::sort(&level, copies);
        let (copies, animation) = (Copies::new(level.bounds(), copies), Animation::new(&level, &instances));
        let rule = rule.unwrap_or_else(|| OccluderRule::default_for(&level));
        let occludes = occluders::choose(&level, rule);
        if rule == OccluderRule::Named && !occludes.contains(&true) {
            progress
                .warn("nothing occludes", "no opaque object has \"occluder\" in its name, so nothing occludes".into());
        }
        let (scene, objects, occluders, switched) = Default::default();
        let mut stage =
            Self { level, instances, batches, scene, objects, occluders, rule, occludes, copies, animation, switched };
        stage.enter().and_then(|()| stage.enter_lods()).context("the culler refused the scene")?;
        Ok(stage)
    }

    pub fn copies(&self) -> u32 {
        self.copies.offsets.len() as u32
    }

    pub fn bounds(&self) -> Aabb {
        self.copies.bounds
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

    /// The same, and for a piece of a split mesh its number.
    pub fn label(&self, instance: usize) -> String {
        let (pieces, own) = (&self.level.pieces, self.instances[instance].piece as usize);
        let first = pieces[..own].partition_point(|piece| piece.object < pieces[own].object);
        match pieces[first..].partition_point(|piece| piece.object == pieces[own].object) {
            1 => self.name(instance),
            count => format!("{}, piece {} of {count}", self.name(instance), own - first + 1),
        }
    }

    pub fn transform(&self, instance: usize) -> Affine3A {
        let mut transform = self.animation.transform(&self.level, instance, self.piece(instance).transform);
        transform.translation += Vec3A::from(self.copies.offsets[self.instances[instance].copy as usize]);
        transform
    }

    pub fn exact_transform(&self, instance: usize) -> DAffine3 {
        let mut transform = self.transform(instance).as_daffine3();
        transform.translation += self.piece(instance).residual.as_dvec3();
        transform
    }

    pub fn aabb(&self, instance: usize) -> Aabb {
        self.mesh(instance).bounds.transformed(&self.transform(instance))
    }

    /// Of its box, numbered as in [`Aabb::corners`].
    pub fn corners(&self, instance: usize) -> [DVec3; 8] {
        let transform = self.exact_transform(instance);
        self.mesh(instance).bounds.corners().map(|corner| transform.transform_point3(corner.as_dvec3()))
    }

    pub fn box_of(&self, instance: usize) -> Bounds {
        let Aabb { min, max } = self.mesh(instance).bounds;
        Bounds::new(min, max).transformed(self.exact_transform(instance))
    }

    pub fn triangle_count(&self) -> usize {
        self.batches.iter().map(|batch| batch.instances.len() * self.level.meshes[batch.mesh].triangle_count()).sum()
    }

    pub fn occluder_tally(&self) -> Tally {
        let pieces =
            || self.level.pieces.iter().zip(&self.occludes).filter(|(_, occludes)| **occludes).map(|(piece, _)| piece);
        let mut objects: Vec<u32> = pieces().map(|piece| piece.object).collect();
        objects.dedup();
        let triangles: usize =
            pieces().map(|piece| occluders::opaque_triangles(&self.level, self.level.mesh_of(piece))).sum();
        Tally { objects: objects.len() * self.copies() as usize, triangles: triangles * self.copies() as usize }
    }
}
