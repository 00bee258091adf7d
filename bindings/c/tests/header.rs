//! The committed header is the one that the sources give.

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
