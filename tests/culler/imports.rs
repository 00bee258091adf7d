//! The library's imports point one way, and its types have a name each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each folder may name itself and those after it. The public types, in `src/` itself, come before all.
const ORDER: [&str; 15] = [
    "frame",
    "frame/threads",
    "kernel/shadows",
    "kernel/objects",
    "kernel/occluders",
    "kernel/raster",
    "kernel/depth",
    "kernel/view",
    "kernel",
    "world",
    "world/mesh/thorough",
    "world/mesh/quick",
    "world/mesh",
    "world/bvh",
    "simd",
];
/// The plain shapes and containers in `world` itself, which its folders build on.
const SHARED: [&str; 5] = ["world/Aabb", "world/Obb", "world/Share", "world/SharedArray", "world/bytes"];
const MAX_FILES: usize = 14;

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> {
    source().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path())
}

fn add_paths(prefix: &Path, tree: &syn::UseTree, paths: &mut Vec<PathBuf>) {
    match tree {
        syn::UseTree::Path(path) if path.ident == "crate" => add_paths(Path::new("/"), &path.tree, paths),
        syn::UseTree::Path(path) if path.ident == "super" => add_paths(prefix.parent().unwrap(), &path.tree, paths),
        syn::UseTree::Path(path) => add_paths(&prefix.join(path.ident.to_string()), &path.tree, paths),
        syn::UseTree::Group(group) => group.items.iter().for_each(|tree| add_paths(prefix, tree, paths)),
        syn::UseTree::Name(name) => paths.push(prefix.join(name.ident.to_string())),
        _ => paths.push(prefix.into()),
    }
}

/// Items of other crates seem to lie within the file's own module.
fn imports(folder: &str, file: &Path) -> Vec<PathBuf> {
    let name = file.file_stem().filter(|name| *name != "mod").unwrap_or_default();
    let (module, mut paths) = (Path::new("/").join(folder).join(name), Vec::new());
    for item in syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap().items {
        if let syn::Item::Use(item) = item {
            add_paths(&module, &item.tree, &mut paths);
        }
    }
    paths.iter().map(|path| path.strip_prefix("/").unwrap().into()).collect()
}

#[test]
fn imports_point_down_the_list_of_folders() {
    let mut crossings = 0;
    for (rank, folder) in ORDER.into_iter().enumerate() {
        for file in entries(folder).filter(|path| path.is_file()) {
            for path in imports(folder, &file) {
                let owner =
                    path.ancestors().find_map(|ancestor| ORDER.iter().position(|other| ancestor == Path::new(other)));
                let shared = folder.starts_with("world") && SHARED.iter().any(|shared| path == Path::new(shared));
                let is_reexport = file.ends_with("mod.rs") && path.starts_with(folder);
                assert!(shared || is_reexport || owner.is_some_and(|owner| owner >= rank), "{file:?} imports {path:?}");
                crossings += usize::from(owner != Some(rank));
            }
        }
    }
    assert!(crossings > 100, "only {crossings} imports were found");
}

#[test]
fn every_folder_is_listed_and_small() {
    for folder in ORDER.into_iter().chain([""]) {
        let (files, inner): (Vec<_>, Vec<_>) = entries(folder).partition(|path| path.is_file());
        assert!(folder.is_empty() || files.len() <= MAX_FILES, "{folder} has {} files", files.len());
        for path in inner {
            assert!(ORDER.iter().chain(&["bin"]).any(|listed| source().join(listed) == path), "{path:?} is not listed");
        }
    }
}

/// The files of one folder, by name, each with those of them that it imports.
fn imports_within(folder: &str) -> BTreeMap<String, BTreeSet<String>> {
    let files = entries(folder).filter(|path| path.is_file() && !path.ends_with("mod.rs") && !path.ends_with("lib.rs"));
    let sibling = |path: PathBuf| Some(path.strip_prefix(folder).ok()?.iter().next()?.to_str()?.to_owned());
    let with_imports = |file: PathBuf| {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        (name.clone(), imports(folder, &file).into_iter().filter_map(sibling).filter(|other| *other != name).collect())
    };
    files.map(with_imports).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for folder in ORDER {
        // Files that import none of those that are left are taken away, until only circles remain.
        let mut files = imports_within(folder);
        while let Some(leaf) = files.iter().find(|(_, imports)| !imports.iter().any(|other| files.contains_key(other)))
        {
            files.remove(&leaf.0.clone());
        }
        assert!(files.is_empty(), "in {folder}: {files:?}");
    }
    assert!(imports_within("kernel/depth")["buffer"].contains("bins"));
}

#[test]
fn no_two_types_share_a_name() {
    let mut files_by_name = BTreeMap::new();
    for file in ORDER.into_iter().chain([""]).flat_map(entries).filter(|path| path.is_file()) {
        for item in syn::parse_file(&std::fs::read_to_string(&file).unwrap()).unwrap().items {
            let name = match item {
                syn::Item::Struct(item) => item.ident,
                syn::Item::Enum(item) => item.ident,
                syn::Item::Type(item) => item.ident,
                _ => continue,
            };
            assert_eq!(files_by_name.insert(name.to_string(), file.clone()), None, "{name} is in {file:?} too");
        }
    }
    assert!(files_by_name.len() > 100);
}
