//! Wavefront OBJ and MTL. They are parsed here, since the crates for them misread or panic on much that tools really
//! write, and name no line in their errors.

mod faces;
mod materials;
mod mtl;
mod polygon;
mod statements;
mod vertices;

use anyhow::{Result, ensure};
use glam::DAffine3;

use super::files::Folder;
use super::text::{self, Decoded};
use crate::level::{Level, Mesh};
use crate::progress::Progress;
use faces::{Faces, Key, Triangles};
use vertices::Vertices;

pub fn load(bytes: &[u8], folder: &Folder, progress: &Progress) -> Result<Level> {
    let Decoded { text, guess } = text::decode(bytes, None);
    guess.inspect(|guess| guess.warn("its text", progress));
    // A face may come before its vertices.
    let vertices = Vertices::read(&text, progress)?;
    let Faces { parts, objects, materials, libraries } = faces::read(&text, &vertices, progress)?;
    let lines = || text::lines(&text).count();
    ensure!(!parts.is_empty(), "no geometry: there is no face (f) up to line {}, where it ends", lines());
    let origin = vertices.origin;
    drop(vertices);

    let mut level = Level::default();
    let libraries = mtl::Libraries::read(&libraries, folder, guess, progress)?;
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
        level.place(name, mesh, DAffine3::from_translation(origin.as_dvec3()))?;
    }
    Ok(level)
}
