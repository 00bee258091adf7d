//! Culling for a camera, and for a sun.

use std::mem::MaybeUninit;

use portcullis::{Cascade, Culler, Error, Sun, Visibility};

use crate::camera::{self, PortcullisCamera};
use crate::pointers::{self, Growing, Output, array, required};
use crate::scene::PortcullisScene;
use crate::status::{PortcullisStatus, guard};

/// Culls for one view at a time, and owns that view's depth buffer and results. Keep one for each view that is culled
/// at once: when its buffers have grown to fit, a frame on one thread allocates nothing.
pub struct PortcullisCuller(pub(crate) Culler);

/// The objects that were kept.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisVisibility {
    /// Bit `i % 64` of word `i / 64` is set if the object with index `i` was kept. The culler owns the words.
    pub mask: *const u64,
    /// Enough for every index that the scene had given out.
    pub word_count: usize,
    /// How many bits are set.
    pub count: usize,
}

impl From<Visibility<'_>> for PortcullisVisibility {
    fn from(visible: Visibility<'_>) -> Self {
        Self { mask: visible.mask().as_ptr(), word_count: visible.mask().len(), count: visible.len() }
    }
}

/// Makes a culler with the default settings and no threads but the caller's. The caller owns it. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_culler_create(
    culler: Option<&mut MaybeUninit<Box<PortcullisCuller>>>,
) -> PortcullisStatus {
    guard(|| {
        required!(culler).write(Box::new(PortcullisCuller(Culler::new())));
        Ok(())
    })
}

/// Frees a culler and its masks. Its jobs may still be run. Null does nothing. Any thread, once no other call has it.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_culler_destroy(culler: Option<Box<PortcullisCuller>>) {
    pointers::destroy(culler);
}

/// Forgets the last frame and its masks, and gives back all memory. The settings and threads stay. A culler keeps its
/// last frame's occluders alive until its next cull, so call this on one that falls idle. Needs the culler to itself.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_culler_clear(culler: Option<&mut PortcullisCuller>) -> PortcullisStatus {
    guard(|| {
        required!(culler).0.clear();
        Ok(())
    })
}

/// Finds the objects that a camera may see. With the default settings, an object that shows at any sample, more than
/// 1/64 pixel clear of every occluder's edge, is kept.
///
/// The mask lasts until this culler's next portcullis_cull, its clearing or its end, whatever becomes of the scene.
/// Needs the culler to itself; any number of cullers may read one scene at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_cull(
    culler: Option<&mut PortcullisCuller>,
    scene: Option<&PortcullisScene>,
    camera: *const PortcullisCamera,
    visibility: Option<&mut MaybeUninit<PortcullisVisibility>>,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let (camera, visibility) = (unsafe { camera::read(camera) }?, required!(visibility));
        visibility.write(required!(culler).0.cull(&required!(scene).0, &camera)?.into());
        Ok(())
    })
}

/// Gives the last portcullis_cull's result again, unless objects have since been added to the scene or removed. Any
/// number of threads at once, between culls.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_culler_get_visibility(
    culler: Option<&PortcullisCuller>,
    scene: Option<&PortcullisScene>,
    visibility: Option<&mut MaybeUninit<PortcullisVisibility>>,
) -> PortcullisStatus {
    guard(|| {
        required!(visibility).write(required!(culler).0.visibility(&required!(scene).0)?.into());
        Ok(())
    })
}

/// The most cascades that a sun can have.
pub const PORTCULLIS_MAX_CASCADES: usize = 8;
const _: () = assert!(PORTCULLIS_MAX_CASCADES == Sun::MAX_CASCADES);

/// One shadow map of a sun.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisCascade {
    /// The least distance along the view of a surface that reads this map. Cascades that are blended overlap.
    pub start: f32,
    /// The greatest, which may be infinite.
    pub end: f32,
    /// How far from a surface its look-ups may reach, in world units: the filter's radius plus any normal offset.
    pub margin: f32,
}

/// A directional light.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PortcullisSun {
    /// The struct's sizeof.
    pub size: usize,
    /// Its shadow maps.
    pub cascades: *const PortcullisCascade,
    /// At most PORTCULLIS_MAX_CASCADES.
    pub cascade_count: usize,
    /// The way that the light goes, of any length but 0.
    pub direction: [f32; 3],
    /// Only objects on any of these layers cast shadows. 0 means all.
    pub layers: u32,
}

// SAFETY: it begins with its size, holds only numbers and a raw pointer, and ends on a whole word.
unsafe impl Growing for PortcullisSun {}

/// Finds the objects whose shadows may fall on something that the last portcullis_cull's camera sees, and writes one
/// of `casters` for each cascade. Receivers must lie within the box around the scene's objects and occluders.
///
/// The masks last until this culler's next portcullis_cull_casters, its clearing or its end. Needs the culler to
/// itself, and the scene not to change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_cull_casters(
    culler: Option<&mut PortcullisCuller>,
    scene: Option<&PortcullisScene>,
    sun: *const PortcullisSun,
    casters: *mut PortcullisVisibility,
) -> PortcullisStatus {
    guard(|| {
        // SAFETY: the header's contract for pointers.
        let given = unsafe { pointers::read("sun", sun) }?;
        let (count, mut room) = (given.cascade_count, [Cascade::new(0.0..0.0, 0.0); PORTCULLIS_MAX_CASCADES]);
        let cascades = room.get_mut(..count).ok_or(Error::InvalidSun)?;
        // SAFETY: likewise.
        let (maps, casters) =
            unsafe { (array("cascades", given.cascades, count)?, Output::new("casters", casters, count)?) };
        for (cascade, map) in cascades.iter_mut().zip(maps) {
            *cascade = Cascade::new(map.start..map.end, map.margin);
        }
        let sun = Sun::new(given.direction, cascades).with_layers(if given.layers == 0 { !0 } else { given.layers });
        casters.fill(required!(culler).0.cull_casters(&required!(scene).0, &sun)?.cascades().map(Into::into));
        Ok(())
    })
}
