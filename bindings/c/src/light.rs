//! Culling for a point or a spot light.

use portcullis::Light;

use crate::culler::{PortcullisCuller, PortcullisVisibility};
use crate::pointers::{self, Growing, required};
use crate::scene::PortcullisScene;
use crate::status::{PortcullisStatus, guard};

/// A point or a spot light.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisLight {
    /// The struct's sizeof.
    pub size: usize,
    /// Only objects on any of these layers cast shadows. 0 means all.
    pub layers: u32,
    /// It lights what lies within this many world units.
    pub range: f32,
    /// How far from a surface its look-ups in the shadow map may reach, in world units: the filter's radius at the end
    /// of the range, plus any normal offset.
    pub margin: f32,
    /// For a spot light, the angle from its direction to the side of its cone, in radians up to pi. 0 means a point
    /// light.
    pub half_angle: f32,
    /// The way that a spot light shines, of any length but 0.
    pub direction: [f32; 3],
    /// In the world.
    pub position: [f64; 3],
}

// SAFETY: it begins with its size, holds only numbers, and ends on a whole word.
unsafe impl Growing for PortcullisLight {}

/// The result of portcullis_cull_light.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisLit {
    /// The struct's sizeof, which the caller sets.
    pub size: usize,
    /// 1 if the light may reach anything that the camera sees. If 0, it has no casters, and need not be drawn at all.
    pub visible: usize,
    /// The objects whose shadows may fall on something that the camera sees.
    pub casters: PortcullisVisibility,
    /// Those of them to draw into the faces of a cube map that look along the world's +X, -X, +Y, -Y, +Z and -Z.
    pub faces: [PortcullisVisibility; 6],
}

// SAFETY: it begins with its size, and holds only whole words.
unsafe impl Growing for PortcullisLit {}

/// Finds whether a light may reach anything that the last portcullis_cull's camera sees, and which objects may cast its
/// shadows on such a thing. It runs on the calling thread.
///
/// The masks last until this culler's next portcullis_cull_light, its clearing or its end. Needs the culler to itself,
/// and the scene not to change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_cull_light(
    culler: Option<&mut PortcullisCuller>,
    scene: Option<&PortcullisScene>,
    light: *const PortcullisLight,
    lit: *mut PortcullisLit,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers. The output is checked first, so that a refused call changes
        // nothing.
        let given = unsafe { pointers::declared_size("lit", lit).and_then(|_| pointers::read("light", light)) }?;
        let light = match given.half_angle {
            0.0 => Light::point(given.position, given.range),
            half_angle => Light::spot(given.position, given.direction, given.range, half_angle),
        };
        let light = light.with_margin(given.margin).with_layers(if given.layers == 0 { !0 } else { given.layers });
        let found = required!(culler).0.cull_light(&required!(scene).0, &light)?;
        let ours = PortcullisLit {
            size: 0,
            visible: found.is_visible().into(),
            casters: found.casters().into(),
            faces: found.faces().map(Into::into),
        };
        // SAFETY: likewise.
        unsafe { pointers::write("lit", lit, ours) }
    })
}
