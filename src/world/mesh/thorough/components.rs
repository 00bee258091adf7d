//! Measures the connected *components* of a mesh.

use glam::Vec3A;

use super::pairing::Paired;
use crate::world::Aabb;
use crate::world::mesh::quad::{bounds, normal};

/// A component is flat if it shows this share of its area from one side.
const FLAT: f32 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct Component {
    pub area: f32,
    pub bounds: Aabb,
    /// The sum of its quads' normals, each as long as its area.
    normal: Vec3A,
}

impl Component {
    pub fn is_flat(&self) -> bool {
        self.normal.length() >= FLAT * self.area
    }
}

/// They are indexed as [`Paired::components`] numbers them.
pub(super) fn measure_components(paired: &Paired) -> Vec<Component> {
    let count = paired.components.iter().max().map_or(0, |last| last + 1);
    let mut components = vec![Component { area: 0.0, bounds: Aabb::EMPTY, normal: Vec3A::ZERO }; count];
    for (quad, component) in paired.quads.iter().zip(&paired.components) {
        let component = &mut components[*component];
        let normal = normal(quad) / 2.0;
        component.area += normal.length();
        component.bounds = component.bounds.union(bounds(quad));
        component.normal += normal;
    }
    components
}
