//! The built-in castle: parts from `assets/`, laid out by code, the same on every run.
//!
//! The outer wall runs round x = ±100 and z = ±90, with the gate at +z. A street leads from it to the inner ward
//! and the keep, and lanes of market stalls cross the street between rows of houses.

mod buildings;
mod land;
mod market;

use std::collections::HashMap;

use anyhow::{Context, Result};
use glam::{Affine3A, Quat, Vec3};
use include_dir::{Dir, include_dir};

use crate::formats::camera_file;
use crate::formats::files::Folder;
use crate::formats::obj;
use crate::level::Level;
use crate::progress::Progress;

static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets");

pub fn build(progress: &Progress) -> Result<Level> {
    let file = |name: &str| {
        ASSETS.get_file(name).map(|file| file.contents()).with_context(|| format!("{name} is not embedded"))
    };
    let parts = [file("buildings.obj")?, file("market.obj")?, file("land.obj")?].concat();
    let mut level = obj::load(&parts, &Folder::embedded(&ASSETS), progress)?;
    (level.name, level.reach) = ("built-in castle".into(), 320.0);
    level.viewpoints = camera_file::parse(str::from_utf8(file("tour.cameras")?)?)?;
    level.materials.iter_mut().for_each(|material| material.two_sided = false);

    progress.step("Laying out the castle");
    let parts = level.objects.drain(..).zip(level.pieces.drain(..));
    let parts = parts.map(|(object, piece)| (object.name, (piece.mesh as usize, 0))).collect();
    let mut site = Site { level, parts, random: fastrand::Rng::with_seed(1066) };
    land::lay_out(&mut site)?;
    buildings::lay_out(&mut site)?;
    market::lay_out(&mut site)?;
    Ok(site.level)
}

struct Site {
    level: Level,
    /// By name: the mesh, and how often it has been placed.
    parts: HashMap<String, (usize, usize)>,
    random: fastrand::Rng,
}

const WHITE: [u8; 3] = [255; 3];

/// A place and a turn about y, in degrees.
fn at(x: f32, y: f32, z: f32, turn: f32) -> Affine3A {
    Affine3A::from_rotation_translation(Quat::from_rotation_y(turn.to_radians()), Vec3::new(x, y, z))
}

fn scaled(scale: f32) -> Affine3A {
    Affine3A::from_scale(Vec3::splat(scale))
}

impl Site {
    /// Places a part as the object `PART:NUMBER`, and returns the object's number in the level.
    fn put(&mut self, part: &str, transform: Affine3A, [red, green, blue]: [u8; 3]) -> Result<usize> {
        let (mesh, count) = self.parts.get_mut(part).with_context(|| format!("there is no part {part}"))?;
        let object =
            self.level.place(format!("{part}:{count}"), *mesh, transform.as_daffine3())?.context("a part is empty")?;
        *count += 1;
        self.level.pieces[object].tint = [red, green, blue, 255];
        Ok(object)
    }

    fn put_occluder(&mut self, part: &str, transform: Affine3A, tint: [u8; 3]) -> Result<usize> {
        let object = self.put(part, transform, tint)?;
        self.level.objects[object].named_occluder = true;
        Ok(object)
    }

    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.random.f32()
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.u32(..choices.len() as u32) as usize]
    }

    /// A tint darkened by up to a share, so that no two things look quite alike.
    fn vary(&mut self, tint: [u8; 3], share: f32) -> [u8; 3] {
        let shade = self.between(1.0 - share, 1.0);
        tint.map(|channel| (f32::from(channel) * shade) as u8)
    }
}
