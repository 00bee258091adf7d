use std::fmt;

use crate::frame::LampSearch;
use crate::scene::Scene;
use crate::visibility::Visibility;

/// What [`Culler::cull_light`](crate::Culler::cull_light) found.
#[derive(Clone, Copy)]
pub struct Lit<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) search: &'a LampSearch,
}

impl<'a> Lit<'a> {
    /// Whether the light may reach anything that the camera sees. If not, it has no casters, and need not be drawn at
    /// all.
    pub fn is_visible(&self) -> bool {
        self.search.is_visible
    }

    /// The objects whose shadows may fall on something that the camera sees.
    pub fn casters(&self) -> Visibility<'a> {
        Visibility::new(self.scene, &self.search.all)
    }

    /// Those of them to draw into each face of a cube map, for the faces that look along the world's +X, −X, +Y, −Y, +Z
    /// and −Z in that order. The light's margin allows for faces that are drawn a little wider than 90°.
    pub fn faces(&self) -> [Visibility<'a>; 6] {
        self.search.faces.each_ref().map(|mask| Visibility::new(self.scene, mask))
    }
}

impl fmt::Debug for Lit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lit").field("is_visible", &self.is_visible()).field("casters", &self.casters().len()).finish()
    }
}
