//! The constants of a frame, as `scene.wgsl` declares them.

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Mat4, Vec4};

use super::overlay::{MAX_HIDERS, Overlay};
use crate::level::viewpoint::{Lens, Viewpoint};
use crate::stage::cascades::{CASCADES, SUN};
use crate::stage::culling::Culled;

/// How thick the haze is over a level's reach.
const HAZE: f32 = 0.09;

/// The eye as the GPU has it. The matrices make up for its rounding.
fn rounded_eye(view: &Viewpoint) -> DVec3 {
    view.eye.as_vec3().as_dvec3()
}

fn from_eye(world_to_clip: DMat4, view: &Viewpoint) -> Mat4 {
    (world_to_clip * DMat4::from_translation(rounded_eye(view))).as_mat4()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Pass {
    to_clip: Mat4,
    eye: Vec4,
}

impl Pass {
    pub fn new(world_to_clip: DMat4, view: &Viewpoint) -> Self {
        Self { to_clip: from_eye(world_to_clip, view), eye: view.eye.as_vec3().extend(0.0) }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Lighting {
    to_cascade: [Mat4; CASCADES],
    cascade_ends: [f32; CASCADES],
    cascade_texels: [f32; CASCADES],
    cascade_origin: Vec4,
    cascade_forward: Vec4,
    right: Vec4,
    up: Vec4,
    forward: Vec4,
    sun_and_haze: Vec4,
    highlight_occluders: u32,
    selected: u32,
    orthographic: u32,
    tint_lods: u32,
    hiders: [u32; MAX_HIDERS],
}

impl Lighting {
    pub fn new(view: &Viewpoint, size: [u32; 2], culled: &Culled, reach: f32, overlay: &Overlay) -> Self {
        let ray = |x, y| (view.point(size, [x, y], 1.0) - view.point(size, [0.0; 2], 1.0)).as_vec3().extend(0.0);
        let orthographic = matches!(view.lens, Lens::Orthographic(_));
        // All of an orthographic view's rays are parallel, which would make a sky of one colour.
        let spread = if orthographic { 0.3 / view.half_height(1.0) as f32 } else { 1.0 };
        let fitted_to = culled.request.map_or(*view, |request| request.view);
        let mut lighting = Self {
            cascade_origin: (fitted_to.eye - rounded_eye(view))
                .as_vec3()
                .extend(u8::from(!culled.cascades.is_empty()).into()),
            cascade_forward: fitted_to.forward().as_vec3().extend(0.0),
            right: ray(1.0, 0.0) * spread,
            up: ray(0.0, 1.0) * spread,
            forward: view.forward().as_vec3().extend(0.0),
            sun_and_haze: SUN.as_vec3().extend(HAZE / reach),
            highlight_occluders: overlay.highlight_occluders.into(),
            selected: overlay.selected.map_or(u32::MAX, |instance| instance as u32),
            orthographic: orthographic.into(),
            tint_lods: overlay.tint_lods.into(),
            hiders: overlay.hiders.map(|hider| hider.map_or(u32::MAX, |instance| instance as u32)),
            ..Self::zeroed()
        };
        for (index, cascade) in culled.cascades.iter().enumerate() {
            lighting.to_cascade[index] = from_eye(cascade.world_to_clip, view);
            lighting.cascade_ends[index] = cascade.end as f32;
            lighting.cascade_texels[index] = cascade.texel as f32;
        }
        lighting
    }
}
