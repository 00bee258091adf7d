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
    /// Linear.
    pub color: Vec4,
    pub texture: Option<usize>,
    pub wrap: [Wrap; 2],
    pub alpha: Alpha,
    pub two_sided: bool,
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        let color = Vec4::new(0.6, 0.6, 0.6, 1.0);
        Self { color, texture: None, wrap: Default::default(), alpha: Alpha::Opaque, two_sided: false, unlit: false }
    }
}
