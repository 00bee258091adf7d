//! The `MSFT_lod` extension.

use anyhow::{Context, Result, ensure};
use gltf_json as json;
use serde_json::Value;

use super::extensions::{count, extension};

/// The nodes that stand in for a node as it grows smaller on screen.
pub fn coarser_nodes(root: &json::Root, node: &json::Node) -> Result<Vec<usize>> {
    let Some(extension) = extension!(node, "MSFT_lod") else {
        return Ok(Vec::new());
    };
    let is_one_mesh = |node: &json::Node| {
        node.mesh.is_some_and(|mesh| mesh.value() < root.meshes.len())
            && node.children.iter().flatten().next().is_none()
    };
    ensure!(is_one_mesh(node), "it is not a single mesh");
    let coarser = |id: &Value| {
        let index = count(id).filter(|index| *index < root.nodes.len());
        let index = index.with_context(|| format!("there is no node {id}"))?;
        ensure!(is_one_mesh(&root.nodes[index]), "node {index} is not a single mesh");
        Ok(index)
    };
    extension["ids"].as_array().context("\"ids\" is not a list")?.iter().map(coarser).collect()
}

/// The least share of the picture's height for each level. The file gives shares of its area.
pub fn least_sizes(node: &json::Node) -> Option<Vec<f32>> {
    let extras: Value = serde_json::from_str(node.extras.as_ref()?.get()).ok()?;
    extras["MSFT_screencoverage"].as_array()?.iter().map(|share| Some(share.as_f64()?.sqrt() as f32)).collect()
}
