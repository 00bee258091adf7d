//! The filter for `v`, `vt` and `vn`, and the survey of the whole file that it needs.

use std::io::Write;

use anyhow::{Result, ensure};
use glam::{DVec3, Vec3};

use super::statements::{self, Numbers, words};
use crate::level::{FAR, limits};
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

pub struct Survey {
    /// What positions count from, since single precision would lose the centimetres of survey coordinates.
    pub origin: Vec3,
    /// What stands for full colour: some tools write 255.
    pub color_scale: f32,
    has_colors: bool,
    /// Of each of the [`ATTRIBUTES`].
    pub counts: [usize; 3],
}

impl Survey {
    /// Refuses a bad position, and a file beyond the limits.
    pub fn of(text: &str, progress: &Progress) -> Result<Self> {
        progress.step("Checking the file");
        let mut survey = Self { origin: Vec3::ZERO, color_scale: 1.0, has_colors: false, counts: [0; 3] };
        let (mut low, mut high, mut triangles, mut objects) = (DVec3::MAX, DVec3::MIN, 0, 0);
        statements::for_each(text, progress, |_, keyword, arguments| {
            attribute_of(keyword).into_iter().for_each(|attribute| survey.counts[attribute] += 1);
            match keyword {
                "v" => {
                    let mut words = words(arguments);
                    let position = DVec3::from(Numbers::read(keyword, words.by_ref().take(3), 3)?.values);
                    (low, high) = (low.min(position), high.max(position));
                    // A fourth number is a weight that only curves use. Six or seven are a position and a colour.
                    let extra = words.clone().count();
                    ensure!(extra != 2, "v takes 3 numbers, or 6 or 7 with a colour, but has 5");
                    ensure!(extra <= 4, "v takes at most 7 numbers");
                    survey.has_colors |= extra > 2;
                    if extra > 2 && color(words).is_ok_and(|color| DVec3::from(color.values).max_element() > 2.0) {
                        survey.color_scale = 255.0;
                    }
                }
                "f" => triangles += words(arguments).count().saturating_sub(2),
                "o" => objects += 1,
                _ => ensure!(!keyword.contains(|c: char| c.is_control()), "this is binary data, not OBJ text"),
            }
            limits::check(triangles, limits::TRIANGLES, "triangles")?;
            limits::check(objects, limits::OBJECTS, "objects")
        })?;
        // Along an axis, a model is moved to the origin if it lies far off, and farther than it is long.
        let center = low.midpoint(high);
        let is_far = center.abs().cmpgt((high - low).max(DVec3::splat(FAR)));
        survey.origin = DVec3::select(is_far, center, DVec3::ZERO).as_vec3();
        Ok(survey)
    }
}

fn color<'a>(words: impl Iterator<Item = &'a str>) -> Result<Numbers<'a, 3>> {
    Numbers::read("v", words.take(3), 3)
}

/// Passes on the vertices. tobj wants a colour for all or for none, so a missing one is NaN.
pub fn filter(text: &str, survey: &Survey, out: &mut impl Write, progress: &Progress) -> Result<()> {
    progress.step("Reading vertices");
    statements::for_each(text, progress, |line, keyword, arguments| {
        let Some(attribute) = attribute_of(keyword) else { return Ok(()) };
        let warn = |kind, error: &anyhow::Error| progress.warn_once(kind, || format!("line {line}: {error:#}"));
        let mut words = words(arguments);
        out.write_all(keyword.as_bytes())?;
        if let Some(kind) = ATTRIBUTES[attribute].left_out {
            let numbers = Numbers::<3>::read(keyword, words, if keyword == "vt" { 1 } else { 3 });
            numbers.inspect_err(|error| warn(kind, error)).unwrap_or_default().write(out)?;
        } else {
            Numbers::read(keyword, words.by_ref().take(3), 3)?.less(survey.origin.as_dvec3().into()).write(out)?;
            if survey.has_colors {
                let given = (words.clone().count() > 2).then(|| color(words));
                match given.and_then(|color| color.inspect_err(|error| warn("such colours are left out", error)).ok()) {
                    Some(color) => color.write(out)?,
                    None => out.write_all(b" nan nan nan")?,
                }
            }
        }
        Ok(out.write_all(b"\n")?)
    })
}
