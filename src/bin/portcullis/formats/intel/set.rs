//! Intel's `.set` files: a hierarchy of nodes, as text.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use glam::{Affine3A, DAffine3, DVec3};

use crate::formats::text;

pub struct Model {
    pub node: usize,
    pub line: usize,
    /// Left-handed, to the world.
    pub transform: Affine3A,
    pub mesh: String,
    pub materials: Vec<String>,
}

struct Node<'a> {
    line: usize,
    /// Each key with its line and value.
    entries: HashMap<String, (usize, &'a str)>,
}

impl<'a> Node<'a> {
    fn parse<T>(&self, key: &str, parse: impl Fn(&'a str) -> Result<T>) -> Result<T> {
        let missing = || format!("line {}: the node has no {key}; the file may be truncated", self.line);
        let (line, value) = self.entries.get(&key.to_ascii_lowercase()).with_context(missing)?;
        parse(value).with_context(|| format!("line {line}: {key}"))
    }
}

pub fn key_and_value(line: &str) -> Option<(&str, &str)> {
    line.split("//").next()?.split_once('=').map(|(key, value)| (key.trim(), value.trim()))
}

pub fn parse(text: &str) -> Result<Vec<Model>> {
    let nodes = nodes(text)?;
    let mut worlds: Vec<DAffine3> = Vec::with_capacity(nodes.len());
    let mut models = Vec::new();
    for (number, node) in nodes.iter().enumerate() {
        let earlier = |value: &str| {
            let index = value.parse::<usize>().ok().filter(|index| *index < number);
            index.with_context(|| format!("{} is not the number of an earlier node", text::quoted(value)))
        };
        let parent =
            node.parse("parent", |value| Ok(if value == "-1" { DAffine3::IDENTITY } else { worlds[earlier(value)?] }))?;
        let [x, y, z, w] = ["matrixRow0", "matrixRow1", "matrixRow2", "matrixRow3"].map(|key| node.parse(key, row));
        worlds.push(parent * DAffine3::from_cols(x?, y?, z?, w?));
        if node.parse("type", Ok)? != "model" {
            continue;
        }
        let source =
            if node.entries.contains_key("instance") { &nodes[node.parse("instance", earlier)?] } else { node };
        let count: usize = node.parse("meshcount", |value| Ok(value.parse()?))?;
        let materials = (0..count).map(|index| Ok(node.parse(&format!("material{index}"), Ok)?.to_owned()));
        models.push(Model {
            node: number,
            line: node.line,
            transform: worlds[number].as_affine3a(),
            mesh: source.parse("name", Ok)?.to_owned(),
            materials: materials.collect::<Result<_>>()?,
        });
    }
    Ok(models)
}

fn nodes(text: &str) -> Result<Vec<Node<'_>>> {
    let mut nodes: Vec<Node<'_>> = Vec::new();
    for (number, line) in text::lines(text).filter(|(_, line)| !line.is_empty() && !line.starts_with("//")) {
        if line.starts_with('[') {
            let expected = format!("[node {}]", nodes.len());
            ensure!(line.starts_with(&expected), "line {number}: expected {expected} but found {}", text::quoted(line));
            nodes.push(Node { line: number, entries: HashMap::new() });
        } else if let (Some(node), Some((key, value))) = (nodes.last_mut(), key_and_value(line)) {
            node.entries.insert(key.to_ascii_lowercase(), (number, value));
        } else {
            bail!("line {number}: expected [node N] or key = value but found {}", text::quoted(line));
        }
    }
    ensure!(!nodes.is_empty(), "no nodes");
    Ok(nodes)
}

fn row(value: &str) -> Result<DVec3> {
    let numbers = value.split_whitespace().map(text::number).collect::<Result<Vec<_>>>()?;
    ensure!(numbers.len() == 4, "expected 4 numbers but found {}", numbers.len());
    Ok(DVec3::from_slice(&numbers))
}
