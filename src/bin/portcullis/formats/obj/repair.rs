//! Rewrites OBJ text, as tobj reads it, into a form that tobj reads correctly; and names the line of any fault.
//!
//! | tools write | tobj would | so it is given |
//! | --- | --- | --- |
//! | decimal commas, continued lines, comments after a statement, `vt` with one number | refuse the file | plain lines |
//! | faces before their vertices | miss the vertices | all vertices first, and absolute indices |
//! | colours, normals or texture coordinates for only some | misalign the rest | a stand-in for each that lacks |
//! | a weight after a position | divide by it | no weight |
//! | lines, and faces of two corners | make triangles of them | nothing |
//! | groups within an object, and undefined materials | split the first and merge the second | numbered groups |

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Context, Result, bail, ensure};
use glam::DVec3;

use super::grouping::Grouping;
use super::statements::{Numbers, Statement, words};
use crate::formats::text;
use crate::level::{FAR, limits};
use crate::progress::Progress;

/// What a face's corner may index, in the order of its fields.
const ATTRIBUTES: [Attribute; 3] = [
    Attribute { keyword: "v", name: "vertex", left_out: None },
    Attribute { keyword: "vt", name: "texture coordinate", left_out: Some("such texture coordinates are left out") },
    Attribute { keyword: "vn", name: "normal", left_out: Some("such normals are left out") },
];
/// Stands for the colour of a vertex that has none.
const NO_COLOR: &str = " nan nan nan";

struct Attribute {
    keyword: &'static str,
    name: &'static str,
    /// The warning for a faulty one, if the file opens without it.
    left_out: Option<&'static str>,
}

fn attribute_of(keyword: &str) -> Option<usize> {
    ATTRIBUTES.iter().position(|attribute| attribute.keyword == keyword)
}

/// An index of each attribute, counted from 1; or 0 for none.
type Corner = [usize; 3];

pub struct Repairer<'a> {
    text: &'a str,
    progress: &'a Progress,
    /// Whether each vertex is given a colour.
    writes_colors: bool,
    /// The greatest channel of any vertex's colour, if one has a colour.
    pub brightest: Option<f64>,
    pub grouping: Grouping,
    /// Of each attribute: how many the file has, and how many lie before the face at hand.
    totals: [usize; 3],
    seen: [usize; 3],
    triangles: usize,
    objects: usize,
    /// The corners of the box around the sound positions.
    low: DVec3,
    high: DVec3,
    /// By index, what is wrong with each position that is not. That matters only if a face uses it.
    faults: HashMap<usize, String>,
    /// Of the face at hand.
    corners: Vec<Corner>,
}

impl<'a> Repairer<'a> {
    pub fn new(text: &'a str, writes_colors: bool, progress: &'a Progress) -> Self {
        Self {
            text,
            progress,
            writes_colors,
            brightest: None,
            grouping: Grouping::default(),
            totals: [0; 3],
            seen: [0; 3],
            triangles: 0,
            objects: 0,
            low: DVec3::MAX,
            high: DVec3::MIN,
            faults: HashMap::new(),
            corners: Vec::new(),
        }
    }

    /// Whether a vertex has turned out to have a colour, though none is being written.
    pub fn has_missed_colors(&self) -> bool {
        self.brightest.is_some() && !self.writes_colors
    }

    /// What positions should count from, since single precision would lose the centimetres of survey coordinates. Along
    /// an axis, a model is moved to the origin if it lies far off, and farther than it is long.
    pub fn origin(&self) -> DVec3 {
        let center = self.low.midpoint(self.high);
        let is_far = center.abs().cmpgt((self.high - self.low).max(DVec3::splat(FAR)));
        DVec3::select(is_far, center, DVec3::ZERO).as_vec3().as_dvec3()
    }

