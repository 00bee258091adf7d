//! Plain data: what every loader produces. The world is right-handed with y up, and front faces are counter-clockwise.

mod aabb;
mod alpha_map;
pub mod authored;
pub mod focus;
pub mod limits;
mod material;
mod mesh;
pub mod motion;
pub mod orbit;
pub mod palette;
pub mod ray;
pub mod roles;
pub mod simplify;
pub mod solidity;
pub mod split;
pub mod viewpoint;
pub mod walker;
mod weighted;

use anyhow::{Context, Result};
use glam::{Affine3A, DAffine3, Vec3};
use image::RgbaImage;

pub use aabb::Aabb;
use authored::Chain;
pub use material::{Alpha, Material, Wrap};
pub use mesh::{Coarser, Mesh, Part, Vertex};
use motion::Animated;
use roles::Role;
use viewpoint::Viewpoint;

#[derive(Default)]
pub struct Level {
    pub name: String,
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    /// sRGB colour with straight alpha.
    pub textures: Vec<RgbaImage>,
    pub objects: Vec<Object>,
    pub pieces: Vec<Piece>,
    /// Together they are the tour.
    pub viewpoints: Vec<Viewpoint>,
    /// Whether they were made for it, since it brought none.
    pub has_made_views: bool,
    /// The one that the viewer starts at.
    pub start: usize,
    /// How far one typically sees. Shadows reach this far, and it sets the haze and the flying speed.
    pub reach: f32,
    /// The objects that the viewer animates.
    pub motions: Vec<Animated>,
    /// The levels of detail that a loader found, until they are joined.
    pub chains: Vec<Chain>,
}

/// Beyond this, single precision is coarser than a thousandth of a unit.
pub const FAR: f64 = 16_384.0;

/// Which of a level's meshes are loaded.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Detail {
    /// The meshes of its scene, as they are.
    #[default]
    Plain,
    /// Levels of detail too, authored or made.
    Lods,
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
    /// What single precision took off the translation, if that is [`FAR`].
    pub residual: Vec3,
    pub object: u32,
    pub mesh: u32,
    /// An sRGB colour that the materials are multiplied by.
    pub tint: [u8; 4],
    pub role: Role,
}

impl Piece {
    /// What its transform multiplies the area that faces along each axis by.
    pub fn area_scales(&self) -> Vec3 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.transform.matrix3.col(axis));
        Vec3::new(y.cross(z).length(), z.cross(x).length(), x.cross(y).length())
    }

    pub fn exact_transform(&self) -> DAffine3 {
        DAffine3::from_translation(self.residual.as_dvec3()) * self.transform.as_daffine3()
    }
}

impl Level {
    /// Adds an object of one piece and returns its number; a mesh without triangles adds nothing.
    pub fn place(&mut self, name: String, mesh: usize, exact: DAffine3) -> Result<Option<usize>> {
        if self.meshes[mesh].indices.is_empty() {
            return Ok(None);
        }
        limits::check(self.pieces.len() + 1, limits::OBJECTS, "objects")?;
        let transform = exact.as_affine3a();
        let is_far = exact.translation.abs().max_element() > FAR;
        let residual =
            if is_far { (exact.translation - transform.translation.as_dvec3()).as_vec3() } else { Vec3::ZERO };
        let Aabb { min, max } = self.meshes[mesh].bounds.transformed(&transform);
        limits::check_coordinates(&transform.to_cols_array())
            .and_then(|()| limits::check_coordinates([min.to_array(), max.to_array()].as_flattened()))
            .with_context(|| format!("the transform of \"{name}\" is unusable"))?;
        self.pieces.push(Piece {
            transform,
            residual,
            object: self.objects.len() as u32,
            mesh: mesh as u32,
            tint: [255; 4],
            role: Role::Usual,
        });
        self.objects.push(Object { name, named_occluder: false });
        Ok(Some(self.objects.len() - 1))
    }

    pub fn mesh_of(&self, piece: &Piece) -> &Mesh {
        &self.meshes[piece.mesh as usize]
    }

    pub fn aabb_of(&self, piece: &Piece) -> Aabb {
        self.mesh_of(piece).bounds.transformed(&piece.transform)
    }

    pub fn bounds(&self) -> Aabb {
        self.pieces.iter().map(|piece| self.aabb_of(piece)).fold(Aabb::default(), Aabb::union)
    }

    /// The pieces that are drawn; or all, if none is.
    pub fn drawn_pieces(&self) -> Vec<&Piece> {
        let has_any = self.pieces.iter().any(|piece| piece.role.is_drawn());
        self.pieces.iter().filter(|piece| piece.role.is_drawn() || !has_any).collect()
    }

    /// Whether a part occludes, in a piece that does.
    pub fn occludes(&self, part: &Part, role: Role) -> bool {
        role == Role::StandIn || self.materials[part.material].alpha == Alpha::Opaque
    }

    pub fn occluding_parts<'a>(&'a self, parts: &'a [Part], role: Role) -> impl Iterator<Item = &'a Part> {
        parts.iter().filter(move |part| self.occludes(part, role))
    }

    /// Those that nothing shows through.
    pub fn opaque_parts<'a>(&'a self, parts: &'a [Part]) -> impl Iterator<Item = &'a Part> {
        self.occluding_parts(parts, Role::Usual)
    }
}
