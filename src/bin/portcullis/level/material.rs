//! How a surface looks, and whether anything shows through it.

use glam::Vec4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alpha {
    Opaque,
    /// Cut out below this alpha.
    Mask(f32),
    Blend,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    #[default]
    Repeat,
    Clamp,
    Mirror,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    /// Empty if it has none.
    pub name: String,
    /// Linear.
    pub color: Vec4,
    pub texture: Option<usize>,
    pub wrap: [Wrap; 2],
    pub alpha: Alpha,
    /// Where it is cut out or blended, the alpha from which its file means nothing to show through. `None` if that is
    /// not known.
    pub least_solid_alpha: Option<f32>,
    /// Whether its file lets light through it, whatever its alpha.
    pub is_glass: bool,
    pub two_sided: bool,
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: String::new(),
            color: Vec4::new(0.6, 0.6, 0.6, 1.0),
            texture: None,
            wrap: Default::default(),
            alpha: Alpha::Opaque,
            least_solid_alpha: None,
            is_glass: false,
            two_sided: false,
            unlit: false,
        }
    }
}

impl Material {
    /// Why it hides nothing, if it is not opaque.
    pub fn see_through(&self) -> Option<&'static str> {
        match self.alpha {
            Alpha::Opaque => None,
            _ if self.is_glass => Some("glass"),
            Alpha::Mask(_) => Some("cut out"),
            Alpha::Blend => Some("blended"),
        }
    }
}
