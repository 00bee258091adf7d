//! What we draw of glTF's materials: the base colour and its texture, alpha, sides, and whether it is lit.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use glam::{Affine2, Vec4};
use gltf_json::material::AlphaMode;
use gltf_json::texture::WrappingMode;
use gltf_json::validation::Checked::{self, Valid};
use gltf_json::{self as json, Index};

use super::document::{Document, embedded, get};
use super::extensions::{count, extension};
use crate::formats::textures::{ImageFile, Textures};
use crate::level::limits;
use crate::level::{Alpha, Material, Wrap};
use crate::progress::Progress;

/// A material's number in the level, and how a mesh makes texture coordinates for it.
#[derive(Clone, Copy)]
pub struct Mapping {
    pub material: usize,
    pub uv_set: u32,
    pub uv_transform: Affine2,
}

impl Mapping {
    fn plain(material: usize) -> Self {
        Self { material, uv_set: 0, uv_transform: Affine2::IDENTITY }
    }
}

/// Loads materials and images as meshes ask for them.
pub struct Materials<'a> {
    pub materials: Vec<Material>,
    pub textures: Textures<'a>,
    document: &'a Document<'a>,
    progress: &'a Progress,
    mappings: HashMap<Option<usize>, Mapping>,
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document<'a>, progress: &'a Progress) -> Self {
        let (materials, mappings) = Default::default();
        Self { materials, textures: Textures::new(progress), document, progress, mappings }
    }

    /// Opens the materials' images, and refuses them if they are together beyond the limit.
    pub fn open_images(&mut self, materials: impl Iterator<Item = Index<json::Material>>) -> Result<()> {
        let document = self.document;
        for index in materials {
            let look = document.root.get(index).map(|source| convert(&document.root, source, &mut Mapping::plain(0)));
            if let Some(Ok(Look { image: Some(image), .. })) = look {
                self.open(image).with_context(|| document.place("materials", index.value()))?;
            }
        }
        Ok(())
    }

    pub fn mapping(&mut self, index: Option<Index<json::Material>>) -> Result<Mapping> {
        let key = index.map(|index| index.value());
        if let Some(mapping) = self.mappings.get(&key) {
            return Ok(*mapping);
        }
        let mut mapping = Mapping::plain(self.materials.len());
        let mut material = Material { color: Vec4::new(0.8, 0.8, 0.8, 1.0), ..Material::default() };
        if let Some(index) = index {
            let document = self.document;
            let source = get(&document.root.materials, index, "material");
            let place = || document.place("materials", index.value());
            match source.and_then(|source| convert(&document.root, source, &mut mapping).with_context(place)) {
                Ok(Look { plain, textured, image }) => {
                    let texture = image
                        .map(|image| self.open(image).and_then(|file| self.textures.decode(file)))
                        .transpose()
                        .with_context(place)?
                        .flatten();
                    material = Material { texture, ..plain };
                    if textured && image.is_none() {
                        let fault = || format!("{}: its texture has no image in a known format", place());
                        self.progress.warn_once("such materials are drawn plain", fault);
                    }
                    // A texture that could not be read may have holes.
                    material.least_solid_alpha.take_if(|_| textured != texture.is_some());
                }
                Err(error) => {
                    self.progress
                        .warn_once("such materials are drawn plain, and hide nothing", || format!("{error:#}"));
                    (material.alpha, material.two_sided) = (Alpha::Mask(0.5), true);
                }
            }
        }
        material.name = index.and_then(|index| self.document.root.get(index)?.name.clone()).unwrap_or_default();
        self.materials.push(material);
        self.mappings.insert(key, mapping);
        Ok(mapping)
    }

    fn open(&mut self, index: Index<json::Image>) -> Result<ImageFile> {
        let (document, name) = (self.document, format!("images[{index}]"));
        let image = &document.root.images[index.value()];
        match (image.buffer_view, image.uri.as_deref()) {
            (Some(view), _) => self.textures.open(name, || Ok(document.view(view)?.data.into())),
            (None, Some(uri)) if !uri.starts_with("data:") => {
                self.textures.open_path(&[document.folder], &[document.file_name(uri)])
            }
            (None, uri) => self.textures.open(name, || Ok(uri.and_then(embedded).context("it has no data")??.into())),
        }
    }
}

/// A material before its texture is loaded.
struct Look {
    plain: Material,
    textured: bool,
    /// `None` if it has no texture, or one in a format that we do not read.
    image: Option<Index<json::Image>>,
}

fn convert(root: &json::Root, source: &json::Material, mapping: &mut Mapping) -> Result<Look> {
    let extensions = source.extensions.as_ref();
    let (color, info) = match extensions.and_then(|extensions| extensions.pbr_specular_glossiness.as_ref()) {
        Some(old) => (old.diffuse_factor.0, &old.diffuse_texture),
        None => (source.pbr_metallic_roughness.base_color_factor.0, &source.pbr_metallic_roughness.base_color_texture),
    };
    limits::check_coordinates(&color)?;
    let alpha = match source.alpha_mode {
        Valid(AlphaMode::Opaque) => Alpha::Opaque,
        Valid(AlphaMode::Mask) => Alpha::Mask(source.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
        Valid(AlphaMode::Blend) => Alpha::Blend,
        Checked::Invalid => bail!("its alphaMode is unknown"),
    };
    let unlit = extensions.is_some_and(|extensions| extensions.unlit.is_some());
    let least_solid_alpha = Some(if let Alpha::Mask(cutoff) = alpha { cutoff } else { 1.0 });
    let two_sided = source.double_sided;
    let mut material =
        Material { color: color.into(), alpha, least_solid_alpha, two_sided, unlit, ..Material::default() };

    // Glass is drawn as blended, which also keeps it from occluding.
    let transmission = extensions.and_then(|extensions| extensions.transmission.as_ref());
    if let Some(factor) = transmission.map(|glass| glass.transmission_factor.0).filter(|factor| *factor > 0.0) {
        material.color.w = if alpha == Alpha::Opaque { 1.0 } else { material.color.w } * (1.0 - 0.7 * factor.min(1.0));
        material.alpha = Alpha::Blend;
        material.is_glass = true;
    }

    let Some(info) = info else { return Ok(Look { plain: material, textured: false, image: None }) };
    let texture = get(&root.textures, info.index, "texture")?;
    // A texture has no source if only an extension supplies one.
    let extended = [
        extension!(texture, "EXT_texture_webp"),
        extension!(texture, "KHR_texture_basisu"),
        extension!(texture, "MSFT_texture_dds"),
    ];
    let extended = extended.into_iter().flatten().find_map(|extension| count(&extension["source"])?.try_into().ok());
    let image = Some(texture.source).filter(|source| source.value() != u32::MAX as usize).or(extended.map(Index::new));
    image.map(|image| get(&root.images, image, "image")).transpose()?;
    if let Some(sampler) = texture.sampler {
        let sampler = get(&root.samplers, sampler, "sampler")?;
        material.wrap = [sampler.wrap_s, sampler.wrap_t].map(|wrap| match wrap {
            Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
            Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
    }
    mapping.uv_set = info.tex_coord;
    if let Some(uv) = info.extensions.as_ref().and_then(|extensions| extensions.texture_transform.as_ref()) {
        mapping.uv_set = uv.tex_coord.unwrap_or(info.tex_coord);
        mapping.uv_transform =
            Affine2::from_scale_angle_translation(uv.scale.0.into(), -uv.rotation.0, uv.offset.0.into());
    }
    Ok(Look { plain: material, textured: true, image })
}
