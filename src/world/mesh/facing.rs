/// The sides from which triangles hide things.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Facing {
    Front,
    Back,
    Both,
}

impl Facing {
    /// What a front face's normal is multiplied by to point to the side that hides; 0 for both sides.
    pub fn sign(self) -> f32 {
        match self {
            Self::Front => 1.0,
            Self::Back => -1.0,
            Self::Both => 0.0,
        }
    }
}
