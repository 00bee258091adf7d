//! What materials hide, and which may be drawn through walls.

use std::any::TypeId;

use bevy::asset::VisitAssetDependencies;
use bevy::ecs::archetype::Archetype;
use bevy::ecs::component::ComponentId;
use bevy::ecs::system::SystemParam;
use bevy::material::OpaqueRendererMethod;
use bevy::pbr::DefaultOpaqueRendererMethod;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::reflect::TypeRegistration;
use bevy::render::render_resource::Face;
use portcullis::Sides;

pub(crate) type Standard = MeshMaterial3d<StandardMaterial>;
type MaterialId = AssetId<StandardMaterial>;

#[derive(SystemParam)]
pub(crate) struct MaterialAssets<'w> {
    materials: Res<'w, Assets<StandardMaterial>>,
    images: Res<'w, Assets<Image>>,
    default_method: Option<Res<'w, DefaultOpaqueRendererMethod>>,
}

/// A material that is drawn where its mesh is, with nothing showing through.
#[derive(Clone, Copy)]
pub(crate) struct Solid {
    pub cull_mode: Option<Face>,
    /// Then only a camera with a deferred prepass draws it.
    pub is_deferred: bool,
}

struct Entry {
    solid: Option<Solid>,
    textures: Vec<AssetId<Image>>,
}

#[derive(Default)]
pub(crate) struct Materials {
    /// Those that occluders have asked about, and which of them use each image.
    entries: HashMap<MaterialId, Entry>,
    users: HashMap<AssetId<Image>, HashSet<MaterialId>>,
    /// Those whose meshes are never culled. A depth bias may bring one through a wall. And Bevy divides its
    /// transmissive meshes into steps by their number, so leaving out a hidden one would change what the visible ones
    /// show.
    exempt: HashSet<MaterialId>,
    /// The components that give a mesh any other material.
    pub custom: Vec<ComponentId>,
}

impl Materials {
    /// Each `MaterialPlugin` registers its component for reflection.
    pub fn find_custom(world: &mut World) -> Vec<ComponentId> {
        let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return Vec::new() };
        let is_custom = |registration: &&TypeRegistration| {
            let path = registration.type_info().type_path_table();
            path.ident() == Standard::type_ident()
                && path.module_path() == Standard::module_path()
                && registration.type_id() != TypeId::of::<Standard>()
        };
        let registry = registry.read();
        let components = registry.iter().filter(is_custom).filter_map(TypeRegistration::data::<ReflectComponent>);
        components.map(|component| component.register_component(world)).collect()
    }

    pub fn has_custom(&self, archetype: &Archetype) -> bool {
        self.custom.iter().any(|component| archetype.contains(*component))
    }

    pub fn is_exempt(&self, id: MaterialId) -> bool {
        self.exempt.contains(&id)
    }

    pub fn exempt(&self) -> impl Iterator<Item = MaterialId> {
        self.exempt.iter().copied()
    }

    /// The occluders' materials that use an image.
    pub fn users(&self, image: AssetId<Image>) -> impl Iterator<Item = MaterialId> {
        self.users.get(&image).into_iter().flatten().copied()
    }

    /// Follows a change to a material or its textures. Returns whether it has become exempt, or ceased to be.
    pub fn follow(&mut self, id: MaterialId, assets: &MaterialAssets) -> bool {
        for texture in self.entries.remove(&id).into_iter().flat_map(|entry| entry.textures) {
            if self.users.get_mut(&texture).is_some_and(|users| users.remove(&id) && users.is_empty()) {
                self.users.remove(&texture);
            }
        }
        let is_exempt = assets
            .materials
            .get(id)
            .is_some_and(|material| material.depth_bias > 0.0 || material.specular_transmission > 0.0);
        if is_exempt { self.exempt.insert(id) } else { self.exempt.remove(&id) }
    }

    pub fn solid(&mut self, id: MaterialId, assets: &MaterialAssets) -> Option<Solid> {
        if let Some(entry) = self.entries.get(&id) {
            return entry.solid;
        }
        let (material, mut textures) = (assets.materials.get(id)?, Vec::new());
        material.visit_dependencies(&mut |dependency| textures.extend(dependency.try_typed::<Image>().ok()));
        for texture in &textures {
            self.users.entry(*texture).or_default().insert(id);
        }
        let is_solid = textures.iter().all(|texture| assets.images.contains(*texture))
            && material.alpha_mode == AlphaMode::Opaque
            && material.specular_transmission <= 0.0
            && material.depth_bias >= 0.0;
        let solid =
            is_solid.then(|| Solid { cull_mode: material.cull_mode, is_deferred: assets.is_deferred(material) });
        self.entries.insert(id, Entry { solid, textures });
        solid
    }
}

impl MaterialAssets<'_> {
    fn is_deferred(&self, material: &StandardMaterial) -> bool {
        // The resource has no getter.
        let default = self.default_method.as_ref().and_then(|method| method.get_field::<OpaqueRendererMethod>(0));
        match material.opaque_render_method {
            OpaqueRendererMethod::Auto => default == Some(&OpaqueRendererMethod::Deferred),
            method => method == OpaqueRendererMethod::Deferred,
        }
    }
}

/// Bevy culls faces by their winding on screen, so a mirrored mesh shows its other side.
pub(crate) fn drawn_sides(cull_mode: Option<Face>, is_mirrored: bool) -> Sides {
    match cull_mode {
        None => Sides::Both,
        Some(culled) if (culled == Face::Back) != is_mirrored => Sides::Front,
        Some(_) => Sides::Back,
    }
}