    /// The first pass: writes a statement if it is a `v`, `vt` or `vn`, and refuses a file beyond the limits.
    pub fn write_attribute(&mut self, statement: &Statement<'_>, out: &mut String) -> Result<()> {
        let (keyword, arguments) = statement.keyword_and_arguments();
        let Some(attribute) = attribute_of(keyword) else {
            match keyword {
                // A corner takes two bytes at least, so most files are too short to reach the limit.
                "f" if self.text.len() / 2 <= limits::TRIANGLES => {}
                "f" => self.triangles += words(arguments).count().saturating_sub(2),
                "o" => self.objects += 1,
                _ => ensure!(!keyword.contains(char::is_control), "this is binary data, not OBJ text"),
            }
            limits::check(self.triangles, limits::TRIANGLES, "triangles")?;
            return limits::check(self.objects, limits::OBJECTS, "objects");
        };
        self.totals[attribute] += 1;
        out.push_str(keyword);
        match ATTRIBUTES[attribute].left_out {
            _ if self.take_sound_numbers(keyword, arguments) => out.extend([" ", arguments]),
            None => self.write_position(statement.line, arguments, out)?,
            Some(kind) => {
                let least = if keyword == "vt" { 1 } else { 3 };
                let numbers = Numbers::<3>::read(keyword, words(arguments), least);
                let count = numbers.inspect_err(|error| self.warn(kind, statement.line, error)).map_or(0, |n| n.count);
                write_numbers(words(arguments).take(count).chain(["0"; 3]).take(3), out);
            }
        }
        out.push('\n');
        Ok(())
    }

    /// Whether an attribute needs no repair, as nearly all do. If so, a position is added to the box.
    fn take_sound_numbers(&mut self, keyword: &str, arguments: &str) -> bool {
        let mut values = DVec3::ZERO;
        let mut count = 0;
        for word in arguments.split_ascii_whitespace() {
            let Some(value) = word.parse().ok().filter(|_| count < 3) else { return false };
            values[count] = value;
            count += 1;
        }
        let is_whole = if keyword == "vt" { count >= 2 } else { count == 3 };
        let is_sound =
            is_whole && values.is_finite() && limits::check_coordinates(&values.as_vec3().to_array()).is_ok();
        if is_sound && keyword == "v" {
            self.low = self.low.min(values);
            self.high = self.high.max(values);
            return !self.writes_colors;
        }
        is_sound
    }

    fn write_position(&mut self, line: usize, arguments: &str, out: &mut String) -> Result<()> {
        let position = words(arguments).take(3);
        // A fourth number is a weight that only curves use. Six or seven are a position and a colour.
        let mut extra = words(arguments).skip(3).count();
        match Numbers::read("v", position.clone(), 3) {
            Ok(numbers) => {
                self.low = self.low.min(numbers.values.into());
                self.high = self.high.max(numbers.values.into());
                write_numbers(position, out);
            }
            Err(error) if position.filter(|word| is_printed_number(word)).count() == 3 => {
                self.warn("such vertices are left out, if no face uses them", line, &error);
                self.faults.insert(self.totals[0], format!("on line {line}: {error:#}"));
                out.push_str(" 0 0 0");
                extra = 0;
            }
            Err(error) => return Err(error),
        }
        ensure!(extra != 2, "v takes 3 numbers, or 6 or 7 with a colour, but has 5");
        ensure!(extra <= 4, "v takes at most 7 numbers");
        let color = words(arguments).skip(3).take(3);
        let numbers = (extra > 2).then(|| Numbers::<3>::read("v", color.clone(), 3)).transpose();
        match numbers.inspect_err(|error| self.warn("such colours are left out", line, error)) {
            Ok(Some(Numbers { values, .. })) => {
                self.brightest = values.into_iter().chain(self.brightest).reduce(f64::max);
                write_numbers(color, out);
            }
            _ if self.writes_colors => out.push_str(NO_COLOR),
            _ => {}
        }
        Ok(())
    }

    /// Between the passes: one more texture coordinate and normal, for the corners that have none.
    pub fn write_stand_ins(&self, out: &mut String) {
        for (attribute, _) in ATTRIBUTES.iter().zip(self.totals).skip(1).filter(|(_, total)| *total > 0) {
            out.extend([attribute.keyword, " 0 0 0\n"]);
        }
    }

