//! Loads the `Media/Castle` folder of Intel's Software Occlusion Culling sample. `docs/scenes.md` has the format.
//!
//! The files are left-handed with clockwise fronts; z is negated and the winding reversed on the way in.

mod model;
mod set;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use glam::{Affine3A, DVec3, Vec3, Vec4};

use super::files::{self, Folder};
use super::text;
use super::textures::Textures;
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::level::{Aabb, Alpha, Level, Material, Mesh, limits, orbit};
use crate::progress::Progress;
use model::Record;

/// A file of placed models.
struct Set {
    name: &'static str,
    occludes: bool,
}

const SETS: [Set; 4] = [
    Set { name: "castleLargeOccluders", occludes: true },
    Set { name: "ground", occludes: true },
    Set { name: "castleSmallDecorations", occludes: false },
    Set { name: "marketStalls", occludes: false },
];
/// The ground's shader tiles its grass this often.
const GRASS_TILING: f32 = 30.0;

#[derive(Clone, Copy)]
struct Coating {
    material: usize,
    /// The factor on texture coordinates.
    tiling: f32,
}

#[derive(PartialEq, Eq, Hash)]
struct MeshKey {
    name: String,
    materials: Vec<String>,
}

struct Loader<'a> {
    root: &'a Path,
    level: Level,
    textures: Textures<'a>,
    materials: HashMap<String, Coating>,
    meshes: HashMap<MeshKey, usize>,
    triangles: usize,
    progress: &'a Progress,
}

pub fn load(folder: &Path, progress: &Progress) -> Result<Level> {
    let root = [folder.to_owned(), folder.join("Castle"), folder.join("Media/Castle")]
        .into_iter()
        .find(|root| files::entry(root, "Asset").is_some())
        .context("a folder must be Intel's Media/Castle, which holds Asset/castleLargeOccluders.set")?;
    let (level, materials, meshes) = Default::default();
    let textures = Textures::new(progress);
    let mut loader = Loader { root: &root, level, textures, materials, meshes, triangles: 0, progress };
    progress.step("Reading the castle");
    for (done, set) in SETS.iter().enumerate() {
        progress.advance(done, SETS.len());
        let file = format!("Asset/{}.set", set.name);
        loader.load_set(&file, set).context(file)?;
    }
    let mut level = loader.level;
    (level.textures, level.reach) = (loader.textures.images, 200.0);
    if !level.pieces.is_empty() {
        let start = Viewpoint::new(
            DVec3::new(27.0, 2.0, -47.0),
            DVec3::new(41.0, 8.0, 50.0),
            Lens::Perspective(36.0),
            1.0,
            2000.0,
        );
        // The rest of the tour circles the middle of the plateau at y = 0; the ground reaches far below it.
        let (center, half) = (level.bounds().center().with_y(0.0), level.bounds().size().with_y(0.0) * 0.2);
        level.viewpoints = [start]
            .into_iter()
            .chain(orbit::around(Aabb { min: center - half, max: center + half }, level.bounds()))
            .collect();
    }
    Ok(level)
}

impl Loader<'_> {
    fn find(&self, file: &str) -> Result<PathBuf> {
        Folder::at(self.root).find(file).context("not found")
    }

    fn decode(&self, bytes: &[u8], file: &str) -> String {
        let text::Decoded { text, guess } = text::decode(bytes, None);
        guess.inspect(|guess| guess.warn(file, self.progress));
        text.into_owned()
    }

    fn load_set(&mut self, file: &str, Set { name: set_name, occludes }: &Set) -> Result<()> {
        let bytes = files::read(&self.find(file)?)?;
        let mirror = Affine3A::from_scale(Vec3::new(1.0, 1.0, -1.0));
        for model in set::parse(&self.decode(&bytes, file))? {
            let context = || format!("line {}", model.line);
            let mesh = self.mesh(model.mesh, model.materials).with_context(context)?;
            let name = format!("{set_name}:{}", model.node);
            if let Some(object) =
                self.level.place(name, mesh, (mirror * model.transform * mirror).as_daffine3()).with_context(context)?
            {
                let mesh = &self.level.meshes[mesh];
                self.level.objects[object].named_occluder =
                    *occludes && self.level.opaque_parts(&mesh.parts).count() == mesh.parts.len();
            }
        }
        Ok(())
    }

    fn mesh(&mut self, name: String, materials: Vec<String>) -> Result<usize> {
        let key = MeshKey { name, materials };
        if let Some(mesh) = self.meshes.get(&key) {
            return Ok(*mesh);
        }
        let file = format!("Asset/{}.mdl", key.name);
        let records = self
            .find(&file)
            .and_then(|path| model::parse(&files::read(&path)?, key.materials.len()))
            .context(file.clone())?;
        let mut mesh = Mesh::default();
        for (name, Record { mut vertices, indices }) in key.materials.iter().zip(records) {
            let Coating { material, tiling } = self.material(name)?;
            vertices.iter_mut().for_each(|vertex| vertex.uv *= tiling);
            mesh.add(&vertices, &indices, material);
        }
        self.triangles += mesh.triangle_count();
        limits::check(self.triangles, limits::TRIANGLES, "triangles")?;
        self.level.meshes.push(mesh);
        self.meshes.insert(key, self.level.meshes.len() - 1);
        Ok(self.level.meshes.len() - 1)
    }

    fn material(&mut self, name: &str) -> Result<Coating> {
        if let Some(material) = self.materials.get(name) {
            return Ok(*material);
        }
        let file = format!("Material/{name}.mtl");
        let bytes = self.find(&file).and_then(|path| files::read(&path)).unwrap_or_else(|error| {
            self.progress.warn("materials cannot be read", format!("{file}: {error:#}; its surfaces are drawn plain"));
            Vec::new()
        });
        let text = self.decode(&bytes, &file);
        let value = |wanted: &str| {
            let mut pairs = text::lines(&text).filter_map(|(_, line)| set::key_and_value(line));
            pairs.find(|(key, _)| key.eq_ignore_ascii_case(wanted)).map(|(_, value)| value)
        };
        let mut material = Material { name: name.into(), ..Material::default() };
        if let Some(texture) = value("texture0").or(value("diffuseGrass")) {
            let file = self.textures.open_path(&[&Folder::at(self.root.join("Texture"))], &[texture.into()])?;
            material.texture = self.textures.decode(file)?;
        }
        if material.texture.is_some() {
            material.color = Vec4::ONE;
        }
        if value("PixelShaderFile").is_some_and(|shader| shader.eq_ignore_ascii_case("DefaultShaderAlpha.fx")) {
            (material.alpha, material.two_sided) = (Alpha::Mask(0.5), true);
        }
        let entry = Coating {
            material: self.level.materials.len(),
            tiling: if value("diffuseGrass").is_some() { GRASS_TILING } else { 1.0 },
        };
        self.level.materials.push(material);
        self.materials.insert(name.to_owned(), entry);
        Ok(entry)
    }
}
