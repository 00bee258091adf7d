//! The list of keys and gestures.

use egui::{Align2, Ui};

use super::theme;
use crate::platform;

const ENTRIES: [(&str, &str); 21] = [
    ("W A S D, Q E", "Move; down and up. By place, on any layout"),
    ("Shift", "Move faster"),
    ("Drag", "Look around"),
    ("Right drag, or Alt+drag", "Orbit about the point under the pointer"),
    ("Wheel", "Set the speed"),
    ("Click", "See why an object is kept or culled"),
    ("L", "List and search the objects"),
    ("R", "Go to where the selection shows"),
    ("Touch", "One finger looks; two slide and pinch to move"),
    ("Drop a file", "Open an .obj, .gltf, .glb or .cameras"),
    ("O", "Occlusion culling on or off"),
    ("F", "Freeze the culling camera, then fly out of it"),
    ("C", "Culled objects: hidden, ghosts, boxes"),
    ("Z", "Depth buffer: off, inset, full screen"),
    ("M", "Map"),
    ("V", "Verify that culling changes no pixel"),
    ("G", "Close or open the gate"),
    ("T", "Play the tour"),
    ("Page Up, Page Down, Home", "The previous, next and starting view"),
    ("F2", "Save the view"),
    ("H", "Hide the panel"),
];

/// A browser keeps these keys for itself.
const SHORTCUTS: [(&str, &str); 4] = [
    (if cfg!(target_os = "macos") { "Cmd+O" } else { "Ctrl+O" }, "Choose a level"),
    ("F12", "Take a screenshot"),
    (if cfg!(target_os = "macos") { "Ctrl+Cmd+F" } else { "F11" }, "Full screen"),
    (if cfg!(target_os = "macos") { "Cmd+Q" } else { "Ctrl+Q" }, "Quit"),
];

pub fn show(ui: &Ui, open: &mut bool) {
    let window = egui::Window::new("Keys and gestures")
        .open(open)
        .collapsible(false)
        .resizable(false)
        .order(egui::Order::Foreground);
    window.anchor(Align2::CENTER_CENTER, [0.0; 2]).show(ui.ctx(), |ui| {
        theme::compact(ui);
        let room = ui.ctx().content_rect().size() - egui::vec2(60.0, 70.0);
        let grid = egui::Grid::new("keys").spacing([20.0, 4.0]).max_col_width((room.x / 2.0).max(60.0));
        let rows = |ui: &mut Ui| {
            for (keys, meaning) in ENTRIES.into_iter().chain(SHORTCUTS.into_iter().filter(|_| platform::HAS_SHORTCUTS))
            {
                ui.colored_label(theme::ACCENT, keys);
                ui.label(meaning);
                ui.end_row();
            }
        };
        egui::ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| grid.show(ui, rows));
    });
}
