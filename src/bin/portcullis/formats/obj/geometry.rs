//! Has tobj parse an OBJ's geometry, and turns its models into triangles.

use std::io::{self, BufRead, Read};

use anyhow::{Context, Result, ensure};
use glam::{DVec2, DVec3, Vec3};

use super::grouping::{Grouping, Key};
use super::polygon::triangulate;
use super::repair::Repairer;
use super::statements::{Statement, statements};
use crate::formats::text;
use crate::level::Vertex;
use crate::progress::Progress;

/// How much repaired text is made at a time.
const BUFFER_BYTES: usize = 1 << 16;

pub struct Geometry {
    /// In the order of their keys.
    pub parts: Vec<Triangles>,
    pub grouping: Grouping,
    /// What the positions count from.
    pub origin: DVec3,
}

/// All that share an object and a material.
pub struct Triangles {
    pub key: Key,
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

/// The repaired text, made as it is read.
struct Repaired<'a, S> {
    repairer: Repairer<'a>,
    progress: &'a Progress,
    /// The statements of each pass. The first is `None` once it is over.
    attributes: Option<S>,
    faces: S,
    buffer: String,
    consumed: usize,
    /// tobj drops the cause of a failure to read, so it is kept here.
    failure: Option<anyhow::Error>,
}

impl<'a, S: Iterator<Item = Result<Statement<'a>>>> Repaired<'a, S> {
    /// Leaves the buffer empty at the end of the text, or if it must be read again with colours.
    fn refill(&mut self) -> Result<()> {
        self.buffer.clear();
        self.consumed = 0;
        while self.buffer.len() < BUFFER_BYTES {
            let is_first_pass = self.attributes.is_some();
            let Some(statement) = self.attributes.as_mut().unwrap_or(&mut self.faces).next().transpose()? else {
                if self.attributes.take().is_none() {
                    break;
                }
                self.repairer.write_stand_ins(&mut self.buffer);
                self.progress.step("Reading faces");
                continue;
            };
            let write = if is_first_pass { Repairer::write_attribute } else { Repairer::write_face };
            write(&mut self.repairer, &statement, &mut self.buffer)
                .with_context(|| format!("line {}", statement.line))?;
            if self.repairer.has_missed_colors() {
                self.buffer.clear();
                break;
            }
        }
        Ok(())
    }
}

impl<'a, S: Iterator<Item = Result<Statement<'a>>>> BufRead for Repaired<'a, S> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.buffer.len()
            && let Err(error) = self.refill()
        {
            self.failure = Some(error);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.buffer.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl<'a, S: Iterator<Item = Result<Statement<'a>>>> Read for Repaired<'a, S> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(bytes).inspect(|count| self.consume(*count))
    }
}

struct Parsed<'a> {
    /// One for each of the repairer's groups.
    models: Vec<tobj::Model>,
    repairer: Repairer<'a>,
}

fn parse<'a>(text: &'a str, with_colors: bool, progress: &'a Progress) -> Result<Parsed<'a>> {
    progress.step("Reading vertices");
    let mut repaired = Repaired {
        repairer: Repairer::new(text, with_colors, progress),
        progress,
        attributes: Some(statements(text, progress)),
        faces: statements(text, progress),
        buffer: String::new(),
        consumed: 0,
        failure: None,
    };
    // tobj would cut concave polygons as fans. It is given no `mtllib`, as the libraries need repairs of their own.
    let options = tobj::LoadOptions { single_index: true, triangulate: false, ..Default::default() };
    let loaded = tobj::load_obj_buf(&mut repaired, &options, |_| Ok(Default::default()));
    repaired.failure.map_or(Ok(()), Err)?;
    Ok(Parsed { models: loaded?.0, repairer: repaired.repairer })
}

pub fn read(text: &str, progress: &Progress) -> Result<Geometry> {
    // Colours take room, so they are left out until one is met. Where there are any, that is mostly at once.
    let mut parsed = parse(text, false, progress)?;
    if parsed.repairer.has_missed_colors() {
        parsed = parse(text, true, progress)?;
    }
    let Parsed { models, repairer } = parsed;
    let lines = || text::lines(text).count();
    let groups = &repairer.grouping.groups;
    ensure!(!groups.is_empty(), "no geometry: there is no face (f) up to line {}, where it ends", lines());

    let origin = repairer.origin();
    // Some tools write 255 for full.
    let full = if repairer.brightest.is_some_and(|brightest| brightest as f32 > 2.0) { 255.0 } else { 1.0 };
    let mut keyed = Vec::from_iter(groups.iter().copied().zip(models));
    keyed.sort_by_key(|(key, _)| *key);
    let mut parts = Vec::new();
    let mut keyed = keyed.into_iter().peekable();
    while let Some((key, model)) = keyed.next() {
        let mut part = Triangles { key, vertices: Vec::new(), indices: Vec::new() };
        part.add(&model.mesh, origin, full);
        let first_count = part.vertices.len();
        while let Some((_, model)) = keyed.next_if(|(next, _)| *next == key) {
            part.add(&model.mesh, origin, full);
        }
        if part.vertices.len() > first_count {
            part.weld();
        }
        parts.push(part);
    }
    Ok(Geometry { parts, grouping: repairer.grouping, origin })
}

impl Triangles {
    /// `full` is the value of a colour's channel at its brightest.
    fn add(&mut self, mesh: &tobj::Mesh, origin: DVec3, full: f32) {
        let vector = |values: &[f64], index: usize| values.get(3 * index..3 * index + 3).map(DVec3::from_slice);
        let base = self.vertices.len() as u32;
        self.vertices.extend(mesh.positions.chunks(3).enumerate().map(|(index, position)| {
            let uv = mesh.texcoords.get(2 * index..2 * index + 2).map_or(DVec2::ZERO, DVec2::from_slice);
            let normal = vector(&mesh.normals, index).unwrap_or_default();
            // The file's colours are sRGB.
            let color = vector(&mesh.vertex_color, index).filter(|color| !color.is_nan());
            let color = color.map_or(Vec3::ONE, |color| (color.as_vec3() / full).max(Vec3::ZERO).powf(2.2));
            let position = (DVec3::from_slice(position) - origin).as_vec3();
            Vertex::new(position, normal.as_vec3(), uv.as_vec2(), color.extend(1.0))
        }));
        // tobj lists no counts of corners if all are 3.
        if mesh.face_arities.is_empty() {
            return self.indices.extend(mesh.indices.iter().map(|index| base + index));
        }
        let mut points = Vec::new();
        let mut order = Vec::new();
        let mut rest = &mesh.indices[..];
        for count in &mesh.face_arities {
            let face;
            (face, rest) = rest.split_at(*count as usize);
            points.clear();
            points.extend(face.iter().map(|index| self.vertices[(base + index) as usize].position.as_dvec3()));
            triangulate(&points, &mut order);
            self.indices.extend(order.iter().map(|corner| base + face[*corner]));
        }
    }

    /// Makes one of the vertices that several groups had each for itself.
    fn weld(&mut self) {
        let (count, remap) = meshopt::generate_vertex_remap(&self.vertices, Some(&self.indices));
        self.indices.iter_mut().for_each(|index| *index = remap[*index as usize]);
        self.vertices = meshopt::remap_vertex_buffer(&self.vertices, count, &remap);
    }
}
