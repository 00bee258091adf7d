//! Moves a level's animated objects, on the stage and in the culler's scene.

use anyhow::Result;
use glam::Affine3A;

use super::Stage;
use super::batches::Instance;
use crate::level::Level;
use crate::level::motion::{AnimationTime, Motion};

/// An instance, and its place among the level's motions.
struct Mover {
    instance: usize,
    motion: usize,
}

impl Mover {
    fn motion<'a>(&self, level: &'a Level) -> &'a Motion {
        &level.motions[self.motion].motion
    }
}

pub struct Animation {
    /// Sorted by instance.
    movers: Vec<Mover>,
    moment: AnimationTime,
}

impl Animation {
    pub fn new(level: &Level, instances: &[Instance]) -> Self {
        let mut motion_of = vec![None; if level.motions.is_empty() { 0 } else { level.objects.len() }];
        for (motion, animated) in level.motions.iter().enumerate() {
            motion_of[animated.object] = Some(motion);
        }
        let movers = instances.iter().enumerate().filter_map(|(instance, Instance { piece, .. })| {
            Some(Mover { instance, motion: (*motion_of.get(level.pieces[*piece as usize].object as usize)?)? })
        });
        Self { movers: movers.collect(), moment: AnimationTime::default() }
    }

    /// Where an instance is now that was laid out at `rest`.
    pub fn transform(&self, level: &Level, instance: usize, rest: Affine3A) -> Affine3A {
        if self.moment == AnimationTime::default() {
            return rest;
        }
        let mover = self.movers.binary_search_by_key(&instance, |mover| mover.instance);
        mover.map_or(rest, |mover| self.movers[mover].motion(level).transform(rest, self.moment))
    }
}

impl Stage {
    /// The instances that animation can move.
    pub fn moving_instances(&self) -> impl Iterator<Item = usize> {
        self.animation.movers.iter().map(|mover| mover.instance)
    }

    /// Moves the gate and the carts in the culler's scene.
    pub fn animate(&mut self, moment: AnimationTime) -> Result<()> {
        let before = std::mem::replace(&mut self.animation.moment, moment);
        for mover in &self.animation.movers {
            let is_gate = mover.motion(&self.level).is_gate();
            if if is_gate { before.gate == moment.gate } else { before.seconds == moment.seconds } {
                continue;
            }
            let (transform, bounds) = (self.transform(mover.instance), self.box_of(mover.instance));
            self.scene.move_object(self.objects[mover.instance], bounds)?;
            let first = self.occluders.partition_point(|occluder| occluder.instance < mover.instance);
            for occluder in self.occluders[first..].iter().take_while(|occluder| occluder.instance == mover.instance) {
                self.scene.move_occluder(occluder.id, transform)?;
            }
        }
        Ok(())
    }
}
