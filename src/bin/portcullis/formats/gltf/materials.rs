//! What we draw of glTF's materials: the base colour and its texture, alpha, sides, and whether it is lit.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, bail};
use glam::{Affine2, Vec4};
use gltf_json::material::AlphaMode;
use gltf_json::texture::WrappingMode;
use gltf_json::validation::Checked::{self, Valid};
use gltf_json::{self as json, Index};

use super::document::{Document, embedded, get};
use crate::formats::textures::Textures;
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

/// Loads materials and images as meshes ask for them.
pub struct Materials<'a> {
    pub materials: Vec<Material>,
    pub textures: Textures<'a>,
    document: &'a Document<'a>,
    mappings: HashMap<Option<usize>, Mapping>,
    images: HashMap<usize, Option<usize>>,
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document<'a>, progress: &'a Progress) -> Self {
        let (materials, mappings, images) = Default::default();
        Self { materials, textures: Textures::new(progress), document, mappings, images }
    }

    pub fn mapping(&mut self, index: Option<Index<json::Material>>) -> Result<Mapping> {
        let key = index.map(|index| index.value());
        if let Some(mapping) = self.mappings.get(&key) {
            return Ok(*mapping);
        }
        let mut mapping = Mapping { material: self.materials.len(), uv_set: 0, uv_transform: Affine2::IDENTITY };
        let mut material = Material { color: Vec4::new(0.8, 0.8, 0.8, 1.0), ..Material::default() };
        if let Some(index) = index {
            let document = self.document;
            let source = get(&document.root.materials, index, "material")?;
            material =
                self.convert(source, &mut mapping).with_context(|| document.place("materials", index.value()))?;
        }
        self.materials.push(material);
        self.mappings.insert(key, mapping);
        Ok(mapping)
    }

    fn convert(&mut self, source: &json::Material, mapping: &mut Mapping) -> Result<Material> {
        let extensions = source.extensions.as_ref();
        let (color, info) = match extensions.and_then(|extensions| extensions.pbr_specular_glossiness.as_ref()) {
            Some(old) => (old.diffuse_factor.0, &old.diffuse_texture),
            None => {
                (source.pbr_metallic_roughness.base_color_factor.0, &source.pbr_metallic_roughness.base_color_texture)
            }
        };
        limits::check_coordinates(&color)?;
        let alpha = match source.alpha_mode {
            Valid(AlphaMode::Opaque) => Alpha::Opaque,
            Valid(AlphaMode::Mask) => Alpha::Mask(source.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
            Valid(AlphaMode::Blend) => Alpha::Blend,
            Checked::Invalid => bail!("its alphaMode is unknown"),
        };
        let unlit = extensions.is_some_and(|extensions| extensions.unlit.is_some());
        let mut material =
            Material { color: color.into(), alpha, two_sided: source.double_sided, unlit, ..Material::default() };

        // Glass is drawn as blended, which also keeps it from occluding.
        let transmission = extensions.and_then(|extensions| extensions.transmission.as_ref());
        if let Some(factor) = transmission.map(|glass| glass.transmission_factor.0).filter(|factor| *factor > 0.0) {
            material.color.w =
                if alpha == Alpha::Opaque { 1.0 } else { material.color.w } * (1.0 - 0.7 * factor.min(1.0));
            material.alpha = Alpha::Blend;
        }

        let Some(info) = info else { return Ok(material) };
        let root = &self.document.root;
        let texture = get(&root.textures, info.index, "texture")?;
        // A texture has no source if only an extension supplies one.
        if texture.source.value() != u32::MAX as usize {
            material.texture = self.image(texture.source)?;
        }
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
        Ok(material)
    }

    fn image(&mut self, index: Index<json::Image>) -> Result<Option<usize>> {
        if let Some(texture) = self.images.get(&index.value()) {
            return Ok(*texture);
        }
        let document = self.document;
        let image = get(&document.root.images, index, "image")?;
        let name = format!("images[{index}]");
        let texture = match (image.buffer_view, image.uri.as_deref()) {
            (Some(view), _) => self.textures.decode(document.view(view).context(name.clone())?.data, &name)?,
            (None, Some(uri)) => match embedded(uri) {
                Some(Ok(bytes)) => self.textures.decode(&bytes, &name)?,
                Some(Err(error)) => self.textures.give_up(&name, &error),
                None => self.textures.load(document.folder, &document.file_name(uri))?,
            },
            (None, None) => self.textures.give_up(&name, &anyhow!("it has no data")),
        };
        self.images.insert(index.value(), texture);
        Ok(texture)
    }
}
