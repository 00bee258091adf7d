//! Reads `v`, `vt` and `vn`.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use glam::{DVec3, Vec3};

use super::statements::{self, Numbers, words};
use crate::formats::text;
use crate::level::{FAR, Vertex, limits};
use crate::progress::Progress;

/// What a face's corner may index, in the order of its fields.
pub const ATTRIBUTES: [Attribute; 3] = [
    Attribute { keyword: "v", name: "vertex", left_out: None },
    Attribute { keyword: "vt", name: "texture coordinate", left_out: Some("such texture coordinates are left out") },
    Attribute { keyword: "vn", name: "normal", left_out: Some("such normals are left out") },
];

pub struct Attribute {
    pub keyword: &'static str,
    pub name: &'static str,
    /// The warning for a faulty one, if the file opens without it.
    pub left_out: Option<&'static str>,
}

pub fn attribute_of(keyword: &str) -> Option<usize> {
    ATTRIBUTES.iter().position(|attribute| attribute.keyword == keyword)
}

/// An index of each attribute, counted from 1; or 0 for none.
pub type Corner = [u32; 3];

#[derive(Default)]
pub struct Vertices {
    /// What positions count from, since single precision would lose the centimetres of survey coordinates.
    pub origin: Vec3,
    /// Of each of the [`ATTRIBUTES`].
    pub values: [Vec<Vec3>; 3],
    /// Linear, up to the last vertex that has one.
    colors: Vec<Vec3>,
    /// What is wrong with each position that is NaN, which matters only if a face uses it.
    faults: HashMap<usize, String>,
}

impl Vertices {
    /// Refuses a malformed position, and a file beyond the limits.
    pub fn read(text: &str, progress: &Progress) -> Result<Self> {
        progress.step("Reading vertices");
        let (mut all, mut positions, mut triangles, mut objects) = (Self::default(), Vec::new(), 0, 0);
        statements::for_each(text, progress, |line, keyword, arguments| {
            let warn = |kind, error: &anyhow::Error| progress.warn_once(kind, || format!("line {line}: {error:#}"));
            let mut words = words(arguments);
            match attribute_of(keyword).map(|attribute| (attribute, ATTRIBUTES[attribute].left_out)) {
                Some((attribute, Some(kind))) => {
                    let numbers = Numbers::read(keyword, words, if keyword == "vt" { 1 } else { 3 });
                    all.values[attribute]
                        .push(numbers.inspect_err(|error| warn(kind, error)).map_or(Vec3::ZERO, vector));
                }
                Some(_) => {
                    match Numbers::read(keyword, words.by_ref().take(3), 3) {
                        Ok(numbers) => positions.push(DVec3::from(numbers.values)),
                        Err(error) if has_three_numbers(arguments) => {
                            warn("such vertices are left out, if no face uses them", &error);
                            all.faults.insert(positions.len(), format!("on line {line}: {error:#}"));
                            positions.push(DVec3::NAN);
                            return Ok(());
                        }
                        Err(error) => return Err(error),
                    }
                    // A fourth number is a weight that only curves use. Six or seven are a position and a colour.
                    let extra = words.clone().count();
                    ensure!(extra != 2, "v takes 3 numbers, or 6 or 7 with a colour, but has 5");
                    ensure!(extra <= 4, "v takes at most 7 numbers");
                    match (extra > 2).then(|| Numbers::read(keyword, words.take(3), 3)) {
                        Some(Ok(color)) => {
                            all.colors.resize(positions.len() - 1, Vec3::NAN);
                            all.colors.push(vector(color));
                        }
                        Some(Err(error)) => warn("such colours are left out", &error),
                        None => {}
                    }
                }
                None if keyword == "f" => triangles += words.count().saturating_sub(2),
                None if keyword == "o" => objects += 1,
                None => ensure!(!keyword.contains(|c: char| c.is_control()), "this is binary data, not OBJ text"),
            }
            limits::check(triangles, limits::TRIANGLES, "triangles")?;
            limits::check(objects, limits::OBJECTS, "objects")
        })?;
        all.origin = origin_of(&positions);
        all.values[0] = positions.iter().map(|position| (position - all.origin.as_dvec3()).as_vec3()).collect();
        // The colours are sRGB, and some tools write 255 for full.
        let scale = if all.colors.iter().any(|color| color.max_element() > 2.0) { 255.0 } else { 1.0 };
        for color in &mut all.colors {
            *color = if color.is_nan() { Vec3::ONE } else { (*color / scale).max(Vec3::ZERO).powf(2.2) };
        }
        Ok(all)
    }

    /// The corner's indices must be in range.
    pub fn vertex(&self, corner: Corner) -> Result<Vertex> {
        let value = |attribute: usize| self.values[attribute].get((corner[attribute] as usize).wrapping_sub(1));
        let ([position, uv, normal], index) = ([0, 1, 2].map(|at| value(at).copied().unwrap_or_default()), corner[0]);
        if position.is_nan() {
            bail!("vertex {index}, {}", self.faults[&(index as usize - 1)]);
        }
        let color = self.colors.get(index as usize - 1).copied().unwrap_or(Vec3::ONE);
        Ok(Vertex::new(position, normal, uv.truncate(), color.extend(1.0)))
    }
}

fn vector(numbers: Numbers<3>) -> Vec3 {
    DVec3::from(numbers.values).as_vec3()
}

/// Those that are too large or not finite count, as any compiler prints them.
fn has_three_numbers(arguments: &str) -> bool {
    let is_number = |word: &&str| {
        text::number(word).is_ok() || word.parse::<f64>().is_ok() || word.contains(".#") || word.contains("nan(")
    };
    words(arguments).take(3).filter(is_number).count() == 3
}

/// Along an axis, a model is moved to the origin if it lies far off, and farther than it is long.
fn origin_of(positions: &[DVec3]) -> Vec3 {
    let sound = || positions.iter().copied().filter(|position| position.is_finite());
    let (low, high) = (sound().fold(DVec3::MAX, DVec3::min), sound().fold(DVec3::MIN, DVec3::max));
    let center = low.midpoint(high);
    DVec3::select(center.abs().cmpgt((high - low).max(DVec3::splat(FAR))), center, DVec3::ZERO).as_vec3()
}
