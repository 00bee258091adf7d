//! A material that the plugin cannot read.

use bevy::pbr::{ExtendedMaterial, MaterialExtension};
use bevy::prelude::*;
use bevy::render::render_resource::AsBindGroup;

#[derive(Asset, AsBindGroup, Clone, Default, Reflect)]
#[reflect(no_auto_register)]
pub struct Nothing {}

impl MaterialExtension for Nothing {}

pub type Extended = ExtendedMaterial<StandardMaterial, Nothing>;

pub fn extended(world: &mut World, base: StandardMaterial) -> MeshMaterial3d<Extended> {
    MeshMaterial3d(world.add_asset(Extended { base, extension: Nothing {} }))
}
