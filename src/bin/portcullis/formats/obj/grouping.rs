//! Follows the statements that say which object and material a face has.

use std::collections::HashMap;

use super::statements::name;

/// tobj holds a group's faces at about 100 bytes each until the group ends, so a long one is cut.
const MAX_GROUP_FACES: usize = 16_384;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub object: usize,
    pub material: usize,
}

pub struct Grouping {
    pub objects: Names,
    /// The empty name is the default material.
    pub materials: Names,
    /// The arguments of each `mtllib`.
    pub libraries: Vec<String>,
    /// One for each run of faces.
    pub groups: Vec<Key>,
    faces_in_group: usize,
    has_met_object: bool,
}

impl Default for Grouping {
    fn default() -> Self {
        Self {
            objects: Names::new("default"),
            materials: Names::new(""),
            libraries: Vec::new(),
            groups: Vec::new(),
            faces_in_group: 0,
            has_met_object: false,
        }
    }
}

impl Grouping {
    pub fn follow(&mut self, keyword: &str, arguments: &str) {
        let object = if arguments.is_empty() { "default" } else { name(arguments) };
        match keyword {
            // A group may be taken up again, but each `o` is an object of its own.
            "o" => {
                self.has_met_object = true;
                self.objects.choose(object);
                self.objects.numbers.clear();
            }
            "g" if !self.has_met_object => self.objects.choose(object),
            "usemtl" => self.materials.choose(name(arguments)),
            "mtllib" => self.libraries.push(name(arguments).to_owned()),
            _ => {}
        }
    }

    /// Returns the number of the group that the face begins, if it begins one.
    pub fn add_face(&mut self) -> Option<usize> {
        let key = Key { object: self.objects.number(), material: self.materials.number() };
        if self.groups.last() == Some(&key) && self.faces_in_group < MAX_GROUP_FACES {
            self.faces_in_group += 1;
            return None;
        }
        self.faces_in_group = 1;
        self.groups.push(key);
        Some(self.groups.len() - 1)
    }
}

/// Numbers names in the order in which faces first use them.
pub struct Names {
    pub used: Vec<String>,
    numbers: HashMap<String, usize>,
    chosen: String,
    number: Option<usize>,
}

impl Names {
    fn new(chosen: &str) -> Self {
        Self { used: Vec::new(), numbers: HashMap::new(), chosen: chosen.to_owned(), number: None }
    }

    fn choose(&mut self, name: &str) {
        name.clone_into(&mut self.chosen);
        self.number = None;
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
