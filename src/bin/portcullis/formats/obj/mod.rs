//! Wavefront OBJ and MTL, through tobj.
//!
//! tobj reads a narrow dialect, and misreads or panics on much that tools really write. So each file is first
//! checked, with line numbers for the errors, and rewritten in that dialect.

mod geometry;
mod materials;
mod polygon;
mod statements;

use std::io::{BufReader, Read};

use anyhow::Result;
use glam::{Affine3A, Vec2, Vec3};

use super::files::Folder;
use super::text;
use crate::level::{Level, Mesh, Vertex};
use crate::progress::Progress;

pub fn load(bytes: &[u8], folder: &Folder, progress: &Progress) -> Result<Level> {
    let geometry = geometry::rewrite(&text::decode(bytes), progress)?;
    let mut level = Level::default();
    (level.materials, level.textures) = materials::load(&geometry.libraries, &geometry.materials, folder, progress)?;

    progress.step("Building meshes");
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let text = geometry.vertices.as_bytes().chain(geometry.faces.as_bytes());
    let (models, _) = tobj::load_obj_buf(&mut BufReader::new(text), &options, |_| Ok(Default::default()))?;
    drop((geometry.vertices, geometry.faces));

    level.meshes.resize_with(geometry.objects.len(), Mesh::default);
    let mut runs: Vec<_> = geometry.runs.into_iter().zip(models).collect();
    runs.sort_by_key(|(run, _)| *run);
    for (geometry::Run { object, material }, model) in runs {
        level.meshes[object].add(&vertices(&model.mesh), &model.mesh.indices, material);
    }
    for (mesh, name) in geometry.objects.into_iter().enumerate() {
        level.place(name, mesh, Affine3A::from_translation(geometry.origin))?;
    }
    Ok(level)
}

fn vertices(mesh: &tobj::Mesh) -> Vec<Vertex> {
    let vector =
        |values: &[f32], index: usize, default| values.get(3 * index..3 * index + 3).map_or(default, Vec3::from_slice);
    let vertex = |index| {
        // OBJ counts v up from the bottom of a texture, and its vertex colours are sRGB.
        let uv = mesh.texcoords.get(2 * index..2 * index + 2).map_or(Vec2::ZERO, |uv| Vec2::new(uv[0], 1.0 - uv[1]));
        let color = vector(&mesh.vertex_color, index, Vec3::ONE).max(Vec3::ZERO).powf(2.2).extend(1.0);
        Vertex::new(vector(&mesh.positions, index, Vec3::ZERO), vector(&mesh.normals, index, Vec3::ZERO), uv, color)
    };
    (0..mesh.positions.len() / 3).map(vertex).collect()
}
