//! The committed header is the one that the sources give, and declares all that it ever has.

#[path = "../../../tests/pinned/mod.rs"]
mod pinned;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

#[test]
fn the_header_is_current() {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(package.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    let builder = cbindgen::Builder::new().with_config(config).with_src(package.join("src/lib.rs"));
    builder.generate().unwrap().write(&mut generated);
    let (path, generated) = (package.join("include/portcullis.h"), String::from_utf8(generated).unwrap());
    if std::env::var_os("PORTCULLIS_WRITE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap().lines().eq(generated.lines());
    assert!(is_current, "the header is out of date; run this test with PORTCULLIS_WRITE_HEADER=1");
}

/// A field is listed with its place in its struct, which with the types fixes the layout. Only a struct that begins
/// with its size may gain any.
#[test]
fn no_declaration_or_layout_has_gone_or_changed() {
    let header = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("include/portcullis.h")).unwrap();
    let lines = header.lines().map(str::trim).filter(|line| !line.starts_with("//") && !line.contains("extern \"C\""));
    let (directives, code): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with('#'));
    let mut present =
        BTreeSet::from_iter(directives.into_iter().filter(|line| line.starts_with("#define")).map(String::from));
    let (code, mut fields) = (code.join(" "), None::<Vec<&str>>);
    for statement in code.split(';').map(str::trim).filter(|statement| !statement.is_empty()) {
        if let Some(first) = statement.strip_prefix("typedef struct {") {
            fields = Some(vec![first.trim()]);
        } else if let Some(name) = statement.strip_prefix("} ") {
            let fields = fields.take().unwrap();
            present.extend(fields.iter().enumerate().map(|(place, field)| format!("{name}.{place}: {field}")));
            present.extend((fields[0] != "size_t size").then(|| format!("{name} has {} fields", fields.len())));
        } else if let Some(fields) = &mut fields {
            fields.push(statement);
        } else {
            present.insert(statement.into());
        }
    }
    pinned::check("header.txt", present);
}
