//! What the viewer remembers between runs. `docs/viewer.md` describes the file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use portcullis::{Settings, Threads};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::controls::Controls;
use crate::formats::{files, text};

const VERSION: u32 = 1;
const MAX_RECENT: usize = 8;
const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    version: u32,
    /// The window's size in logical pixels.
    pub window: Option<[u32; 2]>,
    /// Newest first.
    pub recent: Vec<PathBuf>,
    panel: Map<String, Value>,
}

/// A control that is remembered.
trait Stored {
    fn get(&self) -> Value;
    /// A value of the wrong kind changes nothing.
    fn set(&mut self, value: &Value);
}

impl<T: Serialize + DeserializeOwned> Stored for T {
    fn get(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    fn set(&mut self, value: &Value) {
        T::deserialize(value).into_iter().for_each(|value| *self = value);
    }
}

/// Calls `visit` with each remembered control and its key, but for those that a flag of the same name has set.
fn each_control(controls: &mut Controls, flags: &[String], mut visit: impl FnMut(&str, &mut dyn Stored)) {
    macro_rules! visit {
        ($owner:expr; $($field:ident)*) => {
            $(if !flags.iter().any(|flag| flag.trim_start_matches("no_") == stringify!($field)) {
                visit(stringify!($field), &mut $owner.$field);
            })*
        };
    }
    visit!(controls.settings; occlusion frustum coherent occluder_threshold occludee_threshold triangle_budget tasks);
    visit!(controls; threads pipeline culled highlight_occluders map plot timeline depth depth_layer tile_costs);
    visit!(controls; depth_divisor shadows msaa lod lod_bias tint_lods vsync carts);
    if !flags.iter().any(|flag| flag == "threads") {
        visit("multithreading", &mut controls.multithreading);
    }
}

fn is_sound(controls: &Controls) -> bool {
    let Settings { occluder_threshold, occludee_threshold, tasks, .. } = controls.settings;
    [occluder_threshold, occludee_threshold].iter().all(|threshold| (0.0..f32::INFINITY).contains(threshold))
        && tasks.is_none_or(|tasks| (1..=Settings::MAX_TASKS).contains(&tasks))
        && (1..=Threads::MAX).contains(&controls.threads)
        && (1..=8).contains(&controls.depth_divisor)
        && controls.lod_bias.is_finite()
        && controls.lod_bias > 0.0
}

impl Preferences {
    pub fn path() -> Option<PathBuf> {
        Some(dirs::config_dir()?.join("portcullis").join("viewer.json"))
    }

    /// A file that is missing or damaged reads as the defaults.
    pub fn read(path: &Path) -> Self {
        let bytes = files::read_up_to(path, MAX_FILE_BYTES).unwrap_or_default();
        let file: Value = serde_json::from_str(&text::decode(&bytes, None).text).unwrap_or_default();
        let mut preferences = Self::default();
        preferences.version.set(&file["version"]);
        if preferences.version == VERSION {
            preferences.window.set(&file["window"]);
            preferences.recent.set(&file["recent"]);
            preferences.panel.set(&file["panel"]);
        }
        preferences.window.take_if(|size| size.iter().any(|side| *side < 200));
        preferences.recent.truncate(MAX_RECENT);
        preferences
    }

    /// A later version's file is left alone.
    pub fn write(&mut self, path: &Path) -> Result<()> {
        if self.version > VERSION {
            return Ok(());
        }
        self.version = VERSION;
        let draft = path.with_extension(std::process::id().to_string());
        let write = || {
            path.parent().map(std::fs::create_dir_all).transpose()?;
            std::fs::write(&draft, serde_json::to_string_pretty(self)?)?;
            anyhow::Ok(std::fs::rename(&draft, path)?)
        };
        write().with_context(|| format!("{}: cannot be written", path.display()))
    }

    /// `flags` are the names of those that were given.
    pub fn restore(&self, controls: &mut Controls, flags: &[String]) {
        for (key, value) in &self.panel {
            let mut changed = controls.clone();
            each_control(&mut changed, flags, |name, control| {
                if name == key {
                    control.set(value);
                }
            });
            if is_sound(&changed) {
                *controls = changed;
            }
        }
    }

    /// What a flag set holds for one run only.
    pub fn remember(&mut self, controls: &Controls, flags: &[String]) {
        each_control(&mut controls.clone(), flags, |key, control| _ = self.panel.insert(key.into(), control.get()));
    }

    pub fn add_recent(&mut self, path: &Path) {
        // JSON cannot hold a name that is not Unicode.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        self.recent.retain(|other| *other != path);
        self.recent.insert(0, path);
        self.recent.truncate(MAX_RECENT);
    }

    pub fn reset(&mut self) {
        *self = Self { version: self.version, ..Self::default() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::controls::DepthDisplay;

    fn restored(path: &Path, flags: &[&str]) -> Controls {
        let mut controls = Controls::new(Settings::default(), 2);
        Preferences::read(path).restore(&mut controls, &Vec::from_iter(flags.iter().map(ToString::to_string)));
        controls
    }

    #[test]
    fn version_1_opens_whole_and_flags_win() {
        let folder = tempfile::tempdir().unwrap();
        let (path, usual) = (folder.path().join("viewer.json"), Controls::new(Settings::default(), 2));
        let panel =
            r#"{"occlusion": false, "shadows": true, "depth": "Inset", "lod_bias": 2.0, "threads": 0, "map": 7}"#;
        std::fs::write(
            &path,
            format!(r#"{{"version": 1, "window": [800, 600], "recent": ["a.obj"], "panel": {panel}}}"#),
        )
        .unwrap();
        let mut expected = Controls { depth: DepthDisplay::Inset, lod_bias: 2.0, ..usual };
        assert_eq!(restored(&path, &["no_occlusion", "shadows"]), expected);
        (expected.settings.occlusion, expected.shadows, expected.vsync) = (false, true, false);

        let mut preferences = Preferences::read(&path);
        preferences.remember(&expected, &[]);
        preferences.write(&path).unwrap();
        assert_eq!(restored(&path, &[]), expected);
        let Preferences { window, recent, .. } = Preferences::read(&path);
        assert_eq!((window, recent), (Some([800, 600]), vec!["a.obj".into()]));
    }

    #[test]
    fn a_damaged_file_is_replaced_and_a_later_one_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("viewer.json");
        for (text, kept) in
            [("{\"version\": 1, \"pan", false), ("[]", false), (r#"{"version": 2, "panel": {"map": true}}"#, true)]
        {
            std::fs::write(&path, text).unwrap();
            assert_eq!(restored(&path, &[]), Controls::new(Settings::default(), 2));
            Preferences::read(&path).write(&path).unwrap();
            assert_eq!(std::fs::read_to_string(&path).unwrap() == text, kept);
        }
    }
}
