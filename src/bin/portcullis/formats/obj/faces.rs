//! The filter for faces, and for the statements that group them.

use std::collections::HashMap;
use std::io::Write;

use anyhow::{Result, bail, ensure};

use super::statements::{self, name, words};
use super::vertices::{ATTRIBUTES, Survey, attribute_of};
use crate::formats::text;
use crate::level::limits;
use crate::progress::Progress;

/// tobj holds 100 bytes for each face until its model ends.
const FACES_IN_A_RUN: usize = 1 << 15;

/// All but the geometry.
#[derive(Default)]
pub struct Outline {
    pub runs: Vec<Run>,
    pub objects: Vec<String>,
    /// The empty name is the default material.
    pub materials: Vec<String>,
    /// The arguments of each `mtllib`.
    pub libraries: Vec<String>,
}

/// Faces in a row that share an object and a material. Their corners have the same attributes, or else tobj would put
/// them out of step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub object: usize,
    pub material: usize,
}

/// Passes on the faces, with an `o` before each run.
pub fn filter(text: &str, survey: &Survey, out: &mut impl Write, progress: &Progress) -> Result<Outline> {
    progress.step("Reading faces");
    let mut outline = Outline::default();
    let (mut objects, mut materials) = (Names::new("default"), Names::new(""));
    let (mut seen, mut corners, mut before_any_object) = ([0; 3], Vec::new(), true);
    let (mut attributes_of_run, mut faces_in_run) = ([false; 3], 0);
    statements::for_each(text, progress, |line, keyword, arguments| {
        match keyword {
            "f" => {
                corners.clear();
                for word in words(arguments) {
                    corners.push(corner(line, word, seen, survey, progress)?);
                    limits::check(corners.len(), limits::POLYGON_CORNERS, "corners in one face")?;
                }
                if corners.len() < 3 {
                    let fault = || format!("a face needs 3 corners but has {}", corners.len());
                    let is_last =
                        text.trim_end().as_bytes().as_ptr_range().end == arguments.as_bytes().as_ptr_range().end;
                    ensure!(!is_last, "{}; the file may be truncated", fault());
                    progress.warn_once("such faces are left out", || format!("line {line}: {}", fault()));
                    return Ok(());
                }
                let run = Run { object: objects.number(), material: materials.number() };
                let attributes = [0, 1, 2].map(|attribute| corners.iter().all(|corner| corner[attribute].is_some()));
                if outline.runs.last() != Some(&run)
                    || attributes != attributes_of_run
                    || faces_in_run == FACES_IN_A_RUN
                {
                    outline.runs.push(run);
                    (attributes_of_run, faces_in_run) = (attributes, 0);
                    out.write_all(b"o\n")?;
                }
                faces_in_run += 1;
                write_face(out, &corners, attributes)?;
            }
            "o" | "g" if keyword == "o" || before_any_object => {
                before_any_object &= keyword == "g";
                objects.choose(if arguments.is_empty() { "default" } else { name(arguments) });
                // A group may be taken up again, but each `o` is an object of its own.
                if keyword == "o" {
                    objects.numbers.clear();
                }
            }
            "usemtl" => materials.choose(name(arguments)),
            "mtllib" => outline.libraries.push(name(arguments).to_owned()),
            _ => attribute_of(keyword).into_iter().for_each(|attribute| seen[attribute] += 1),
        }
        Ok(())
    })?;
    Ok(Outline { objects: objects.used, materials: materials.used, ..outline })
}

/// An index of each attribute, counted from 1.
type Corner = [Option<usize>; 3];

/// A negative index counts back from what has been `seen` so far.
fn corner(line: usize, word: &str, seen: [usize; 3], survey: &Survey, progress: &Progress) -> Result<Corner> {
    let mut corner = Corner::default();
    for (place, field) in word.split(['/']).enumerate().filter(|(_, field)| !field.is_empty()) {
        let (Some(attribute), Ok(index)) = (ATTRIBUTES.get(place), field.parse::<i64>()) else {
            bail!("{} is not a face corner such as 1, 1/2, 1//3 or 1/2/3", text::quoted(word));
        };
        let count = if index < 0 { seen[place] } else { survey.counts[place] };
        let fault = || format!("{} index {index} is out of range: there are {count}", attribute.name);
        match attribute.left_out {
            _ if (1..=count as u64).contains(&index.unsigned_abs()) => {
                corner[place] = Some(if index < 0 { count as i64 + 1 + index } else { index } as usize);
            }
            Some(kind) => progress.warn_once(kind, || format!("line {line}: {}", fault())),
            None => bail!(fault()),
        }
    }
    ensure!(corner[0].is_some(), "the face corner {} has no vertex", text::quoted(word));
    Ok(corner)
}

fn write_face(out: &mut impl Write, corners: &[Corner], attributes: [bool; 3]) -> std::io::Result<()> {
    let fields = attributes.iter().rposition(|used| *used).map_or(0, |last| last + 1);
    out.write_all(b"f")?;
    for corner in corners {
        for place in 0..fields {
            out.write_all(if place == 0 { b" " } else { b"/" })?;
            if let Some(index) = corner[place].filter(|_| attributes[place]) {
                out.write_all(itoa::Buffer::new().format(index).as_bytes())?;
            }
        }
    }
    out.write_all(b"\n")
}

/// Numbers names in the order in which faces first use them.
struct Names {
    used: Vec<String>,
    numbers: HashMap<String, usize>,
    chosen: String,
    number: Option<usize>,
}

impl Names {
    fn new(chosen: &str) -> Self {
        Self { used: Vec::new(), numbers: HashMap::new(), chosen: chosen.to_owned(), number: None }
    }

    fn choose(&mut self, name: &str) {
        (self.chosen, self.number) = (name.to_owned(), None);
    }

    fn number(&mut self) -> usize {
        *self.number.get_or_insert_with(|| {
            *self.numbers.entry(self.chosen.clone()).or_insert_with(|| {
                self.used.push(self.chosen.clone());
                self.used.len() - 1
            })
        })
    }
}
