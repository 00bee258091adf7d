//! What is drawn on top of the scene to explain it.

use serde::{Deserialize, Serialize};

/// As in `scene.wgsl`.
pub const MAX_HIDERS: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum ShowCulled {
    #[default]
    Hidden,
    Ghosts,
    Boxes,
}

#[derive(Clone, Copy, Default)]
pub struct Overlay {
    pub culled: ShowCulled,
    pub through_walls: bool,
    pub highlight_occluders: bool,
    pub tint_lods: bool,
    pub selected: Option<usize>,
    /// Occluders that hide the selection.
    pub hiders: [Option<usize>; MAX_HIDERS],
}
