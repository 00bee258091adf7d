//! Wavefront OBJ and MTL. tobj parses both, behind a layer that repairs what it would misread and names the line of an
//! error: `repair` for the first, and `mtl` for the second.

mod geometry;
mod glass;
mod grouping;
mod libraries;
mod materials;
mod mtl;
mod polygon;
mod repair;
mod statements;

use anyhow::Result;
use glam::DAffine3;

use super::files::Folder;
use super::spellings::Spellings;
use super::text;
use crate::level::{Level, Mesh};
use crate::progress::Progress;
use geometry::{Geometry, Triangles};
use grouping::Key;
use libraries::Libraries;

pub fn load(bytes: &[u8], folder: &Folder, progress: &Progress) -> Result<Level> {
    let decoded = text::decode(bytes, None);
    decoded.guess.inspect(|guess| guess.warn("its text", progress));
    let Geometry { parts, grouping, origin } = geometry::read(&decoded.text, progress)?;
    let objects = grouping.objects.used;
    let materials = grouping.materials.used;

    let mut level = Level::default();
    let libraries =
        Libraries::read(&grouping.libraries, &materials, Spellings::new(bytes, &decoded), folder, progress)?;
    let uv_transforms = materials::load(&libraries, &materials, folder, &mut level, progress)?;
    progress.step("Building meshes");
    level.meshes.resize_with(objects.len(), Mesh::default);
    for Triangles { key: Key { object, material }, mut vertices, indices } in parts {
        // OBJ counts v up from the bottom of a texture.
        for vertex in &mut vertices {
            let uv = uv_transforms[material].transform_point2(vertex.uv);
            vertex.uv = uv.with_y(1.0 - uv.y);
        }
        level.meshes[object].add(&vertices, &indices, material);
    }
    for (mesh, name) in objects.into_iter().enumerate() {
        level.place(name, mesh, DAffine3::from_translation(origin))?;
    }
    Ok(level)
}
