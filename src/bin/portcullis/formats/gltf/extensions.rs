//! What to do about each extension that a file names.

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::formats::text;
use crate::progress::Progress;

/// Those that change geometry, and are read.
const READ: [&str; 7] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "KHR_draco_mesh_compression",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "MSFT_lod",
];
/// An extension with one of these in its name changes no geometry.
const HARMLESS: [&str; 20] = [
    "animation",
    "audio",
    "blend",
    "collision",
    "features",
    "hoverability",
    "interactivity",
    "light",
    "manifold",
    "material",
    "metadata",
    "occlusionRoughness",
    "outline",
    "packing",
    "physics",
    "rigid",
    "selectability",
    "technique",
    "texture",
    "xmp",
];

/// Of the extensions that may change geometry and are not read, refuses the required and warns of the rest.
pub fn check(used: &Value, required: &Value, progress: &Progress) -> Result<()> {
    let unread = |names: &Value| {
        let names = names.as_array().into_iter().flatten().filter_map(Value::as_str);
        let names = names.filter(|name| !READ.contains(name) && !HARMLESS.iter().any(|word| name.contains(word)));
        names.map(text::quoted).collect::<Vec<_>>().join(" and ")
    };
    let [used, required] = [used, required].map(unread);
    ensure!(required.is_empty(), "it requires {required}, which is not supported; export it without");
    if !used.is_empty() {
        progress.warn("extensions are ignored", format!("{used} is ignored, though it may change geometry"));
    }
    Ok(())
}

/// A count or an index in an extension.
pub fn count(value: &Value) -> Option<usize> {
    value.as_f64().filter(|count| *count >= 0.0 && count.fract() == 0.0).map(|count| count as usize)
}

/// An item's extension of some name, if it has it.
macro_rules! extension {
    ($item:expr, $name:expr) => {
        $item.extensions.as_ref().and_then(|extensions| extensions.others.get($name))
    };
}
pub(super) use extension;
