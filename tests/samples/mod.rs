//! Small scenes of our own in every format, for the tests of both the parsers and the command.

use tempfile::TempDir;

/// A scratch folder with a copy of them.
pub fn copy() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    include_dir::include_dir!("$CARGO_MANIFEST_DIR/tests/samples").extract(&folder).unwrap();
    folder
}
