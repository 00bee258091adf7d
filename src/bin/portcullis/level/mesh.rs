//! Triangles, as the GPU takes them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use super::aabb::Aabb;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: Vec3,
    pub uv: Vec2,
    /// Zero asks for flat shading.
    pub normal: [i8; 4],
    /// The square root of the linear colour, which spends the bits where they show; then alpha.
    pub color: [u8; 4],
}

impl Vertex {
    pub fn new(position: Vec3, normal: Vec3, uv: Vec2, color: Vec4) -> Self {
        let normal = Self::packed(normal);
        let color = color.truncate().max(Vec3::ZERO).map(f32::sqrt).extend(color.w);
        Self { position, uv, normal, color: (color * 255.0).round().to_array().map(|x| x as u8) }
    }

    pub fn packed(normal: Vec3) -> [i8; 4] {
        (normal.normalize_or_zero() * 127.0).round().extend(0.0).to_array().map(|x| x as i8)
    }
}

#[derive(Clone, Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
    /// At the finest level of detail.
    pub parts: Vec<Part>,
    pub coarser: Vec<Coarser>,
    /// If the levels are the author's, the least share of the picture's height for each.
    pub least_sizes: Vec<f32>,
    /// Of all levels.
    pub bounds: Aabb,
}

/// A level of detail after the first.
#[derive(Clone)]
pub struct Coarser {
    pub parts: Vec<Part>,
    /// If it was made by simplifying, how far it strays, as a share of the mesh's diagonal.
    pub error: f32,
}

/// The triangles of a mesh that share a material.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub indices: Range<usize>,
    pub material: usize,
}

impl Part {
    pub fn triangle_count(parts: &[Self]) -> usize {
        parts.iter().map(|part| part.indices.len() / 3).sum()
    }
}

impl Mesh {
    pub fn parts_at(&self, lod: usize) -> &[Part] {
        lod.checked_sub(1).map_or(&self.parts, |coarser| &self.coarser[coarser].parts)
    }

    /// Adds triangles whose indices, already checked, count from the first of `vertices`.
    pub fn add(&mut self, vertices: &[Vertex], indices: &[u32], material: usize) {
        if indices.is_empty() {
            return;
        }
        let (base, start) = (self.vertices.len() as u32, self.indices.len());
        let used = indices.iter().map(|index| vertices[*index as usize].position);
        self.bounds = used.fold(self.bounds, Aabb::with);
        self.vertices.extend_from_slice(vertices);
        self.indices.extend(indices.iter().map(|index| base + index));
        match self.parts.last_mut() {
            Some(part) if part.material == material => part.indices.end = self.indices.len(),
            _ => self.parts.push(Part { indices: start..self.indices.len(), material }),
        }
    }

    pub fn triangle_count(&self) -> usize {
        Part::triangle_count(&self.parts)
    }

    pub fn triangles(&self, part: &Part) -> &[[u32; 3]] {
        self.indices[part.indices.clone()].as_chunks().0
    }

    /// The area of a part that faces along each axis.
    pub fn facing_area(&self, part: &Part) -> Vec3 {
        let corners = self.triangles(part).iter().map(|triangle| self.corners(*triangle));
        corners.map(|[a, b, c]| (b - a).cross(c - a).abs() / 2.0).sum()
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|index| self.vertices[index as usize].position)
    }
}
