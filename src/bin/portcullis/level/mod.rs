//! What every loader produces. The world is right-handed with y up, and front faces are counter-clockwise.

pub mod limits;
pub mod motion;
pub mod split;
pub mod viewpoint;

use std::ops::Range;

use anyhow::{Context, Result};
use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, Vec2, Vec3, Vec4};
use image::RgbaImage;

use motion::Motion;
use viewpoint::View;

#[derive(Default)]
pub struct Level {
    pub name: String,
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    /// sRGB colour with straight alpha.
    pub textures: Vec<RgbaImage>,
    pub objects: Vec<Object>,
    pub pieces: Vec<Piece>,
    /// The first is the start view; together they are the tour.
    pub views: Vec<View>,
    /// How far one typically sees. Shadows reach this far, and it sets the haze and the flying speed.
    pub reach: f32,
    /// The objects that the viewer animates.
    pub motions: Vec<(usize, Motion)>,
}

/// What a user knows by name.
pub struct Object {
    pub name: String,
    /// Whether the level itself marks it as an occluder.
    pub named_occluder: bool,
}

/// A placed mesh: what is culled and drawn. An object is one piece unless its mesh was split.
#[derive(Clone, Copy)]
pub struct Piece {
    pub transform: Affine3A,
    pub object: u32,
    pub mesh: u32,
    /// An sRGB colour that the materials are multiplied by.
    pub tint: [u8; 4],
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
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
        let normal = (normal.normalize_or_zero() * 127.0).round().extend(0.0).to_array().map(|x| x as i8);
        let color = color.truncate().max(Vec3::ZERO).map(f32::sqrt).extend(color.w);
        Self { position, uv, normal, color: (color * 255.0).round().to_array().map(|x| x as u8) }
    }
}

#[derive(Clone, Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
    pub parts: Vec<Part>,
    pub bounds: Extent,
}

/// The triangles of a mesh that share a material.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub indices: Range<usize>,
    pub material: usize,
}

impl Mesh {
    /// Adds triangles whose indices, already checked, count from the first of `vertices`.
    pub fn add(&mut self, vertices: &[Vertex], indices: &[u32], material: usize) {
        if indices.is_empty() {
            return;
        }
        let (base, start) = (self.vertices.len() as u32, self.indices.len());
        let used = indices.iter().map(|index| vertices[*index as usize].position);
        self.bounds = used.fold(self.bounds, Extent::with);
        self.vertices.extend_from_slice(vertices);
        self.indices.extend(indices.iter().map(|index| base + index));
        match self.parts.last_mut() {
            Some(part) if part.material == material => part.indices.end = self.indices.len(),
            _ => self.parts.push(Part { indices: start..self.indices.len(), material }),
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.indices.len() / 3
    }

    pub fn triangles(&self, part: &Part) -> &[[u32; 3]] {
        self.indices[part.indices.clone()].as_chunks().0
    }

    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|index| self.vertices[index as usize].position)
    }
}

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

/// An axis-aligned box; the default is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: Vec3,
    pub max: Vec3,
}

impl Default for Extent {
    fn default() -> Self {
        Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY }
    }
}

impl Extent {
    pub fn with(self, point: Vec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    pub fn center(self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// Bit 0 of a corner's number picks the greater x, bit 1 y and bit 2 z.
    pub fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(glam::BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    pub fn transformed(self, transform: &Affine3A) -> Self {
        let (center, half) = (transform.transform_point3(self.center()), transform.matrix3.abs() * (self.size() / 2.0));
        Self { min: center - half, max: center + half }
    }
}

impl Level {
    /// Adds an object of one piece and returns its number; a mesh without triangles adds nothing.
    pub fn place(&mut self, name: String, mesh: usize, transform: Affine3A) -> Result<Option<usize>> {
        if self.meshes[mesh].indices.is_empty() {
            return Ok(None);
        }
        limits::check(self.pieces.len() + 1, limits::OBJECTS, "objects")?;
        let Extent { min, max } = self.meshes[mesh].bounds.transformed(&transform);
        limits::check_coordinates(&transform.to_cols_array())
            .and_then(|()| limits::check_coordinates([min.to_array(), max.to_array()].as_flattened()))
            .with_context(|| format!("the transform of \"{name}\" is unusable"))?;
        self.pieces.push(Piece { transform, object: self.objects.len() as u32, mesh: mesh as u32, tint: [255; 4] });
        self.objects.push(Object { name, named_occluder: false });
        Ok(Some(self.objects.len() - 1))
    }

    pub fn mesh_of(&self, piece: &Piece) -> &Mesh {
        &self.meshes[piece.mesh as usize]
    }

    pub fn extent_of(&self, piece: &Piece) -> Extent {
        self.mesh_of(piece).bounds.transformed(&piece.transform)
    }

    pub fn bounds(&self) -> Extent {
        self.pieces.iter().map(|piece| self.extent_of(piece)).fold(Extent::default(), Extent::union)
    }

    /// The parts of a mesh that nothing shows through.
    pub fn opaque_parts<'a>(&'a self, mesh: &'a Mesh) -> impl Iterator<Item = &'a Part> {
        mesh.parts.iter().filter(|part| self.materials[part.material].alpha == Alpha::Opaque)
    }
}
