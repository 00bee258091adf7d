//! Reads faces, and the statements that group them.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use glam::DVec3;

use super::polygon::triangulate;
use super::statements::{self, name, words};
use super::vertices::{ATTRIBUTES, Corner, Vertices, attribute_of};
use crate::formats::text;
use crate::level::{Vertex, limits};
use crate::progress::Progress;

/// A corner is looked for among this many earlier uses of its position. Beyond that it becomes a vertex of its own.
const SEARCHED_USES: usize = 8;

pub struct Faces {
    /// In the order of their keys.
    pub parts: Vec<Triangles>,
    pub objects: Vec<String>,
    /// The empty name is the default material.
    pub materials: Vec<String>,
    /// The arguments of each `mtllib`.
    pub libraries: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub object: usize,
    pub material: usize,
}

/// All that share an object and a material.
pub struct Triangles {
    pub key: Key,
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

/// A corner that has become a vertex of a part.
struct Use {
    corner: Corner,
    part: u32,
    vertex: u32,
    /// The same position's use before this, or `u32::MAX`.
    earlier: u32,
}

#[derive(Default)]
struct Builder {
    parts: Vec<Triangles>,
    numbers: HashMap<Key, usize>,
    current: usize,
    uses: Vec<Use>,
    /// By position, its latest use.
    latest: Vec<u32>,
    /// For the face at hand.
    indices: Vec<u32>,
    points: Vec<DVec3>,
    order: Vec<usize>,
}

impl Builder {
    fn add_face(&mut self, key: Key, corners: &[Corner], vertices: &Vertices) -> Result<()> {
        if self.parts.get(self.current).is_none_or(|part| part.key != key) {
            self.current = *self.numbers.entry(key).or_insert_with(|| {
                self.parts.push(Triangles { key, vertices: Vec::new(), indices: Vec::new() });
                self.parts.len() - 1
            });
        }
        // An attribute counts only if every corner has it.
        let complete = [0, 1, 2].map(|attribute| corners.iter().all(|corner| corner[attribute] != 0));
        self.indices.clear();
        for corner in corners {
            let index = self.index([0, 1, 2].map(|at| corner[at] * u32::from(complete[at])), vertices)?;
            self.indices.push(index);
        }
        let part = &mut self.parts[self.current];
        if corners.len() == 3 {
            part.indices.extend(&self.indices);
        } else {
            self.points.clear();
            self.points.extend(self.indices.iter().map(|index| part.vertices[*index as usize].position.as_dvec3()));
            triangulate(&self.points, &mut self.order);
            part.indices.extend(self.order.iter().map(|corner| self.indices[*corner]));
        }
        Ok(())
    }

    fn index(&mut self, corner: Corner, vertices: &Vertices) -> Result<u32> {
        let (latest, part) = (&mut self.latest[corner[0] as usize - 1], self.current as u32);
        let uses = std::iter::successors(self.uses.get(*latest as usize), |used| self.uses.get(used.earlier as usize));
        if let Some(used) = uses.take(SEARCHED_USES).find(|used| used.corner == corner && used.part == part) {
            return Ok(used.vertex);
        }
        let own = &mut self.parts[self.current].vertices;
        let (vertex, earlier) = (own.len() as u32, std::mem::replace(latest, self.uses.len() as u32));
        self.uses.push(Use { corner, part, vertex, earlier });
        own.push(vertices.vertex(corner)?);
        Ok(vertex)
    }
}

pub fn read(text: &str, vertices: &Vertices, progress: &Progress) -> Result<Faces> {
    progress.step("Reading faces");
    let mut builder = Builder { latest: vec![u32::MAX; vertices.values[0].len()], ..Builder::default() };
    let (mut objects, mut materials, mut libraries) = (Names::new("default"), Names::new(""), Vec::new());
    let (mut seen, mut corners, mut before_any_object) = ([0; 3], Vec::new(), true);
    statements::for_each(text, progress, |line, keyword, arguments| {
        match keyword {
            "f" => {
                corners.clear();
                for word in words(arguments) {
                    corners.push(corner(line, word, seen, vertices, progress)?);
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
                builder.add_face(Key { object: objects.number(), material: materials.number() }, &corners, vertices)?;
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
            "mtllib" => libraries.push(name(arguments).to_owned()),
            _ => attribute_of(keyword).into_iter().for_each(|attribute| seen[attribute] += 1),
        }
        Ok(())
    })?;
    builder.parts.sort_unstable_by_key(|part| part.key);
    Ok(Faces { parts: builder.parts, objects: objects.used, materials: materials.used, libraries })
}

/// A negative index counts back from what has been `seen` so far.
fn corner(line: usize, word: &str, seen: [usize; 3], vertices: &Vertices, progress: &Progress) -> Result<Corner> {
    let mut corner = Corner::default();
    for (place, field) in word.split(['/']).enumerate().filter(|(_, field)| !field.is_empty()) {
        let (Some(attribute), Ok(index)) = (ATTRIBUTES.get(place), field.parse::<i64>()) else {
            bail!("{} is not a face corner such as 1, 1/2, 1//3 or 1/2/3", text::quoted(word));
        };
        let count = if index < 0 { seen[place] } else { vertices.values[place].len() };
        let fault = || format!("{} index {index} is out of range: there are {count}", attribute.name);
        match attribute.left_out {
            _ if (1..=count as u64).contains(&index.unsigned_abs()) => {
                corner[place] = if index < 0 { count as i64 + 1 + index } else { index } as u32;
            }
            Some(kind) => progress.warn_once(kind, || format!("line {line}: {}", fault())),
            None => bail!(fault()),
        }
    }
    ensure!(corner[0] != 0, "the face corner {} has no vertex", text::quoted(word));
    Ok(corner)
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
