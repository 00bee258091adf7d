//! The library as a user's build finds it, from a folder outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{PACKAGE, run};

/// Builds the project in `tests/cmake`, and checks what it made.
fn build_project(source: &Path, build: &Path, option: &str) {
    run(Command::new("cmake").arg("-S").arg(source).arg("-B").arg(build).arg(option));
    run(Command::new("cmake").arg("--build").arg(build));
    for program in ["with_static", "with_shared"] {
        assert_eq!(run(&mut Command::new(build.join(program))), ["draw object 0"]);
    }
    if cfg!(target_os = "linux") {
        let needs = run(Command::new("readelf").arg("-d").arg(build.join("with_shared")));
        assert!(needs.iter().any(|line| line.contains("NEEDED") && line.contains("[libportcullis_c.so.0]")));
        let exported = run(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(build.join("libplugin.so")));
        assert_eq!(Vec::from_iter(exported.iter().filter(|name| !name.starts_with("portcullis_"))), ["main"]);
    }
}

#[test]
#[ignore = "needs CMake and pkg-config"]
fn needs_cmake_a_project_can_add_the_folder_or_find_what_is_installed() {
    let folder = tempfile::tempdir().unwrap();
    let [source, added, staged, prefix, found] =
        ["source", "added", "staged", "prefix", "found"].map(|name| folder.path().join(name));
    fs::create_dir(&source).unwrap();
    for file in ["tests/cmake/CMakeLists.txt", "examples/minimal.c"].map(|file| Path::new(PACKAGE).join(file)) {
        fs::copy(&file, source.join(file.file_name().unwrap())).unwrap();
    }
    build_project(&source, &added, &format!("-DPORTCULLIS_SOURCE={PACKAGE}"));
    run(Command::new("cmake").arg("--install").arg(&added).arg("--prefix").arg(&staged));
    // What is installed needs neither the build nor the place that it was installed to.
    fs::remove_dir_all(added).and_then(|()| fs::rename(staged, &prefix)).unwrap();
    assert!(fs::read_to_string(prefix.join("lib/cmake/engine/engine.cmake")).unwrap().contains("portcullis::static"));
    assert!(prefix.join("include/portcullis.hpp").exists());
    build_project(&source, &found, &format!("-DCMAKE_PREFIX_PATH={}", prefix.display()));

    let libraries = ["lib", "lib64"]
        .map(|name| prefix.join(name))
        .into_iter()
        .find(|path| path.join("pkgconfig").exists())
        .unwrap();
    let flags = run(Command::new("pkg-config")
        .args(["--cflags", "--libs", "portcullis"])
        .env("PKG_CONFIG_PATH", libraries.join("pkgconfig")));
    run(Command::new("cc")
        .arg(source.join("minimal.c"))
        .args(flags[0].split_whitespace())
        .arg("-o")
        .arg(found.join("plain")));
    assert_eq!(run(Command::new(found.join("plain")).env("LD_LIBRARY_PATH", libraries)), ["draw object 0"]);
}
