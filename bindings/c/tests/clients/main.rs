//! Builds programs in C and C++ against the libraries, and runs them. It needs `cc` and `c++`, as GCC or Clang.

#![cfg(unix)]

mod packaging;
mod tour;
mod town;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tour::Tour;
use town::Town;

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");
const CRATES: usize = 2000;

/// The lines that a command prints. It must succeed.
fn run(command: &mut Command) -> Vec<String> {
    let output = command.current_dir(PACKAGE).output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Builds and runs a client: one in C with the static library and AddressSanitizer, or one in C++ with the shared one.
fn client(source: &str) -> Vec<String> {
    let (folder, is_c) = (scratch(&source.replace('/', "-")), source.ends_with(".c"));
    fs::write(folder.join("town.h"), Town::new(CRATES).header()).unwrap();
    // Cargo builds the libraries beside the test.
    let libraries = std::env::current_exe().unwrap().with_file_name("");
    let mut compiler = Command::new(if is_c { "cc" } else { "c++" });
    compiler.args([source, "-Iinclude", "-Wall", "-Wextra", "-Werror", "-pedantic", "-pthread"]).arg("-I").arg(&folder);
    if is_c {
        compiler
            .args(["-std=c99", "-fsanitize=address"])
            .arg(libraries.join("libportcullis_c.a"))
            .args(["-lm", "-ldl"]);
    } else {
        compiler.args(["-std=c++17", "-lportcullis_c", "-L"]).arg(&libraries);
        compiler.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(&libraries);
    }
    run(compiler.arg("-o").arg(folder.join("client")));
    run(&mut Command::new(folder.join("client")))
}

fn assert_same(printed: &[String], expected: &[String]) {
    printed.iter().zip(expected).for_each(|(printed, expected)| assert_eq!(printed, expected));
    assert_eq!(printed.len(), expected.len());
}

#[test]
fn c_gets_what_rust_gets() {
    assert_same(&client("tests/clients/tour.c"), &Tour::begin(&Town::new(CRATES)).finish());
}

#[test]
fn cpp_gets_the_same_masks_with_any_threads() {
    let views = Tour::begin(&Town::new(CRATES)).lines;
    let kept = |view: &String| view.split(' ').nth(1).unwrap().parse::<usize>().unwrap();
    assert!(views.iter().all(|view| (100..CRATES * 3 / 4).contains(&kept(view))), "{views:?}");
    assert_same(&client("tests/clients/engine.cpp"), &[&views[..]; 3].concat());
}

#[test]
fn mistakes_get_a_status_and_a_message() {
    assert_eq!(client("tests/clients/mistakes.c"), [env!("CARGO_PKG_VERSION")]);
}

#[test]
fn the_example_draws_only_the_crate_before_the_wall() {
    assert_eq!(client("examples/minimal.c"), ["draw object 0"]);
}

#[test]
fn the_example_is_also_cpp() {
    let copy = scratch("copy").join("minimal.cpp");
    fs::copy(Path::new(PACKAGE).join("examples/minimal.c"), &copy).unwrap();
    assert_eq!(client(copy.to_str().unwrap()), ["draw object 0"]);
}

#[test]
fn the_cpp_header_owns_and_iterates() {
    assert_eq!(client("examples/minimal.cpp"), ["draw object 0"]);
    assert_same(&client("tests/clients/owning.cpp"), &Tour::begin(&Town::new(CRATES)).lines);
}

#[test]
fn lights_changing_meshes_efforts_deadlines_and_pieces_reach_cpp() {
    assert_eq!(client("tests/clients/living.cpp"), ["done"]);
}
