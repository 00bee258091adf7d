use crate::frame::Mask;
use crate::scene::Scene;
use crate::visibility::Visibility;

/// The objects that a [`Culler::cull_casters`](crate::Culler::cull_casters) kept.
#[derive(Clone, Copy, Debug)]
pub struct Casters<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) masks: &'a [Mask],
}

impl<'a> Casters<'a> {
    /// What to draw into each of the sun's cascades, in their order.
    pub fn cascades(&self) -> impl ExactSizeIterator<Item = Visibility<'a>> + use<'a> {
        let scene = self.scene;
        self.masks.iter().map(move |mask| Visibility::new(scene, mask))
    }
}