    /// The second pass: writes a statement if it is a face.
    pub fn write_face(&mut self, statement: &Statement<'_>, out: &mut String) -> Result<()> {
        let (keyword, arguments) = statement.keyword_and_arguments();
        if let Some(attribute) = attribute_of(keyword) {
            self.seen[attribute] += 1;
            return Ok(());
        } else if keyword != "f" {
            self.grouping.follow(keyword, arguments);
            return Ok(());
        }
        if self.is_sound_face(arguments) {
            self.begin_face(out)?;
            out.extend([" ", arguments, "\n"]);
            return Ok(());
        }
        self.corners.clear();
        for word in words(arguments) {
            self.corners.push(self.corner(statement.line, word)?);
            limits::check(self.corners.len(), limits::POLYGON_CORNERS, "corners in one face")?;
        }
        if self.corners.len() < 3 {
            let fault = anyhow::anyhow!("a face needs 3 corners but has {}", self.corners.len());
            let is_last = self.text.trim_end().as_bytes().as_ptr_range().end == arguments.as_bytes().as_ptr_range().end;
            ensure!(!is_last, "{fault}; the file may be truncated");
            self.warn("such faces are left out", statement.line, &fault);
            return Ok(());
        }
        if let Some((index, fault)) = self.corners.iter().find_map(|corner| self.faults.get_key_value(&corner[0])) {
            bail!("vertex {index}, {fault}");
        }
        self.begin_face(out)?;
        // An attribute counts only if every corner has it.
        let is_complete = [0, 1, 2].map(|attribute| self.corners.iter().all(|corner| corner[attribute] != 0));
        for corner in &self.corners {
            let [position, uv, normal] =
                [0, 1, 2].map(|at| if is_complete[at] { corner[at] } else { self.totals[at] + 1 });
            // tobj takes an index for an attribute that the file lacks as none.
            write!(out, " {position}/{uv}/{normal}")?;
        }
        out.push('\n');
        Ok(())
    }

    fn begin_face(&mut self, out: &mut String) -> Result<()> {
        if let Some(group) = self.grouping.add_face() {
            writeln!(out, "g {group}")?;
        }
        out.push('f');
        Ok(())
    }

    /// Whether a face needs no repair, as nearly all do: each corner has a positive index, within range, for just the
    /// attributes that the file has. This one loop over its bytes spares the time that tobj takes to read them again.
    fn is_sound_face(&self, arguments: &str) -> bool {
        let mut corner = Corner::default();
        let mut place = 0;
        let mut count = 0;
        let fits = |(index, total): (&usize, usize)| (total.min(1)..=total).contains(index);
        for byte in arguments.bytes().chain([b' ']) {
            match byte {
                b'0' if corner[place] == 0 => return false,
                b'0'..=b'9' => corner[place] = corner[place].saturating_mul(10).saturating_add((byte - b'0').into()),
                b'/' if place < 2 => place += 1,
                b' ' if corner[0] != 0 && corner.iter().zip(self.totals).all(fits) => {
                    corner = Corner::default();
                    place = 0;
                    count += 1;
                }
                _ => return false,
            }
        }
        (3..=limits::POLYGON_CORNERS).contains(&count) && self.faults.is_empty()
    }

    /// A negative index counts back from what has been seen so far.
    fn corner(&self, line: usize, word: &str) -> Result<Corner> {
        let mut corner = Corner::default();
        for (place, field) in word.split(['/']).enumerate().filter(|(_, field)| !field.is_empty()) {
            let (attribute, index) = ATTRIBUTES.get(place).zip(field.parse::<i64>().ok()).with_context(|| {
                format!("{} is not a face corner such as 1, 1/2, 1//3 or 1/2/3", text::quoted(word))
            })?;
            let count = if index < 0 { self.seen[place] } else { self.totals[place] };
            let fault = || format!("{} index {index} is out of range: there are {count}", attribute.name);
            match attribute.left_out {
                _ if (1..=count as u64).contains(&index.unsigned_abs()) => {
                    corner[place] = if index < 0 { count as i64 + 1 + index } else { index } as usize;
                }
                Some(kind) => self.progress.warn_once(kind, || format!("line {line}: {}", fault())),
                None => bail!(fault()),
            }
        }
        ensure!(corner[0] != 0, "the face corner {} has no vertex", text::quoted(word));
        Ok(corner)
    }

    fn warn(&self, kind: &'static str, line: usize, error: &anyhow::Error) {
        self.progress.warn_once(kind, || format!("line {line}: {error:#}"));
    }
}

/// Writes words that [`text::number`] takes as Rust's own parser takes them.
fn write_numbers<'a>(words: impl Iterator<Item = &'a str>, out: &mut String) {
    words.for_each(|word| out.extend([" ", &text::plain_number(word)]));
}

/// Those that are too large or not finite count, as any compiler prints them.
fn is_printed_number(word: &str) -> bool {
    text::plain_number(word).parse::<f64>().is_ok() || word.contains(".#") || word.contains("nan(")
}
