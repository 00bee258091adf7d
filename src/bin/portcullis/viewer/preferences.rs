//! What the viewer remembers between runs. `docs/viewer.md` describes the file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use portcullis::{Settings, Threads};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::controls::Controls;
use crate::formats::{files, text};
use crate::platform;
use crate::stage::culling::EffortName;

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
    /// What became of a file that was damaged.
    #[serde(skip)]
    pub damage: Option<String>,
    /// Whether such a file is still in place.
    #[serde(skip)]
    unsaved: bool,
}

/// A control that is remembered.
trait Stored {
    fn get(&self) -> Value;
    /// A value of the wrong kind changes nothing, and gives false.
    fn set(&mut self, value: &Value) -> bool;
}

impl<T: Serialize + DeserializeOwned> Stored for T {
    fn get(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    fn set(&mut self, value: &Value) -> bool {
        T::deserialize(value).map(|value| *self = value).is_ok()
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
    visit!(controls.settings; time_budget);
    visit!(controls; threads pipeline culled highlight_occluders map plot timeline depth depth_layer tile_costs);
    visit!(controls; depth_divisor shadows msaa lod lod_bias tint_lods vsync carts sections);
    if !flags.iter().any(|flag| flag == "effort") {
        let mut name = EffortName::from(controls.settings.effort);
        visit("effort", &mut name);
        controls.settings.effort = name.into();
    }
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
        Some(platform::settings_folder()?.join("viewer.json"))
    }

    /// A file that is missing reads as the defaults. So does what is damaged in one, and the file is then set aside.
    pub fn read(path: &Path) -> Self {
        let bytes = files::read_up_to(path, MAX_FILE_BYTES).unwrap_or_default();
        let parsed = serde_json::from_str::<Value>(&text::decode(&bytes, None).text);
        let mut fault = parsed.as_ref().err().map(ToString::to_string);
        let (file, mut preferences) = (parsed.unwrap_or_default(), Self::default());
        preferences.version.set(&file["version"]);
        if preferences.version == VERSION {
            preferences.window.set(&file["window"]);
            preferences.recent.set(&file["recent"]);
            preferences.panel.set(&file["panel"]);
            fault = Self::deserialize(&file).err().map(|error| error.to_string()).or_else(|| preferences.bad_control());
        } else if preferences.version < VERSION {
            fault.get_or_insert("it has no version".into());
        }
        if let Some(fault) = fault.filter(|_| files::exists(path)) {
            preferences.set_aside(path, &fault);
        }
        preferences.window.take_if(|size| size.iter().any(|side| *side < 200));
        preferences.recent.truncate(MAX_RECENT);
        preferences
    }

    fn bad_control(&self) -> Option<String> {
        let is_bad = |(key, value): &(&String, &Value)| {
            let (mut controls, mut is_taken) = (Controls::new(Settings::default(), 1), true);
            each_control(&mut controls, &[], |name, control| is_taken &= name != *key || control.set(value));
            !(is_taken && is_sound(&controls))
        };
        self.panel.iter().find(is_bad).map(|(key, value)| format!("{key} cannot be {value}"))
    }

    fn set_aside(&mut self, path: &Path, fault: &str) {
        let name = |number: u32| path.with_extension(format!("json.{number}.bak"));
        let backup = (1..1000).map(name).find(|backup| !files::exists(backup)).unwrap_or_else(|| name(1000));
        let moved = platform::rename_settings(path, &backup);
        self.unsaved = moved.is_err();
        let fate =
            moved.map_or_else(|error| format!("left as it is ({error})"), |()| format!("kept as {}", backup.display()));
        self.damage = Some(format!("{} is damaged: {fault}; it is {fate}", path.display()));
    }

    /// A later version's file is left alone, and so is a damaged one that has no backup.
    pub fn write(&mut self, path: &Path) -> Result<()> {
        if self.version > VERSION || self.unsaved {
            return Ok(());
        }
        self.version = VERSION;
        platform::write_settings(path, &serde_json::to_string_pretty(self)?)
            .with_context(|| format!("{}: cannot be written", path.display()))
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
        *self = Self { version: self.version, unsaved: self.unsaved, ..Self::default() };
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
        let (mut preferences, mut controls) = (Preferences::read(&path), Controls::new(Settings::default(), 2));
        preferences.restore(&mut controls, &["no_occlusion".into(), "shadows".into()]);
        assert_eq!(controls, expected);
        (expected.settings.occlusion, expected.shadows, expected.vsync) = (false, true, false);
        expected.sections.insert("Picture".into());
        expected.settings.effort = portcullis::Effort::Fast;
        expected.settings.time_budget = Some(std::time::Duration::from_micros(1500));

        preferences.remember(&expected, &[]);
        preferences.write(&path).unwrap();
        assert_eq!(restored(&path, &[]), expected);
        let Preferences { window, recent, .. } = Preferences::read(&path);
        assert_eq!((window, recent), (Some([800, 600]), vec!["a.obj".into()]));
    }

    #[test]
    fn a_damaged_file_is_kept_as_a_backup_and_a_later_one_in_place() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("viewer.json");
        let (wrong, later) = (r#"{"version": 1, "panel": {"map": 7}}"#, r#"{"version": 2, "panel": {"map": true}}"#);
        assert_eq!(Preferences::read(&path).damage, None);
        for (text, place) in
            [("{\"version\": 1, \"pan", "json.1.bak"), ("[]", "json.2.bak"), (wrong, "json.3.bak"), (later, "json")]
        {
            std::fs::write(&path, text).unwrap();
            let mut preferences = Preferences::read(&path);
            assert_eq!(preferences.damage.as_ref().is_some_and(|damage| damage.contains(place)), text != later);
            preferences.remember(&Controls::new(Settings::default(), 2), &[]);
            preferences.write(&path).unwrap();
            assert_eq!(std::fs::read_to_string(path.with_extension(place)).unwrap(), text);
            assert_eq!(
                (restored(&path, &[]), Preferences::read(&path).damage),
                (Controls::new(Settings::default(), 2), None)
            );
        }
    }
}
