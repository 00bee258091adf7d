//! Checks an OBJ file and rewrites it as tobj reads it rightly: all vertices first, then triangles only, each
//! corner with all of its indices, and an `o` wherever the object or the material changes.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Context, Result, bail, ensure};
use glam::{DVec3, Vec3};

use super::polygon::triangulate;
use super::statements::{self, name, numbers, words};
use crate::formats::text;
use crate::level::limits;
use crate::progress::Progress;

const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];
const LEFT_OUT: [&str; 2] = ["such texture coordinates are left out", "such normals are left out"];
/// Along an axis, a model is moved to the origin if it lies at least this far off, and farther than it is long.
const FAR: f64 = 16_384.0;
const KEYWORDS: [&str; 3] = ["v", "vt", "vn"];

#[derive(Default)]
pub struct Geometry {
    /// What the positions in `vertices` count from.
    pub origin: Vec3,
    pub vertices: String,
    pub faces: String,
    /// The object and material of each `o` in `faces`.
    pub runs: Vec<Run>,
    pub objects: Vec<String>,
    /// The empty name is the default material.
    pub materials: Vec<String>,
    /// The arguments of each `mtllib`.
    pub libraries: Vec<String>,
}

/// What the first pass learns.
#[derive(Default)]
struct Survey {
    positions: Vec<DVec3>,
    /// By position, up to the last that has one.
    colors: Vec<Option<Vec3>>,
    /// Of positions, texture coordinates and normals.
    counts: [usize; 3],
    lines: usize,
}

pub fn rewrite(text: &str, progress: &Progress) -> Result<Geometry> {
    let mut geometry = Geometry::default();
    progress.step("Reading vertices");
    let survey = read_vertices(text, &mut geometry, progress)?;
    progress.step("Reading faces");
    read_faces(text, &survey, &mut geometry, progress)?;
    ensure!(!geometry.runs.is_empty(), "no geometry: there is no face (f) up to line {}, where it ends", survey.lines);
    Ok(geometry)
}

fn read_vertices(text: &str, geometry: &mut Geometry, progress: &Progress) -> Result<Survey> {
    let mut survey = Survey { lines: text::lines(text).count(), ..Survey::default() };
    let (mut triangles, mut objects) = (0, 0);
    // The first of each is for the corners that have none.
    let out = &mut geometry.vertices;
    out.push_str("vt 0 0\nvn 0 0 0\n");
    statements::for_each(text, |line, keyword, arguments| {
        if line % 65536 == 0 {
            progress.check()?;
            progress.advance(line, survey.lines);
        }
        let lenient = |kind, least| {
            let values = numbers(keyword, arguments, least).map(|(values, _)| values);
            values
                .inspect_err(|error| progress.warn_once(kind, || format!("line {line}: {error:#}")))
                .unwrap_or_default()
        };
        match keyword {
            "v" => survey.add_position(line, arguments, progress)?,
            "vt" => {
                let [u, v, _] = lenient(LEFT_OUT[0], 1);
                writeln!(out, "vt {u} {v}")?;
                survey.counts[1] += 1;
            }
            "vn" => {
                let [x, y, z] = lenient(LEFT_OUT[1], 3);
                writeln!(out, "vn {x} {y} {z}")?;
                survey.counts[2] += 1;
            }
            "f" => {
                triangles += words(arguments).count().saturating_sub(2);
                limits::check(triangles, limits::TRIANGLES, "triangles")?;
            }
            "o" => {
                objects += 1;
                limits::check(objects, limits::OBJECTS, "objects")?;
            }
            "mtllib" => geometry.libraries.push(name(arguments).to_owned()),
            _ => ensure!(!keyword.contains(|c: char| c.is_control()), "this is binary data, not OBJ text"),
        }
        Ok(())
    })?;

    // Some tools write colours from 0 to 255.
    let scale = if survey.colors.iter().flatten().any(|color| color.max_element() > 2.0) { 255.0 } else { 1.0 };
    geometry.origin = survey.origin();
    for (index, position) in survey.positions.iter().enumerate() {
        let Vec3 { x, y, z } = (position - geometry.origin.as_dvec3()).as_vec3();
        write!(out, "v {x} {y} {z}")?;
        if !survey.colors.is_empty() {
            let color = survey.colors.get(index).copied().flatten().map_or(Vec3::ONE, |color| color / scale);
            write!(out, " {} {} {}", color.x, color.y, color.z)?;
        }
        out.push('\n');
    }
    Ok(survey)
}

impl Survey {
    /// Single precision would lose the centimetres of survey coordinates.
    fn origin(&self) -> Vec3 {
        let [low, high] =
            [DVec3::min, DVec3::max].map(|extreme| self.positions.iter().copied().reduce(extreme).unwrap_or_default());
        let center = low.midpoint(high);
        DVec3::select(center.abs().cmpgt((high - low).max(DVec3::splat(FAR))), center, DVec3::ZERO).as_vec3()
    }

