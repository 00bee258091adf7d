//! A level entered in the culler, and a frame's visible sets, cascades and draws. It uses only the library's public
//! interface.

mod animation;
mod batches;
pub mod cascades;
mod copies;
pub mod culling;
pub mod draws;
mod entry;
pub mod export;
mod lods;
pub mod masks;
pub mod occluders;
pub mod report;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use glam::{Affine3A, DAffine3, DVec3, Vec3A};
use portcullis::{Bounds, ObjectId, Scene};

use crate::level::roles::{self, Role};
use crate::level::{Aabb, Detail, Level, Mesh, Piece, limits, simplify};
use crate::pending::pause;
use crate::progress::Progress;
use crate::{castle, formats, platform};
use animation::Animation;
use batches::{Batch, Instance, Sorted};
use copies::Copies;
use entry::Occluder;
use lods::Switched;
use occluders::{Choices, OccluderRule};

/// The step of a load that makes a stage.
pub const PREPARING: &str = "Preparing the culler";

/// Loads a model file or Intel's castle folder; with no path, the built-in castle.
pub async fn load_level(path: Option<&Path>, options: &formats::Options, progress: &Progress) -> Result<Level> {
    let mut level = loop {
        let Some(path) = path else {
            let mut castle = castle::build(progress)?;
            roles::apply(&mut castle, &options.roles, progress);
            break castle;
        };
        let loaded = formats::load(path, options, progress);
        if !platform::fetch_missed_files().await {
            break loaded?;
        }
        progress.take_warnings();
    };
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
    pub choices: Choices,
    pub rule: OccluderRule,
    /// A mask of the instances whose roles let them be drawn.
    pub drawn: Vec<u64>,
    /// By piece.
    occludes: Vec<bool>,
    roles: Vec<Role>,
    copies: Copies,
    animation: Animation,
    switched: Switched,
}

impl Stage {
    pub fn new(level: Arc<Level>, copies: u32, choices: Choices, progress: &Progress) -> Result<Self> {
        progress.check()?;
        progress.step(PREPARING);
        limits::check(level.pieces.len() * copies as usize, limits::OBJECTS, &format!("objects in {copies} copies"))?;
        let Sorted { instances, batches } = batches::sort(&level, copies);
        let (copies, animation) = (Copies::new(level.bounds(), copies), Animation::new(&level, &instances));
        let rule = choices.rule.unwrap_or_else(|| OccluderRule::default_for(&level));
        let role_of = |piece: &Piece| choices.roles.get(&piece.object).copied().unwrap_or(piece.role);
        let roles = Vec::from_iter(level.pieces.iter().map(role_of));
        let occludes = occluders::choose(&level, rule, &roles);
        let mut drawn = vec![0; instances.len().div_ceil(64)];
        for instance in (0..instances.len()).filter(|at| roles[instances[*at].piece as usize].is_drawn()) {
            masks::set(&mut drawn, instance);
        }
        if rule == OccluderRule::Named && !occludes.contains(&true) {
            progress
                .warn("nothing occludes", "no opaque object has \"occluder\" in its name, so nothing occludes".into());
        }
        let (scene, objects, occluders, switched) = Default::default();
        let mut stage = Self {
            level,
            instances,
            batches,
            scene,
            objects,
            occluders,
            choices,
            rule,
            drawn,
            occludes,
            roles,
            copies,
            animation,
            switched,
        };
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

    pub fn role(&self, instance: usize) -> Role {
        self.roles[self.instances[instance].piece as usize]
    }

    /// One instance of each object that has any in some masks, in the level's order.
    pub fn whole_objects(&self, masks: &[&Vec<u64>]) -> Vec<usize> {
        let instances = masks.iter().flat_map(|mask| masks::indices(mask));
        let mut keyed = Vec::from_iter(instances.map(|instance| (self.object_key(instance), instance)));
        keyed.sort_unstable();
        keyed.dedup_by_key(|(object, _)| *object);
        keyed.into_iter().map(|(_, instance)| instance).collect()
    }

    /// How many objects have pieces, but none that is drawn.
    pub fn objects_not_drawn(&self) -> usize {
        let pieces = Vec::from_iter(self.level.pieces.iter().zip(&self.roles));
        let objects = pieces.chunk_by(|a, b| a.0.object == b.0.object);
        objects.filter(|pieces| pieces.iter().all(|(_, role)| !role.is_drawn())).count() * self.copies() as usize
    }

    /// The same for all the pieces of one object in one copy. Keys rise in the level's order, copy after copy.
    pub fn object_key(&self, instance: usize) -> usize {
        self.instances[instance].copy as usize * self.level.objects.len() + self.piece(instance).object as usize
    }

    /// What its instances are called: they are objects unless some mesh was split.
    pub fn unit(&self) -> &'static str {
        if self.level.pieces.len() > self.level.objects.len() { "pieces" } else { "objects" }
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

    pub fn occluder_tally(&self) -> Tally {
        let pieces = || self.level.pieces.iter().enumerate().filter(|(index, _)| self.occludes[*index]);
        let mut objects = Vec::from_iter(pieces().map(|(_, piece)| piece.object));
        objects.dedup();
        let count =
            |(index, piece)| occluders::occluding_triangles(&self.level, self.level.mesh_of(piece), self.roles[index]);
        let triangles: usize = pieces().map(count).sum();
        Tally { objects: objects.len() * self.copies() as usize, triangles: triangles * self.copies() as usize }
    }
}
