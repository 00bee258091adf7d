//! Holds the public interface against the lists in this folder, which only ever grow.

use std::collections::BTreeSet;
use std::path::Path;

/// Fails if a line of the list is gone from `present`; or if one is new, until `PORTCULLIS_PIN=1` adds it.
pub fn check(list: &str, present: BTreeSet<String>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned").join(list);
    let pinned: BTreeSet<String> = std::fs::read_to_string(&path).unwrap().lines().map(str::to_owned).collect();
    let (gone, new) = (Vec::from_iter(pinned.difference(&present)), Vec::from_iter(present.difference(&pinned)));
    assert!(gone.is_empty(), "users rely on these, which have gone or changed: {gone:#?}\nThese are new: {new:#?}");
    if std::env::var_os("PORTCULLIS_PIN").is_some() {
        std::fs::write(path, present.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    } else {
        assert!(new.is_empty(), "to promise these for good, run again with PORTCULLIS_PIN=1: {new:#?}");
    }
}
