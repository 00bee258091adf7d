//! The part of a Bevy mesh that hides things.

use std::hash::BuildHasher;

use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;
use portcullis::Sides;

/// A copy, which another thread can prepare and which outlasts the mesh's own data.
pub(crate) struct Triangles {
    positions: Vec<[f32; 3]>,
    indices: Option<Indices>,
    is_strip: bool,
}

/// A hash of a mesh's triangles. `None` if it has none, or they have gone to the GPU.
pub(super) fn fingerprint(mesh: &Mesh) -> Option<u64> {
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok().filter(|values| values.as_float3().is_some())?;
    let is_wide = matches!(mesh.try_indices_option().ok()?, Some(Indices::U32(_)));
    let contents = (positions.get_bytes(), mesh.get_index_buffer_bytes(), is_wide, mesh.primitive_topology());
    has_triangles(mesh).then(|| FixedHasher.hash_one(contents))
}

pub(super) fn has_triangles(mesh: &Mesh) -> bool {
    matches!(mesh.primitive_topology(), PrimitiveTopology::TriangleList | PrimitiveTopology::TriangleStrip)
}

impl Triangles {
    /// For a mesh that has a [`fingerprint`].
    pub(super) fn of(mesh: &Mesh) -> Option<Self> {
        Some(Self {
            positions: mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.as_float3()?.to_vec(),
            indices: mesh.try_indices_option().ok()?.cloned(),
            is_strip: mesh.primitive_topology() == PrimitiveTopology::TriangleStrip,
        })
    }

    /// At most.
    pub(super) fn count(&self) -> usize {
        self.indices.as_ref().map_or(self.positions.len(), Indices::len) / if self.is_strip { 1 } else { 3 }
    }

    pub(super) fn prepare(&self, sides: Sides) -> Result<portcullis::Mesh, portcullis::Error> {
        portcullis::Mesh::new(&self.positions, &self.list(), sides)
    }

    pub(super) fn prepare_quickly(&self, sides: Sides) -> Result<portcullis::Mesh, portcullis::Error> {
        portcullis::Mesh::quick(&self.positions, &self.list(), sides)
    }

    /// Three indices for each triangle.
    fn list(&self) -> Vec<u32> {
        let (mut indices, restart): (Vec<u32>, u32) = match &self.indices {
            Some(Indices::U16(indices)) => (indices.iter().copied().map(u32::from).collect(), u16::MAX.into()),
            Some(Indices::U32(indices)) => (indices.clone(), u32::MAX),
            None => ((0..self.positions.len() as u32).collect(), u32::MAX),
        };
        if self.is_strip {
            let triangles =
                indices.split(|index| *index == restart).flat_map(|strip| strip.array_windows().enumerate());
            indices = triangles
                .flat_map(|(number, &[a, b, c])| if number % 2 == 0 { [a, b, c] } else { [b, a, c] })
                .collect();
        }
        indices.truncate(indices.len() / 3 * 3);
        indices
    }
}
