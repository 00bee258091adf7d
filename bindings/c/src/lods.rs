//! Levels of detail.

use std::mem::MaybeUninit;

use portcullis::{LodChooser, Lods, ObjectId};

use crate::camera::{self, PortcullisCamera};
use crate::culler::PortcullisVisibility;
use crate::objects::PortcullisObject;
use crate::pointers::{self, Output, array, required};
use crate::scene::{PortcullisScene, change};
use crate::status::{Failure, PortcullisStatus, guard};

/// The most levels of detail that an object can have. Level 0 is the finest.
pub const PORTCULLIS_MAX_LEVELS: usize = 8;
const _: () = assert!(PORTCULLIS_MAX_LEVELS == Lods::MAX_LEVELS);

/// Each value is a level's least size: the box's diagonal, as a share of the picture's height. None may be above the
/// one before. Below the last, the object fades out; make that 0 if it never should.
pub const PORTCULLIS_LODS_BY_SIZE: u32 = 0;
/// Each value is how far a level strays from the true surface, as a share of the box's diagonal. None may be below the
/// one before. The coarsest that strays by less than a pixel is chosen.
pub const PORTCULLIS_LODS_BY_ERROR: u32 = 1;

/// Gives an object up to PORTCULLIS_MAX_LEVELS levels of detail, by a PORTCULLIS_LODS measure; a `count` of 0 takes
/// them away. The values are copied, and must be finite and not negative. Its box must hold every level, and an
/// occluder must lie within every level that is drawn while it is enabled. Needs the scene to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_scene_set_object_lods(
    scene: Option<&mut PortcullisScene>,
    object: PortcullisObject,
    measure: u32,
    values: *const f32,
    count: usize,
) -> PortcullisStatus {
    change(scene, |scene| {
        // SAFETY: the header's contract for pointers.
        let values = unsafe { array("values", values, count) }?;
        let by_measure = match measure {
            PORTCULLIS_LODS_BY_SIZE => Lods::by_size,
            PORTCULLIS_LODS_BY_ERROR => Lods::by_error,
            other => return Err(Failure::unknown("measure", other)),
        };
        let lods = (count != 0).then(|| by_measure(values)).transpose()?;
        Ok(scene.set_object_lods(ObjectId::from_bits(object), lods)?)
    })
}

/// Sorts objects into their levels of detail, and owns the lists. Keep it: once they have grown to fit, it allocates
/// nothing.
#[derive(Default)]
pub struct PortcullisLodChooser {
    chooser: LodChooser,
    levels: [Vec<PortcullisPick>; PORTCULLIS_MAX_LEVELS],
}

/// An object to draw at some level of detail.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PortcullisPick {
    /// The object's index.
    pub index: u32,
    /// 1 for all of it. In a fade the finer level has a weight w between 0 and 1, and the coarser has -w. With a dither
    /// from 0 to 1, draw the finer where the dither is below w, and the coarser elsewhere.
    pub fade: f32,
}

/// The objects to draw at one level of detail.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PortcullisLevel {
    /// By rising index. The chooser owns them.
    pub picks: *const PortcullisPick,
    /// How many there are.
    pub count: usize,
}

/// Makes a chooser, which the caller owns. Any thread.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_lod_chooser_create(
    chooser: Option<&mut MaybeUninit<Box<PortcullisLodChooser>>>,
) -> PortcullisStatus {
    guard(|| {
        required!(chooser).write(Box::default());
        Ok(())
    })
}

/// Frees a chooser and its lists. Null does nothing. Any thread, once no other call has it.
#[unsafe(no_mangle)]
pub extern "C" fn portcullis_lod_chooser_destroy(chooser: Option<Box<PortcullisLodChooser>>) {
    pointers::destroy(chooser);
}

/// Sorts the objects of a mask into `levels`, which has room for PORTCULLIS_MAX_LEVELS. An object without levels is at
/// level 0. Pass the same camera with a mask of casters, and a thing never shadows itself with another shape.
///
/// The lists last until the chooser's next call. Needs the chooser to itself, and the scene not to change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn portcullis_choose_lods(
    chooser: Option<&mut PortcullisLodChooser>,
    scene: Option<&PortcullisScene>,
    camera: *const PortcullisCamera,
    visibility: Option<&PortcullisVisibility>,
    levels: *mut PortcullisLevel,
) -> PortcullisStatus {
    guard(|| {
        let (ours, PortcullisVisibility { mask, word_count, .. }) = (required!(chooser), *required!(visibility));
        // SAFETY: the header's contract for pointers.
        let (camera, mask, levels) = unsafe {
            (
                camera::read(camera)?,
                array("mask", mask, word_count)?,
                Output::new("levels", levels, PORTCULLIS_MAX_LEVELS)?,
            )
        };
        for (level, picks) in ours.levels.iter_mut().zip(ours.chooser.choose(&required!(scene).0, &camera, mask)?) {
            level.clear();
            level.extend(picks.iter().map(|pick| PortcullisPick { index: pick.index, fade: pick.fade }));
        }
        levels.fill(ours.levels.iter().map(|level| PortcullisLevel { picks: level.as_ptr(), count: level.len() }));
        Ok(())
    })
}
