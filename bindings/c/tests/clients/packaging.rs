//! The library as a user's build finds it, from a folder outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{PACKAGE, run};

/// Builds the project in `tests/cmake`, and checks what it made.
fn build_project(source: &Path, build: &Path, options: &[&str]) {
    run(Command::new("cmake").arg("-S").arg(source).arg("-B").arg(build).args(options));
    // Cargo would put its output elsewhere for this, and build for a target that is not there.
    run(Command::new("cmake").arg("--build").arg(build).env("CARGO_BUILD_TARGET", "riscv64gc-unknown-none-elf"));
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
#[ignore = "needs CMake and pkg-config, and on Linux Clang and lld"]
fn needs_cmake_a_project_can_add_the_folder_or_find_what_is_installed() {
    let folder = tempfile::tempdir().unwrap();
    let [source, added, staged, prefix, found] =
        ["source", "added", "staged", "prefix", "found"].map(|name| folder.path().join(name));
    fs::create_dir(&source).unwrap();
    for file in ["tests/cmake/CMakeLists.txt", "examples/minimal.c"].map(|file| Path::new(PACKAGE).join(file)) {
        fs::copy(&file, source.join(file.file_name().unwrap())).unwrap();
    }
    build_project(&source, &added, &[&format!("-DPORTCULLIS_SOURCE={PACKAGE}")]);
    if cfg!(target_os = "linux") {
        // Rust's part is not built again, since its folder is the same.
        fs::remove_file(added.join("CMakeCache.txt"))
            .and_then(|()| fs::remove_dir_all(added.join("portcullis/lib")))
            .unwrap();
        let llvm = ["-DCMAKE_C_COMPILER=clang", "-DCMAKE_LINKER=ld.lld", "-DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=lld"];
        build_project(&source, &added, &[&llvm[..], &[&format!("-DPORTCULLIS_SOURCE={PACKAGE}")]].concat());
    }
    run(Command::new("cmake").arg("--install").arg(&added).arg("--prefix").arg(&staged));
    // What is installed needs neither the build nor the place that it was installed to.
    fs::remove_dir_all(added).and_then(|()| fs::rename(staged, &prefix)).unwrap();
    assert!(fs::read_to_string(prefix.join("lib/cmake/engine/engine.cmake")).unwrap().contains("portcullis::static"));
    assert!(prefix.join("include/portcullis.hpp").exists());
    build_project(&source, &found, &[&format!("-DCMAKE_PREFIX_PATH={}", prefix.display())]);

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

#[test]
#[ignore = "needs CMake"]
fn needs_cmake_each_architecture_of_macos_becomes_a_rust_target() {
    let script = crate::scratch("targets").join("targets.cmake");
    let targets = |settings: &str| {
        let include = format!("include(\"{PACKAGE}/cmake/portcullis-rust-targets.cmake\")");
        let print = "execute_process(COMMAND ${CMAKE_COMMAND} -E echo ${targets})";
        fs::write(&script, format!("{settings}\n{include}\nportcullis_rust_targets(targets)\n{print}\n")).unwrap();
        run(Command::new("cmake").arg("-P").arg(&script).env("CARGO_BUILD_TARGET", "from-the-environment"))
    };
    let universal = "set(CMAKE_SYSTEM_NAME Darwin)\nset(CMAKE_OSX_ARCHITECTURES arm64 x86_64)";
    assert_eq!(targets(universal), ["aarch64-apple-darwin x86_64-apple-darwin"]);
    assert_eq!([targets(""), targets("set(PORTCULLIS_RUST_TARGET given)")], [["from-the-environment"], ["given"]]);
}
