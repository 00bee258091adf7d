//! Fits the sun's shadow cascades to a view.
//!
//! Each map covers the sphere around a slice of the frustum and moves in whole texels, so edges hold still as the
//! camera moves and turns (Valient, "Stable Rendering of Cascaded Shadow Maps", 2008). Without occlusion culling,
//! casters are culled against a tighter box: the slice itself, drawn out toward the sun.

use glam::dcamera::rh;
use glam::{DMat4, DVec3};
use portcullis::{Camera, ClipDepth};

use crate::level::Aabb;
use crate::level::viewpoint::{Lens, Viewpoint};

pub const CASCADES: usize = 4;
pub const MAP_SIZE: u32 = 2048;
/// Toward the sun; of unit length.
pub const SUN: DVec3 = DVec3::new(-0.6, 0.64, 0.48);
/// Where each cascade ends, as a share of the level's reach.
const ENDS: [f64; CASCADES] = [0.04, 0.12, 0.35, 1.0];
/// The filter and the offset along the normal in `scene.wgsl` reach less than this many texels.
const MARGIN_TEXELS: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Cascade {
    pub world_to_clip: DMat4,
    /// The distance along the view at which the next cascade takes over.
    pub end: f64,
    /// A texel's side in world units.
    pub texel: f64,
    /// Sees all that might cast into it.
    pub casters: Camera,
    pub receivers: portcullis::Cascade,
}

pub fn fit(view: &Viewpoint, size: [u32; 2], scene: Aabb, reach: f32) -> [Cascade; CASCADES] {
    let scene = scene.corners().map(|corner| corner.as_dvec3());
    let (start, reach) = match view.lens {
        Lens::Perspective(_) => (0.0, f64::from(reach)),
        // An orthographic eye may stand at any distance, so its cascades begin where the scene does.
        Lens::Orthographic(_) => {
            let [low, high] = span(&scene, &view.matrix());
            ((-high.z).max(view.near), (high.z - low.z).max(f64::from(reach)))
        }
    };
    std::array::from_fn(|index| {
        let begin = index.checked_sub(1).map_or(0.0, |before| ENDS[before]);
        let distances = [begin, ENDS[index]].map(|share| start + share * reach);
        let slice = view.corners(size, distances);
        let center = view.point(size, [0.0; 2], distances[0].midpoint(distances[1]));
        // Rounded, so that the last bits do not change as the camera turns.
        let radius = f64::from((center.distance(slice[7]) * 1.02) as f32);
        let texel = 2.0 * radius / f64::from(MAP_SIZE);

        let light = rh::view::look_to_mat4(DVec3::ZERO, -SUN, DVec3::Y);
        let center = (light.transform_point3(center) / texel).round() * texel;
        let top = span(&scene, &light)[1].z.max(center.z + radius) + radius;
        let map = orthographic([center - radius, (center + radius).with_z(top)]);

        // Turned about the sun's rays to lie along the view, which fits the slice best.
        let up = view.forward().reject_from(SUN).try_normalize().unwrap_or(DVec3::Y);
        let along = rh::view::look_to_mat4(DVec3::ZERO, -SUN, up);
        let [low, high] = span(&slice, &along);
        let margin = MARGIN_TEXELS * texel;
        let volume = orthographic([low - margin, (high + margin).with_z(top)]);
        let casters = Camera::new(along, volume, [MAP_SIZE; 2]).with_clip_depth(ClipDepth::OneToZero);
        // The culler counts an orthographic view's distances from its near plane.
        let zero = if matches!(view.lens, Lens::Orthographic(_)) { view.near } else { 0.0 };
        let [from, to] = distances.map(|distance| (distance - zero) as f32);
        let receivers = portcullis::Cascade::new(if index == 0 { 0.0 } else { from }..to, margin as f32);
        Cascade { world_to_clip: map * light, end: distances[1], texel, casters, receivers }
    })
}

fn span(points: &[DVec3; 8], matrix: &DMat4) -> [DVec3; 2] {
    let points = points.iter().map(|point| matrix.transform_point3(*point));
    points.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], point| [low.min(point), high.max(point)])
}

/// Projects a box of view space, with reversed depth.
fn orthographic([low, high]: [DVec3; 2]) -> DMat4 {
    rh::proj::directx::orthographic(low.x, high.x, low.y, high.y, -low.z, -high.z)
}

#[test]
fn a_point_keeps_its_place_within_a_texel_as_the_camera_moves_and_turns() {
    let scene = Aabb { min: glam::Vec3::splat(-100.0), max: glam::Vec3::splat(100.0) };
    let places = |eye: DVec3, target: DVec3| {
        let cascades =
            fit(&Viewpoint::new(eye, target, Lens::Perspective(60.0), 0.1, 900.0), [1280, 720], scene, 200.0);
        cascades.map(|cascade| {
            (cascade.world_to_clip.transform_point3(DVec3::new(3.3, 1.1, -7.7)).truncate() * f64::from(MAP_SIZE / 2))
                .fract_gl()
        })
    };
    let (before, after) = (places(DVec3::Y, DVec3::NEG_Z), places(DVec3::new(1.234, 5.678, 9.1), DVec3::X * 50.0));
    assert!(
        before.iter().zip(after).all(|(before, after)| before.distance(after) < 1e-3),
        "{before:?} became {after:?}"
    );
}