    /// A fourth number is a weight that only curves use. Six or seven are a position and a colour.
    fn add_position(&mut self, line: usize, arguments: &str, progress: &Progress) -> Result<()> {
        let (mut position, mut rest) = (DVec3::ZERO, words(arguments));
        for axis in 0..3 {
            let word =
                rest.next().with_context(|| format!("v needs 3 numbers but has {axis}; the file may be truncated"))?;
            position[axis] = text::number(word)?;
        }
        limits::check_coordinates(&position.as_vec3().to_array())?;
        let rest: Vec<_> = rest.collect();
        ensure!(rest.len() != 2, "v takes 3 numbers, or 6 or 7 with a colour, but has 5");
        ensure!(rest.len() <= 4, "v takes at most 7 numbers");
        if rest.len() > 2 {
            let color = numbers("v", &rest[..3].join(" "), 3).map(|(color, _)| Vec3::from_array(color));
            let warn =
                |error: &_| progress.warn_once("such colours are left out", || format!("line {line}: {error:#}"));
            self.colors.resize(self.positions.len(), None);
            self.colors.push(color.inspect_err(warn).ok());
        }
        self.positions.push(position);
        self.counts[0] += 1;
        Ok(())
    }

    /// A corner's three indices, counted from 1, with 0 for one that it lacks. `seen` are the counts so far.
    fn corner(&self, line: usize, word: &str, seen: [usize; 3], progress: &Progress) -> Result<[usize; 3]> {
        let mut indices = [0; 3];
        for (kind, field) in word.split('/').enumerate().filter(|(_, field)| !field.is_empty()) {
            let (Some(name), Ok(index)) = (KINDS.get(kind), field.parse::<i64>()) else {
                bail!("{} is not a face corner such as 1, 1/2, 1//3 or 1/2/3", text::quoted(word));
            };
            let count = if index < 0 { seen[kind] } else { self.counts[kind] };
            if !(1..=count as u64).contains(&index.unsigned_abs()) {
                let fault = || format!("{name} index {index} is out of range: there are {count}");
                ensure!(kind != 0, fault());
                progress.warn_once(LEFT_OUT[kind - 1], || format!("line {line}: {}", fault()));
                continue;
            }
            indices[kind] = if index < 0 { count + 1 - index.unsigned_abs() as usize } else { index as usize };
        }
        ensure!(indices[0] != 0, "the face corner {} has no vertex", text::quoted(word));
        Ok(indices)
    }
}

fn read_faces(text: &str, survey: &Survey, geometry: &mut Geometry, progress: &Progress) -> Result<()> {
    let Geometry { faces, runs, objects, materials, .. } = geometry;
    let (mut object_numbers, mut material_numbers) = (HashMap::new(), HashMap::new());
    let number = |numbers: &mut HashMap<String, usize>, names: &mut Vec<String>, name: &str| {
        *numbers.entry(name.to_owned()).or_insert_with(|| {
            names.push(name.to_owned());
            names.len() - 1
        })
    };
    let (mut object_name, mut material_name) = ("default".to_owned(), String::new());
    let (mut object, mut material) = (None, None);
    let mut before_any_object = true;
    let mut seen = [0; 3];
    let (mut corners, mut points, mut order) = (Vec::new(), Vec::<DVec3>::new(), Vec::new());

    statements::for_each(text, |line, keyword, arguments| {
        if line % 65536 == 0 {
            progress.check()?;
            progress.advance(line, survey.lines);
        }
        if let Some(kind) = KEYWORDS.iter().position(|known| *known == keyword) {
            seen[kind] += 1;
        } else if keyword == "o" || (keyword == "g" && before_any_object) {
            before_any_object &= keyword == "g";
            object_name = if arguments.is_empty() { "default" } else { name(arguments) }.to_owned();
            object = None;
        } else if keyword == "usemtl" {
            (material_name, material) = (name(arguments).to_owned(), None);
        } else if keyword == "f" {
            corners.clear();
            for word in words(arguments) {
                corners.push(survey.corner(line, word, seen, progress)?);
                limits::check(corners.len(), limits::POLYGON_CORNERS, "corners in one face")?;
            }
            if corners.len() < 3 {
                let fault = || format!("a face needs 3 corners but has {}", corners.len());
                let is_last = text.trim_end().ends_with(arguments) && line + 1 >= survey.lines;
                ensure!(!is_last, "{}; the file may be truncated", fault());
                progress.warn_once("such faces are left out", || format!("line {line}: {}", fault()));
                return Ok(());
            }

            // A group may be taken up again, but each `o` is an object of its own.
            let object = *object.get_or_insert_with(|| {
                if !before_any_object {
                    object_numbers.clear();
                }
                number(&mut object_numbers, objects, &object_name)
            });
            let material = *material.get_or_insert_with(|| number(&mut material_numbers, materials, &material_name));
            let run = Run { object, material };
            if runs.last() != Some(&run) {
                runs.push(run);
                faces.push_str("o\n");
            }
            points.clear();
            points.extend(corners.iter().map(|corner| survey.positions[corner[0] - 1]));
            triangulate(&points, &mut order);
            for triangle in order.chunks_exact(3) {
                write_triangle(faces, [0, 1, 2].map(|corner| corners[triangle[corner]]))?;
            }
        }
        Ok(())
    })
}

fn write_triangle(out: &mut String, corners: [[usize; 3]; 3]) -> std::fmt::Result {
    // A triangle with a normal at only some corners is shaded flat.
    let smooth = corners.iter().all(|corner| corner[2] != 0);
    out.push('f');
    for [position, uv, normal] in corners {
        write!(out, " {position}/{}/{}", uv + 1, if smooth { normal + 1 } else { 1 })?;
    }
    out.write_char('\n')
}

/// Faces in a row that share an object and a material.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub object: usize,
    pub material: usize,
}
