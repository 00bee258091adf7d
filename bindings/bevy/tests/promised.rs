//! Every public item of the plugin, read from its source.

#[path = "../../../tests/pinned/listing.rs"]
mod listing;
#[path = "../../../tests/pinned/mod.rs"]
mod pinned;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// Private types have `pub` methods too, so only lines that name a public struct count.
#[test]
fn no_public_item_has_gone_or_changed() {
    let items = listing::public_items(files(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")));
    let types: BTreeSet<_> = items.iter().filter_map(|item| item.strip_prefix("struct ")?.split(' ').next()).collect();
    let is_public = |item: &&String| match item.split(' ').collect::<Vec<_>>()[..] {
        ["struct", ..] | ["pub", "use", ..] => true,
        ["impl", .., owner] | [owner, ..] => types.contains(owner),
        [] => false,
    };
    pinned::check("plugin.txt", items.iter().filter(is_public).cloned().collect());
}
