//! The dialog that opens a level. It needs nothing of the desktop, so it works the same on each.

use std::path::{Path, PathBuf};

use egui::{Align2, Key, Ui};

use super::theme;
use crate::formats;
use crate::terminal::printable;

struct Entry {
    is_file: bool,
    path: PathBuf,
}

#[derive(Default)]
pub struct OpenDialog {
    /// Newest first.
    pub recent: Vec<PathBuf>,
    /// For the window to take.
    pub chosen: Option<PathBuf>,
    shown: bool,
    folder: PathBuf,
    typed: String,
    /// Whether the field is to be selected, so that typing replaces it.
    is_fresh: bool,
    entries: Vec<Entry>,
    problem: Option<String>,
}

impl OpenDialog {
    pub fn start(&mut self) {
        let last = self.recent.first().and_then(|path| path.parent()).filter(|folder| folder.is_dir());
        self.enter(last.map_or_else(|| std::env::current_dir().unwrap_or_default(), Path::to_owned));
        self.shown = true;
    }

    /// The paths that it shows.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let paths = self.entries.iter().map(|entry| &entry.path).chain(&self.recent);
        paths.take_while(|_| self.shown).filter_map(|path| path.to_str())
    }

    fn enter(&mut self, folder: PathBuf) {
        let listing = folder.read_dir();
        self.problem = listing.as_ref().err().map(ToString::to_string);
        let paths = listing
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let entries = paths
            .map(|entry| entry.path())
            .filter(|path| path.is_dir() || formats::is_model(path) || formats::is_camera_file(path));
        self.entries = entries.map(|path| Entry { is_file: !path.is_dir(), path }).collect();
        self.entries.sort_by(|a, b| a.is_file.cmp(&b.is_file).then_with(|| a.path.cmp(&b.path)));
        (self.typed, self.folder, self.is_fresh) = (folder.display().to_string(), folder, true);
    }

    pub fn show(&mut self, ui: &Ui) {
        let mut shown = self.shown;
        let window =
            egui::Window::new("Open a level or its views").open(&mut shown).collapsible(false).resizable(false);
        let window = window.order(egui::Order::Foreground).anchor(Align2::CENTER_CENTER, [0.0; 2]);
        match window.show(ui.ctx(), |ui| self.contents(ui)).and_then(|response| response.inner?) {
            Some(Entry { is_file: true, path }) => (self.chosen, shown) = (Some(path), false),
            Some(Entry { path, .. }) => self.enter(path),
            None => {}
        }
        self.shown = shown && !ui.input(|input| input.key_pressed(Key::Escape));
    }

    /// Returns what was picked.
    fn contents(&mut self, ui: &mut Ui) -> Option<Entry> {
        let mut picked = None;
        ui.set_width((ui.ctx().content_rect().width() - 4.0 * theme::MARGIN).clamp(100.0, 460.0));
        let field = ui.add(egui::TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
        if field.has_focus() && std::mem::take(&mut self.is_fresh) {
            let mut state = egui::TextEdit::load_state(ui.ctx(), field.id).unwrap_or_default();
            let [start, end] = [0, self.typed.chars().count()].map(egui::text::CCursor::new);
            state.cursor.set_char_range(Some(egui::text::CCursorRange::two(start, end)));
            state.store(ui.ctx(), field.id);
        }
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            let path = self.folder.join(self.typed.trim());
            picked = Some(Entry { is_file: !path.is_dir(), path });
        } else if ui.memory(|memory| memory.focused().is_none()) {
            // Or a path that is typed would be taken for the scene's keys.
            field.request_focus();
        }
        let mut offer = |ui: &mut Ui, label: &str, path: &Path, is_file| {
            if ui.selectable_label(false, printable(label)).clicked() {
                picked = Some(Entry { is_file, path: path.to_owned() });
            }
        };
        self.problem.iter().for_each(|problem| drop(ui.colored_label(theme::ALARM, problem)));
        egui::ScrollArea::vertical().max_height(220.0).auto_shrink(false).show(ui, |ui| {
            self.folder.parent().into_iter().for_each(|parent| offer(ui, "../", parent, false));
            for Entry { is_file, path } in &self.entries {
                let name = path.file_name().unwrap_or_default().display();
                offer(ui, &format!("{name}{}", if *is_file { "" } else { "/" }), path, *is_file);
            }
        });
        ui.separator();
        offer(ui, "Open this folder as Intel's castle", &self.folder, true);
        if !self.recent.is_empty() {
            theme::heading(ui, "Recent");
        }
        self.recent.iter().for_each(|path| offer(ui, &path.display().to_string(), path, true));
        picked
    }
}
