//! What is drawn on top of the scene to explain it.

use serde::{Deserialize, Serialize};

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
}
