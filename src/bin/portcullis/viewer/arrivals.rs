//! Picks what to open among the files that were dropped or chosen together.

use std::path::PathBuf;

use crate::formats;

#[derive(Debug, Default, PartialEq)]
pub struct Arrivals {
    pub level: Option<PathBuf>,
    pub cameras: Option<PathBuf>,
}

impl Arrivals {
    /// A model may come with its materials, buffers, textures and views, and a folder with other models deeper down.
    pub fn among(paths: &[PathBuf]) -> Self {
        let shallowest = |is_wanted: fn(&std::path::Path) -> bool| {
            paths.iter().rev().filter(|path| is_wanted(path)).min_by_key(|path| path.components().count()).cloned()
        };
        let cameras = shallowest(formats::is_camera_file);
        // Anything else is tried as a level, so that Intel's folder opens, and a wrong file gets its error.
        let other = || paths.iter().rfind(|path| !formats::is_camera_file(path)).cloned();
        Self { level: shallowest(formats::is_model).or_else(other), cameras }
    }
}

#[test]
fn the_model_and_its_views_are_told_from_all_else() {
    let among = |paths: &[&str]| Arrivals::among(&Vec::from_iter(paths.iter().map(PathBuf::from)));
    let arrivals = |level: Option<&str>, cameras: Option<&str>| Arrivals {
        level: level.map(Into::into),
        cameras: cameras.map(Into::into),
    };
    let folder = [
        "a/level.glb",
        "a/props/chair.glb",
        "a/._level.glb",
        "a/__MACOSX/._level.glb",
        "a/tour.CAMERAS",
        "a/._x.cameras",
        "a",
    ];
    assert_eq!(among(&folder), arrivals(Some("a/level.glb"), Some("a/tour.CAMERAS")));
    assert_eq!(among(&["tour.cameras"]), arrivals(None, Some("tour.cameras")));
    assert_eq!(among(&["Castle/Asset/ground.set", "Castle"]), arrivals(Some("Castle"), None));
    assert_eq!(among(&[]), Arrivals::default());
}
