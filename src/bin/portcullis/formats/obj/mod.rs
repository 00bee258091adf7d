//! Wavefront OBJ and MTL, through tobj.
//!
//! tobj misreads or panics on much that tools really write, and names no line in its errors. So it reads each file
//! through a filter, which checks the statements and mends or drops those that it would get wrong.

mod faces;
mod materials;
mod polygon;
mod statements;
mod vertices;

use std::io::{self, BufReader, BufWriter, Write};
use std::{panic, thread};

use anyhow::{Result, ensure};
use glam::{DAffine3, Vec2, Vec3};

use super::files::Folder;
use super::text;
use crate::level::{Level, Mesh, Vertex};
use crate::progress::Progress;
use faces::{Outline, Run};
use vertices::Survey;

const PIPE_BYTES: usize = 1 << 16;

pub fn load(bytes: &[u8], folder: &Folder, progress: &Progress) -> Result<Level> {
    let text = text::decode(bytes);
    let survey = Survey::of(&text, progress)?;
    let (outline, models) = parse(&text, &survey, progress)?;
    let lines = || text::lines(&text).count();
    ensure!(!outline.runs.is_empty(), "no geometry: there is no face (f) up to line {}, where it ends", lines());

    let mut level = Level::default();
    (level.materials, level.textures) = materials::load(&outline.libraries, &outline.materials, folder, progress)?;
    progress.step("Building meshes");
    level.meshes.resize_with(outline.objects.len(), Mesh::default);
    let mut runs: Vec<_> = outline.runs.into_iter().zip(models).collect();
    runs.sort_by_key(|(run, _)| *run);
    let mut runs = runs.into_iter().peekable();
    while let Some((run @ Run { object, material }, model)) = runs.next() {
        let mut part = Triangles::default();
        part.append(&model.mesh, survey.color_scale);
        let first_count = part.vertices.len();
        while let Some((_, model)) = runs.next_if(|(next, _)| *next == run) {
            part.append(&model.mesh, survey.color_scale);
        }
        if part.vertices.len() > first_count {
            part.weld();
        }
        level.meshes[object].add(&part.vertices, &part.indices, material);
    }
    for (mesh, name) in outline.objects.into_iter().enumerate() {
        level.place(name, mesh, DAffine3::from_translation(survey.origin.as_dvec3()))?;
    }
    Ok(level)
}

/// Pipes the filter, on a thread of its own, into tobj. There is a model for each of the outline's runs.
fn parse(text: &str, survey: &Survey, progress: &Progress) -> Result<(Outline, Vec<tobj::Model>)> {
    let (reader, writer) = io::pipe()?;
    let filter = || {
        let mut out = BufWriter::with_capacity(PIPE_BYTES, writer);
        // A face may come before its vertices.
        vertices::filter(text, survey, &mut out, progress)?;
        let outline = faces::filter(text, survey, &mut out, progress)?;
        out.flush()?;
        anyhow::Ok(outline)
    };
    thread::scope(|scope| {
        let filter = thread::Builder::new().spawn_scoped(scope, filter)?;
        let options = tobj::LoadOptions { single_index: true, ..Default::default() };
        let no_materials = |_: &_| Ok(Default::default());
        let parsed = tobj::load_obj_buf(&mut BufReader::with_capacity(PIPE_BYTES, reader), &options, no_materials);
        let outline = filter.join().unwrap_or_else(|payload| panic::resume_unwind(payload))?;
        Ok((outline, parsed?.0))
    })
}

#[derive(Default)]
struct Triangles {
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
}

impl Triangles {
    fn append(&mut self, mesh: &tobj::Mesh, color_scale: f32) {
        let base = self.vertices.len() as u32;
        let vector = |values: &[f32], index: usize| values.get(3 * index..3 * index + 3).map(Vec3::from_slice);
        let position = |index| vector(&mesh.positions, index).unwrap_or_default();
        self.vertices.extend((0..mesh.positions.len() / 3).map(|index| {
            // OBJ counts v up from the bottom of a texture, and its vertex colours are sRGB.
            let uv = mesh.texcoords.get(2 * index..2 * index + 2).map_or(Vec2::Y, |uv| Vec2::new(uv[0], 1.0 - uv[1]));
            let color = vector(&mesh.vertex_color, index).filter(|color| color.is_finite());
            let color = color.map_or(Vec3::ONE, |color| (color / color_scale).max(Vec3::ZERO).powf(2.2));
            Vertex::new(position(index), vector(&mesh.normals, index).unwrap_or_default(), uv, color.extend(1.0))
        }));

        // tobj would cut every polygon into a fan. It lists no arities if all are triangles.
        let (mut rest, mut points, mut order) = (&mesh.indices[..], Vec::new(), Vec::new());
        for arity in &mesh.face_arities {
            let corners;
            (corners, rest) = rest.split_at(*arity as usize);
            points.clear();
            points.extend(corners.iter().map(|index| position(*index as usize).as_dvec3()));
            polygon::triangulate(&points, &mut order);
            self.indices.extend(order.iter().map(|corner| base + corners[*corner]));
        }
        self.indices.extend(rest.iter().map(|index| base + index));
    }

    /// Each model has its own copy of the vertices that it shares with another.
    fn weld(&mut self) {
        let (count, remap) = meshopt::generate_vertex_remap(&self.vertices, Some(&self.indices));
        self.vertices = meshopt::remap_vertex_buffer(&self.vertices, count, &remap);
        self.indices.iter_mut().for_each(|index| *index = remap[*index as usize]);
    }
}
